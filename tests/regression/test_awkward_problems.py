"""Problems on which a wrong answer could look right."""

import math

import pytest

from harness import column

INTERVAL = """
    subsection Domain
      set Shape = interval
    end
    subsection Mesh
      set Cells = 16
    end
"""
INSULATED = {"Boundary/Neumann": "all: 0"}


@pytest.mark.parametrize("shape", ["interval", "square"])
@pytest.mark.parametrize("source", ["1", "exp(u)"])
def test_a_positive_source_has_no_insulated_solution(furca, shape, source):
    run = furca(INTERVAL, {**INSULATED, "Domain/Shape": shape, "Equation/Source": source},
                status=None)
    assert run.status in (0, 1)
    assert column(run.solutions, "verdict") == (["unresolved"] if run.status == 0 else [])


def test_a_search_does_not_list_runaway_iterates(furca):
    run = furca(INTERVAL, {**INSULATED, "Task": "search", "Equation/Source": "exp(u)",
                           "Search/Eigenfunctions": 2})
    assert len(run.solutions) <= 1
    assert "converged" not in column(run.solutions, "verdict")


def test_a_free_constant_is_chosen_for_a_mean_of_zero(furca):
    (row,) = furca(INTERVAL, {**INSULATED, "Equation/Source": "cos(pi*x)"}).solutions
    assert (row["max"], row["min"]) == pytest.approx((1 / math.pi**2, -1 / math.pi**2), rel=1e-5)
    assert row["verdict"] == "converged"


def test_a_loose_tolerance_keeps_close_branch_points_apart(furca):
    run = furca(INTERVAL, {
        "Task": "continuation", "Domain/Shape": "rectangle", "Domain/Bounds": "0, 1; 0, 1.001",
        "Equation/Source": "lambda*u - u^3", "Equation/Parameters": "lambda=45",
        "Continuation/Range": "45, 52", "Continuation/Branch depth": 0, "Mesh/Cells": 4,
        "Mesh/Strategy": "adaptive", "Mesh/Tolerance": 1e-4, "Discretization/Degree": 3})
    assert column(run.special_points, "lambda") == pytest.approx(
        [math.pi**2 * (1 + 4 / 1.001**2), math.pi**2 * (4 + 1 / 1.001**2)], rel=1e-4)


def test_a_tight_budget_still_recognises_known_branch_points(furca):
    # The two signs of one arch join the branch points at lambda^2 = 30 - pi^2.
    run = furca(INTERVAL, {
        "Task": "continuation", "Equation/Source": "(30 - lambda^2)*u - u^3",
        "Equation/Parameters": "lambda=-8", "Continuation/Range": "-8, 8",
        "Continuation/Report at": 0, "Mesh/Cells": 8, "Mesh/Strategy": "adaptive",
        "Mesh/Maximum unknowns": 60, "Discretization/Degree": 1})
    assert (len(run.endings), len(run.special_points), len(run.solutions)) == (3, 2, 3)
    assert "budget" in run.text


@pytest.mark.parametrize("source, integral", [
    ("if(abs(t - 0.903) < 0.001, 1000, 0)", 2),
    ("1000*exp(-((t - 0.9)/0.001)^2)", math.sqrt(math.pi)),
    ("t^4", 0.2)])
def test_adaptive_steps_take_in_all_of_a_forcing(furca, source, integral):
    run = furca(INTERVAL, {**INSULATED, "Task": "evolution", "Equation/Source": source})
    assert column(run.solutions, "max") == pytest.approx([integral], rel=1e-4)
    assert column(run.solutions, "verdict") == ["converged"]


@pytest.mark.parametrize("settings", [
    {"Equation/Source": "1 + if(abs(t - 0.903) < 0.001, 1000, 0)", "Time/Step": 0.1},
    {"Equation/Source": "1 + 1e4*exp(-((x - 0.37)/1e-4)^2)", "Mesh/Cells": 8}])
def test_a_source_between_the_steps_or_points_is_doubted(furca, settings):
    run = furca(INTERVAL, {"Task": "evolution", **settings})
    assert column(run.solutions, "verdict") == ["unresolved"]


def test_a_solution_is_kept_when_its_error_cannot_be_estimated(furca):
    # Richer spaces undershoot in the layer, where u^1.5 is undefined.
    run = furca(INTERVAL, {
        "Mesh/Cells": 8, "Discretization/Source treatment": "lumped",
        "Equation/Source": "u^1.5 - 1500*u", "Boundary/Dirichlet": "left: 1",
        "Equation/Initial value": "1 - x"})
    assert column(run.solutions, "verdict") == ["unresolved"]


def test_symmetry_is_judged_at_the_stored_parameters(furca):
    problem = {"Task": "continuation", "Domain/Shape": "disc", "Mesh/Refinements": 2,
               "Equation/Source": "1 + eps*(x + lambda*y)", "Continuation/Range": "0, 1",
               "Equation/Parameters": "eps=0, lambda=0", "Continuation/Report at": 1,
               "Equation/Exact solution": "(1 - r^2) * (2 + eps*(x + lambda*y)) / 8"}
    furca(INTERVAL, {**problem, "Continuation/Parameter": "eps"}, output="first")
    run = furca(INTERVAL, {**problem, "Continuation/Parameter": "lambda", "Start from": "first, 1"})
    (row,) = run.solutions
    assert (row["eps"], row["lambda"]) == (1, 1)
    assert row["error_max"] < 1e-3


def test_a_stored_fold_is_a_start_on_a_finer_mesh(furca):
    problem = {"Domain/Shape": "interval", "Mesh/Cells": 16}
    furca("prm/bratu-square.prm", problem, output="first")
    run = furca("prm/bratu-square.prm", {**problem, "Mesh/Cells": 64, "Start from": "first, 1"})
    assert column(run.special("fold"), "lambda") == pytest.approx([3.5138307191], rel=1e-7)
    assert set(column(run.branches, "index")) == {0, 1}


def test_a_failed_write_ends_all_teams(furca, tmp_path):
    (tmp_path / "blocked/study.csv.part").mkdir(parents=True)
    run = furca("prm/bratu-square.prm",
                {"Domain/Shape": "interval", "Study/Levels": 3, "Study/Quantity": "fold 1"},
                output="blocked", ranks=2, status=1, timeout=60)
    assert "study.csv" in run.errors[0]
