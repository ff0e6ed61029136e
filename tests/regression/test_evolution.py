"""Time stepping: orders, error control, initial data, blow-up and resuming."""

import math

import pytest
from pytest import approx

from harness import assert_same_tables, column

MANUFACTURED = "prm/evolution/manufactured-solution.prm"
IGNITION = "prm/evolution/ignition.prm"
NO_ESTIMATES = {"Output/Error estimates": "false"}
# Bratu's two solutions in the disc at lambda = 1.5, at the centre.
LOWER, UPPER = 2 * math.log(4 / 3), 2 * math.log(4)


def assert_blown_up(run):
    assert "blows up" in run.text
    numbers = [value for row in run.solutions for value in row.values() if isinstance(value, float)]
    assert all(map(math.isfinite, numbers))
    assert run.solutions[-1]["max"] > 10 and run.solutions[-1]["verdict"] != "converged"


@pytest.mark.parametrize("scheme, order, n_ranks",
                         [("Crank-Nicolson", 2, 2), ("backward Euler", 1, 1)])
def test_order_in_time(furca, scheme, order, n_ranks):
    coarse, fine = (furca(MANUFACTURED, {**NO_ESTIMATES, "Time/Scheme": scheme, "Time/Step": step},
                          ranks=n_ranks).solutions[-1] for step in (1 / 20, 1 / 40))
    assert fine["t"] == 1
    assert math.log2(coarse["error_l2"] / fine["error_l2"]) == approx(order, abs=0.05)


@pytest.mark.parametrize("tolerance, settings", [
    (1e-4, {}), (1e-7, {}), (1e-5, {"Mesh/Cell type": "simplex"})])
def test_adaptive_scheme_meets_its_tolerance(furca, tolerance, settings):
    run = furca(MANUFACTURED, {**NO_ESTIMATES, **settings, "Time/Scheme": "adaptive",
                               "Time/Step": 1, "Time/Tolerance": tolerance,
                               "Time/Report at": "0.3, 0.7"})
    assert column(run.solutions, "t") == [0.3, 0.7, 1]
    largest_u = 3
    assert max(column(run.solutions, "error_max")) < tolerance * largest_u


def test_heat_in_a_cube_with_its_estimate(furca):
    mode = "sin(pi*x) * sin(pi*y) * sin(pi*z)"
    (row,) = furca("set Task = evolution", {
        "Domain/Shape": "cube", "Mesh/Cells": 4, "Equation/Initial value": mode,
        "Time/End": 0.05, "Time/Step": 0.01}).solutions
    error = abs(row["max"] - math.exp(-3 * math.pi**2 * 0.05))
    assert error < 5e-3 and error / 2 < row["estimate"] < 2 * error


def test_adaptive_mesh_follows_a_front(furca):
    front = "1 / (1 + exp((x - 0.25 - t/2) / 0.02))"
    run = furca("set Task = evolution", {
        "Domain/Shape": "interval", "Equation/Diffusion": 0.01,
        "Equation/Source": "50 * u^2 * (1 - u)", "Equation/Initial value": front,
        "Equation/Exact solution": front, "Boundary/Dirichlet": f"all: {front}", "Mesh/Cells": 8,
        "Mesh/Strategy": "adaptive", "Mesh/Tolerance": 1e-4, "Time/Report at": 0.5})
    assert max(column(run.solutions, "error_l2")) < 1e-4


def test_elliptic_projection_is_the_steady_galerkin_solution(furca):
    """So it stays where it is, and the interpolant moves to it."""
    problem = "prm/eriksson-thomee/problem-2.prm"
    settings = {**NO_ESTIMATES, "Study/Levels": 0, "Task": "evolution", "Time/End": 3,
                "Time/Report at": 0, "Discretization/Quadrature": "automatic",
                "Equation/Initial value": "1 - r^2"}
    steady_error = 722.769e-6
    for data, first_error in [("projection", steady_error), ("interpolation", 0)]:
        run = furca(problem, {**settings, "Time/Initial data": data})
        assert column(run.solutions, "error_vertex") == approx([first_error, steady_error],
                                                               rel=1e-5)


def test_bratu_settles_on_the_lower_branch(furca):
    rows = furca(IGNITION).solutions
    assert column(rows, "max") == sorted(column(rows, "max"))
    assert (rows[-1]["t"], rows[-1]["index"], rows[-1]["verdict"]) == (10, 0, "converged")
    assert rows[-1]["max"] == approx(LOWER, rel=1e-6)


@pytest.mark.parametrize("scheme", ["adaptive", "Crank-Nicolson", "backward Euler"])
def test_bratu_blows_up_above_the_fold(furca, scheme):
    run = furca(IGNITION, {"Equation/Parameters": "lambda = 3", "Time/Scheme": scheme,
                           "Time/Step": 0.02})
    assert_blown_up(run)
    # Diffusion only delays it; Kaplan's argument with the first eigenfunction bounds the delay.
    kaplan = sum(0.01 / (3 * math.exp(0.01 * k) - 5.7832 * 0.01 * k) for k in range(2000))
    assert 1 / 3 < run.solutions[-1]["t"] < kaplan


def test_time_of_blow_up(furca):
    """With insulated ends u stays constant in space, and u = -log(1 - 3t)."""
    run = furca(IGNITION, {"Equation/Parameters": "lambda = 3", "Boundary/Neumann": "outer: 0"})
    assert_blown_up(run)
    assert run.solutions[-1]["t"] == approx(1 / 3, rel=1e-5)


def test_unstable_state_goes_either_way(furca):
    steady = furca("prm/evolution/unstable-state.prm")
    assert (steady.solutions[0]["max"], steady.solutions[0]["index"]) == approx((UPPER, 1), 1e-5)
    problem, start = "prm/evolution/perturbed-state.prm", {"Start from": f"{steady.directory}, 1"}
    rows = furca(problem, {**start, "Mesh/Cells": 48}, ranks=2).solutions
    assert (rows[0]["max"], rows[-1]["max"]) == approx((0.99 * UPPER, LOWER), rel=1e-5)
    assert_blown_up(furca(problem, {**start, "Equation/Initial value": "1.01 * u"}))


@pytest.mark.parametrize("scheme, n_ranks", [("Crank-Nicolson", 2), ("adaptive", 1)])
def test_killed_and_resumed(furca, scheme, n_ranks):
    settings = {"Time/Scheme": scheme, "Time/Step": 0.025, "Time/Report at": "0.1, 0.3, 0.6",
                "Time/Tolerance": 1e-3, "Mesh/Cells": 2, "Output/Checkpoint interval": 0}
    undisturbed = furca(MANUFACTURED, settings)
    job = furca.start(MANUFACTURED, settings, output="out")
    table = job.output / "solutions.csv"
    job.wait_until(lambda: table.exists() and len(table.read_text().splitlines()) > 2)
    job.kill()
    assert job.wait(status=None).status != 0
    run = furca(MANUFACTURED, settings, output="out", arguments=["--resume"], ranks=n_ranks)
    assert_same_tables(run, undisturbed)
    assert run.summary["work"]["residuals"] < 0.9 * undisturbed.summary["work"]["residuals"]
