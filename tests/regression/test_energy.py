"""Equations given by an energy: Hemker's electron gas, and problems with known solutions."""

import math
import re

import pytest
from pytest import approx

from harness import assert_same_tables, column

IMPURITY = "prm/hemker/impurity.prm"
NO_ESTIMATES = {"Output/Error estimates": "false"}
COLUMNS = ("probe1", "probe2", "multiplier", "energy", "integral")
HEMKER = {0.006: (0.037814691, 0.028854568, -0.000349748935, -0.2679466008, 1.0000000),
          0.001: (0.030229340, 0.021482862, 0.020077507389, -0.2728385810, 1.0000001)}
CONSTRAINTS = {"integral": {}, "far field": {"Energy/Constraint": "far field"}}


def hemker_row(row):
    return tuple(row[name] for name in COLUMNS)


def assert_hemker(row, rhobar, constraint="far field", tolerance=2e-8):
    expected = HEMKER[rhobar][:4] + (1 if constraint == "integral" else HEMKER[rhobar][4],)
    assert hemker_row(row)[:4] == approx(expected[:4], abs=tolerance)
    # The reference has seven decimals of the integral.
    assert row["integral"] == approx(expected[4], abs=5e-8)
    assert row["index"] == 0


@pytest.mark.parametrize("constraint", CONSTRAINTS)
@pytest.mark.parametrize("rhobar, n_ranks", [(0.006, 1), (0.001, 2)])
def test_hemker_directly(furca, rhobar, n_ranks, constraint):
    (row,) = furca(IMPURITY, {"Equation/Parameters": f"rhobar = {rhobar}, mu = 0.5",
                              **CONSTRAINTS[constraint]}, ranks=n_ranks).solutions
    assert_hemker(row, rhobar, constraint)
    assert row["verdict"] == "converged"


@pytest.mark.parametrize("constraint, settings", [
    ("far field", {}), ("integral", {"Energy/Constraint": "integral", "Energy/Integral": 1})])
def test_hemker_by_continuation(furca, constraint, settings):
    run = furca("prm/hemker/davidenko.prm", settings)
    assert sorted(column(run.solutions, "rhobar")) == [0.001, 0.006] and not run.special_points
    for row in run.solutions:
        assert_hemker(row, row["rhobar"], constraint)


def test_modified_newton_on_a_growing_mesh(furca):
    run = furca(IMPURITY, {"Solver/Newton": "modified", "Solver/Coarse levels": 3,
                           "Mesh/Cells": 40, "Mesh/Refinements": 4})
    assert_hemker(run.solutions[0], 0.006, "integral")
    levels = re.findall(r"Newton on (\d+) unknowns: (\d+) steps?, (\d+) Jacobian",
                        (run.directory / "log.txt").read_text("utf-8"))
    unknowns, steps, jacobians = ([int(n) for n in numbers] for numbers in zip(*levels))
    assert len(set(unknowns)) == 4 and unknowns == sorted(unknowns)
    assert sum(jacobians) < sum(steps)


@pytest.mark.parametrize("mu", ["1/9", "1"])
def test_hemker_at_the_ends_of_the_range_of_mu(furca, mu):
    """Two elements and two ways to the multiplier have to agree."""
    settings = {**NO_ESTIMATES, "Equation/Parameters": f"rhobar = 0.006, mu = {mu}"}
    (hermite,) = furca(IMPURITY, settings).solutions
    (lagrange,) = furca(IMPURITY, {**settings, **CONSTRAINTS["far field"], "Mesh/Cells": 200,
                                   "Discretization/Element": "Lagrange",
                                   "Discretization/Degree": 5}).solutions
    assert hemker_row(hermite) == approx(hemker_row(lagrange), abs=1e-7)
    assert (hermite["energy"] > HEMKER[0.006][3]) == (mu == "1") and hermite["min"] > 0


def test_hemker_on_nine_nodes_and_the_order(furca):
    # The error peaks at nodes, next to the kink at r = 1.
    radii = [k / 64 for k in range(128)] + [k / 16 for k in range(32, 166)]
    settings = {**NO_ESTIMATES, "Output/Probes": "; ".join(map(str, radii))}

    def profile(problem, mesh):
        (row,) = furca(problem, {**settings, **mesh}).solutions
        return [row[f"probe{n + 1}"] for n in range(len(radii))]

    fine = profile(IMPURITY, {"Mesh/Cells": 160, "Discretization/Element": "Lagrange",
                              "Discretization/Degree": 8})
    assert fine[0] == approx(HEMKER[0.006][0], abs=1e-9)

    def error(problem, mesh):
        return max(abs(u / exact - 1) for u, exact in zip(profile(problem, mesh), fine))

    assert error("prm/hemker/nine-nodes.prm", {}) == approx(4.3e-4, abs=5e-6)
    errors = [error(IMPURITY, {"Mesh/Cells": cells}) for cells in (320, 640, 1280, 2560)]
    orders = [math.log2(a / b) for a, b in zip(errors, errors[1:])]
    assert orders[0] < orders[-1] == approx(4, abs=0.2)


