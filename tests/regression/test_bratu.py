"""Folds of -Laplace u = lambda exp(u). The values are from shooting and spectral methods."""

import math
from functools import partial

import pytest
from pytest import approx

from harness import assert_same_tables, column

SQUARE = "prm/bratu-square.prm"
SHORT = {"Continuation/Maximum amplitude": 2}


def check_first_fold(run, parameter, amplitude):
    (fold,) = run.special_points
    assert (fold["type"], fold["multiplicity"]) == ("fold", 1)
    assert fold["lambda"] == approx(parameter, rel=1e-6)
    assert fold["max"] == approx(amplitude, rel=1e-4)
    assert set(column(run.branches, "branch")) == {1}
    assert {row["index"] for row in run.branches if row["max"] < fold["max"] - 1e-6} == {0}
    assert {row["index"] for row in run.branches if row["max"] > fold["max"] + 1e-6} == {1}


def test_square_as_shipped(furca):
    run = furca(SQUARE)
    check_first_fold(run, 6.8081244226, 1.39166121)
    assert "Maximum amplitude" in run.endings[1]
    assert "6.80812" in run.text and "6.80812" in (run.directory / "log.txt").read_text()
    assert (run.summary["status"], run.summary["ranks"]) == ("done", 1)
    assert (run.directory / f"fields/solution-{run.special_points[0]['solution']}.vtu").is_file()


@pytest.mark.parametrize("settings, parameter, amplitude, n_ranks", [
    ({"Domain/Shape": "interval"}, 3.5138307191, 1.18684217, 3),
    ({"Domain/Shape": "radial", "Domain/Radial exponent": 1}, 2, math.log(4), 2),
    ({"Mesh/Cells": 8, "Discretization/Degree": 3}, 6.8081244226, 1.39166121, 3),
    ({"Domain/Shape": "disc", "Mesh/Refinements": 1, "Discretization/Degree": 4},
     2, math.log(4), 2),
], ids=["interval", "radial disc", "square", "disc"])
def test_fold(furca, settings, parameter, amplitude, n_ranks):
    trace = partial(furca, SQUARE, {**SHORT, **settings})
    run = trace()
    check_first_fold(run, parameter, amplitude)
    assert_same_tables(trace(ranks=n_ranks, teams=1), run)


def test_cube(furca):
    run = furca("prm/continuation/bratu-cube.prm",
                {"Mesh/Cells": 4, "Discretization/Degree": 5, "Output/Error estimates": "false"},
                ranks=2, teams=1)
    check_first_fold(run, 9.9001385296, 1.62097350)
    assert "multigrid" in run.summary["linear_solver"]


def test_ball_in_three_dimensions(furca):
    run = furca(SQUARE, {**SHORT, "Domain/Shape": "ball", "Mesh/Refinements": 0,
                         "Discretization/Degree": 6, "Output/Error estimates": "false"},
                ranks=2, teams=1)
    check_first_fold(run, 3.3219921183, 1.60745678)


def test_radial_ball_gains_an_index_at_each_fold(furca):
    run = furca("prm/continuation/bratu-ball.prm")
    assert column(run.special_points, "type") == ["fold", "fold"]
    assert column(run.special_points, "lambda") == approx([3.3219921183, 1.6641561898], rel=1e-6)
    indices = column(run.branch(1), "index")
    assert indices == sorted(indices) and set(indices) == {0, 1, 2}
    assert len(run.endings) == 1


@pytest.mark.parametrize("mesh", [{"Mesh/Cells": 16}, {"Domain/Shape": "cube", "Mesh/Cells": 4}],
                         ids=["square", "cube"])
def test_linear_solvers_agree(furca, mesh):
    settings = {**SHORT, **mesh, "Continuation/Range": "0, 12", "Continuation/Report at": 6.5,
                "Output/Error estimates": "false"}
    direct = furca(SQUARE, {**settings, "Solver/Method": "direct"}, ranks=2, teams=1)
    multigrid = furca(SQUARE, {**settings, "Solver/Method": "multigrid"})
    assert direct.summary["linear_solver"] == "direct"
    assert "multigrid" in multigrid.summary["linear_solver"]
    assert multigrid.summary["work"]["factorisations"] == 0
    assert direct.solutions and direct.special_points
    assert_same_tables(multigrid, direct, only=["solutions", "special_points"])


def test_newtons_tolerance_and_the_shortest_step_have_keys(furca):
    line = {"Domain/Shape": "interval", **SHORT}
    loose = furca(SQUARE, {**line, "Solver/Tolerance": 1e-7})
    check_first_fold(loose, 3.5138307191, 1.18684217)
    assert loose.summary["work"]["residuals"] < furca(SQUARE, line).summary["work"]["residuals"]
    stuck = furca(SQUARE, {**line, "Continuation/Maximum step": 1e-4,
                           "Continuation/Minimum step": 5e-3}, status=1)
    assert "too short" in stuck.endings[1]
    assert "1e-13" in furca(SQUARE, {"Solver/Tolerance": 0.1}, status=2).errors[0]
