"""Orders of convergence, for smooth solutions and for singular ones."""

import math

import pytest
from pytest import approx

from harness import column

MANUFACTURED = "prm/basics/manufactured-solution.prm"
NO_ESTIMATES = {"Output/Error estimates": "false"}
L_SHAPE_EIGENVALUES = [9.6397238440, 15.1972519, 19.7392088, 29.5214811, 31.9126360, 41.4745099,
                       44.9484878, 49.3480220, 49.3480220, 56.7096099]


def exponential_problem(shape, u, diffusion, divergence, flux):
    """div(Diffusion grad u) = divergence * u, and the outward flux on the right is flux * u."""
    return {"Domain/Shape": shape, "Equation/Diffusion": diffusion, "Equation/Exact solution": u,
            "Equation/Source": f"-({divergence}) * {u} + {u}^3 - u^3",
            "Boundary/Dirichlet": f"all: {u}", "Boundary/Neumann": f"right: ({flux} + 1) * {u} - u"}


PROBLEMS = {
    1: exponential_problem("interval", "exp(x)", "1 + x", "2 + x", 2),
    2: {},
    3: exponential_problem("cube", "exp(x + y - z)", "2, 0.5, 0.25; 0.5, 1, 0; 0.25, 0, 3",
                           6.5, 2.25),
}


def orders(coarse, fine):
    return [math.log2(coarse.solutions[0][name] / fine.solutions[0][name])
            for name in ("error_l2", "error_h1")]


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
@pytest.mark.parametrize("dim", PROBLEMS)
def test_textbook_orders(furca, dim, degree):
    settings = {**NO_ESTIMATES, **PROBLEMS[dim], "Discretization/Degree": degree}
    cells = 8 if degree == 1 else 2 if dim == 3 and degree > 2 else 4
    coarse = furca(MANUFACTURED, {**settings, "Mesh/Cells": cells})
    fine = furca(MANUFACTURED, {**settings, "Mesh/Cells": 2 * cells},
                 ranks=degree if degree < 4 else 1)
    assert orders(coarse, fine) == approx([degree + 1, degree], abs=0.15)


def test_curved_boundary_keeps_the_order(furca):
    settings = {**NO_ESTIMATES, "Domain/Shape": "disc", "Discretization/Degree": 3,
                "Equation/Source": "pi^2 * r^2 * sin(pi/2 * (1 - r^2)) + 2 * pi * sin(pi/2 * r^2)",
                "Equation/Exact solution": "cos(pi/2 * r^2)"}
    runs = [furca("set Task = solve", {**settings, "Mesh/Refinements": n}) for n in (2, 3)]
    assert orders(*runs) == approx([4, 3], abs=0.15)


def test_radial_annulus_with_a_real_exponent(furca):
    run = furca("set Task = solve", {
        "Domain/Shape": "radial", "Domain/Bounds": "0.25, 1", "Domain/Radial exponent": 1.5,
        "Boundary/Neumann": "inner: 8 - u^2", "Boundary/Dirichlet": "outer: 1",
        "Equation/Exact solution": "1 / sqrt(r)"})
    assert run.solutions[0]["error_max"] < 1e-6


def test_nonlinear_flux(furca):
    (solution,) = furca("prm/basics/radiating-rod.prm").solutions
    assert (solution["probe1"], solution["max"], solution["h1"]) == approx((1, 2, 1), rel=1e-9)


def test_eigenvalues_of_the_disc(furca):
    zeros = [2.4048255577] + 2 * [3.8317059702] + 2 * [5.1356223018] + [5.5200781103]
    run = furca("prm/basics/drum.prm")
    assert column(run.eigenvalues, "value") == approx([j**2 for j in zeros], rel=1e-4)


def test_eigenvalues_of_the_l_shape(furca):
    def errors(settings, **layout):
        run = furca("set Task = eigenvalues", {
            **NO_ESTIMATES, "Domain/Shape": "L-shape", "Eigenvalues/Count": 10, **settings},
            **layout)
        return [row["value"] / exact - 1
                for row, exact in zip(run.eigenvalues, L_SHAPE_EIGENVALUES, strict=True)]

    coarse, fine = errors({"Mesh/Refinements": 3}), errors({"Mesh/Refinements": 4}, ranks=2)
    assert all(0 < after < before / 2 for before, after in zip(coarse, fine))
    assert math.log2(coarse[0] / fine[0]) == approx(4 / 3, abs=0.05)
    graded = errors({"Mesh/Refinements": 3, "Mesh/Strategy": "graded", "Discretization/Degree": 4})
    assert max(map(abs, graded)) < 1e-6


def test_first_branch_of_the_semidisc(furca):
    def errors(refinements, **layout):
        run = furca("set Task = continuation", {
            **NO_ESTIMATES, "Domain/Shape": "semidisc", "Equation/Source": "lambda * u + u^3",
            "Equation/Parameters": "lambda = 0", "Continuation/Range": "0, 12",
            "Continuation/Report at": "0, 5", "Mesh/Strategy": "graded",
            "Mesh/Refinements": refinements}, **layout)
        (point,) = run.special_points
        at_5, at_0 = [row for row in run.solutions if row["max"] > 1]
        assert (at_5["index"], at_0["index"]) == (1, 1)
        found = [point["lambda"], at_5["l2"], at_5["energy"], at_0["l2"], at_0["energy"]]
        exact = [math.pi**2, 1.56784306, 3.24795315, 1.96049397, 11.30947887]
        return [abs(value / wanted - 1) for value, wanted in zip(found, exact)]

    coarse, fine = errors(1), errors(2, ranks=2, teams=1)
    assert all(after < before / 4 for before, after in zip(coarse, fine))
    assert max(fine) < 1e-3