def test_hemker_on_ten_thousand_cells(furca):
    (row,) = furca(IMPURITY, {**NO_ESTIMATES, "Mesh/Cells": 10000}).solutions
    assert_hemker(row, 0.006, "integral")


def test_hemker_on_an_adaptive_mesh(furca):
    (row,) = furca(IMPURITY, {"Mesh/Cells": 40, "Mesh/Strategy": "adaptive",
                              "Mesh/Tolerance": 1e-6}, ranks=2).solutions
    assert_hemker(row, 0.006, "integral", tolerance=1e-7)


def test_hemker_as_the_end_of_a_gradient_flow(furca):
    rows = furca(IMPURITY, {**NO_ESTIMATES, "Task": "evolution", "Mesh/Cells": 160,
                            "Equation/Initial value": "rhobar + exp(-r^2/4) / (4*pi)^1.5",
                            "Time/End": 20, "Time/Tolerance": 1e-4,
                            "Time/Report at": "0.001, 0.01, 0.1"}).solutions
    assert column(rows, "integral") == approx(4 * [1], abs=1e-9)
    assert column(rows, "energy") == sorted(column(rows, "energy"), reverse=True)
    assert hemker_row(rows[-1]) == approx(HEMKER[0.006], abs=1e-5)


def test_coulomb_term_of_a_parabola(furca):
    """The potential cancels both -Laplace u and the field of the charge u = 1 - r^2."""
    (row,) = furca("set Task = solve", {
        "Domain/Shape": "radial", "Mesh/Nodes": "0, 0.2, 0.7, 1", "Energy/Density": "grad2/2",
        "Energy/Coulomb": "true", "Energy/Potential": "-6 - 4*pi * (1/4 - r^2/6 + r^4/20)",
        "Equation/Exact solution": "1 - r^2"}, ranks=2).solutions
    assert row["error_max"] < 1e-10
    assert row["energy"] == approx(-8 * math.pi / 5 - 64 * math.pi**2 / 315, rel=1e-10)


def test_integral_constraint_in_three_dimensions(furca):
    (row,) = furca("set Task = solve", {
        "Domain/Shape": "cube", "Mesh/Cells": 2, "Energy/Density": "grad2/2",
        "Boundary/Neumann": "bottom: 0; top: 0; back: 0; front: 0",
        "Energy/Constraint": "integral", "Energy/Integral": 1,
        "Equation/Exact solution": "6 * x * (1 - x)"}, ranks=2).solutions
    assert (row["error_max"], row["multiplier"], row["energy"]) == approx((0, -12, 6), abs=1e-8)


def test_steps_stay_where_the_density_is_defined(furca):
    """A full Newton step from u = 1 would end at u = -4."""
    (row,) = furca("set Task = solve", {
        "Domain/Shape": "interval", "Boundary/Neumann": "all: 0", "Equation/Initial value": 1,
        "Energy/Background": 1, "Energy/Density": "grad2/2 + u * log(u) + 4*u"}).solutions
    assert (row["min"], row["max"]) == approx(2 * (math.exp(-5),), rel=1e-8)


def test_density_and_source_give_the_same_solution(furca):
    problem = "prm/energy/mountain-pass.prm"
    run = furca(problem)
    assert run.solutions[0]["index"] == 1 and run.solutions[0]["min"] == approx(0)
    (row,) = furca(problem, {"Energy/Density": "", "Equation/Source": "u^3"}).solutions
    for name in ("max", "l2", "h1", "energy", "index"):
        assert run.solutions[0][name] == approx(row[name], rel=1e-9)


def test_branch_of_an_energy_on_one_rank_and_two(furca):
    settings = {"Domain/Shape": "square", "Mesh/Cells": 4, "Discretization/Degree": 4,
                "Energy/Density": "grad2/2 - lambda * u^2/2 + u^4/4",
                "Equation/Parameters": "lambda = 0", "Continuation/Range": "0, 30"}
    run = furca("set Task = continuation", settings)
    assert column(run.special("branch"), "lambda") == approx([2 * math.pi**2], rel=1e-7)
    assert len(run.endings) == 3
    assert_same_tables(furca("set Task = continuation", settings, ranks=2), run)


@pytest.mark.parametrize("mesh, n_ranks, bound", [
    ({}, 1, 1e-4),
    ({"Mesh/Cell type": "simplex", "Discretization/Degree": 2}, 1, 1e-3),
    ({"Mesh/Strategy": "adaptive", "Mesh/Cells": 4, "Mesh/Tolerance": 1e-4}, 2, 1e-3)])
def test_scherks_minimal_surface(furca, mesh, n_ranks, bound):
    (row,) = furca("prm/energy/minimal-surface.prm", mesh, ranks=n_ranks).solutions
    slopes = [math.tan((k + 0.5) / 400) for k in range(400)]
    area = 4 * sum(math.hypot(1, p, q) for p in slopes for q in slopes) / 400**2
    assert row["error_max"] < bound and row["index"] == 0
    assert row["energy"] == approx(area - 4, rel=1e-4)
