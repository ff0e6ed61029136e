"""Meshes that follow the solution, studies, and the orders of triangles and tetrahedra."""

import math
import re
import signal

import pytest
from pytest import approx

from harness import assert_same_tables, column
from meshes import cells_of, diameter, distance

PI2 = math.pi**2
L_SHAPE = "prm/meshes/adaptive-l-shape.prm"
SPIRAL = "prm/meshes/adaptive-bratu-spiral.prm"
BRANCH = "prm/cherfils/adaptive-branch.prm"
CUBE = "prm/budd-humphries/adaptive-cube.prm"
SMALL_BRANCH = {"Discretization/Degree": 2, "Mesh/Tolerance": 1e-3, "Mesh/Refinements": 1}
STUDY = """
    set Task = solve
    subsection Study
      set Levels = 3
    end
    subsection Output
      set Error estimates = false
    end
    """


def test_l_shape_eigenvalue_to_eight_digits(furca):
    run = furca(L_SHAPE)
    assert run.eigenvalues[0]["value"] == approx(9.6397238440, rel=1e-8)
    assert "Tolerance is not met" not in run.text
    assert int(re.findall(r"(\d+) unknowns", run.text)[-1]) < 6000


@pytest.mark.parametrize("problem", [L_SHAPE, "prm/cherfils/bifurcation-point-to-eight-digits.prm"])
def test_budget_that_runs_out_is_said(furca, problem):
    run = furca(problem, {"Mesh/Maximum unknowns": 2500})
    assert "Mesh/Tolerance is not met" in run.text and "budget of 2500 unknowns" in run.text
    for table in ("branches", "special_points"):
        assert all(row["unknowns"] <= 2500 for row in run.tables.get(table, []))


def test_five_folds_of_the_spiral(furca):
    run = furca(SPIRAL)
    assert column(run.special_points, "type") == ["fold"] * 5
    folds = column(run.special_points, "lambda")
    assert folds[:2] == approx([3.3219921183, 1.6641561898], rel=1e-7)
    # Near the singular solution, lambda - 2 behaves like exp(-u/4) cos(sqrt(7) u / 4).
    assert (folds[4] - 2) / (folds[3] - 2) == approx(-math.exp(-math.pi / math.sqrt(7)), rel=0.02)
    assert column(run.special_points, "verdict") == ["converged"] * 5


@pytest.mark.parametrize("degree, tolerance", [(1, 1e-3), (2, 1e-2)])
def test_changes_of_mesh_neither_invent_nor_lose_folds(furca, degree, tolerance):
    """With a loose tolerance, each change of mesh moves the branch noticeably."""
    run = furca(SPIRAL, {"Discretization/Degree": degree, "Mesh/Tolerance": tolerance,
                         "Continuation/Maximum amplitude": 18})
    assert len(set(column(run.branches, "unknowns"))) > 3
    assert column(run.special_points, "type") == ["fold"] * 4
    assert column(run.special_points, "lambda")[:2] == approx([3.3219921, 1.6641562], rel=tolerance)
    indices = column(run.branches, "index")
    assert indices == sorted(indices) and set(indices) == set(range(5))


@pytest.mark.parametrize("cell_type", ["tensor", "simplex"])
def test_changes_of_mesh_neither_invent_nor_lose_branch_points(furca, cell_type):
    run = furca(BRANCH, {**SMALL_BRANCH, "Mesh/Cell type": cell_type,
                         "Continuation/Range": "0, 42", "Continuation/Branch depth": 0})
    assert len(set(column(run.branches, "unknowns"))) > 1
    assert column(run.special_points, "lambda") == approx(
        [PI2, 20.190728556, 33.217461914, 4 * PI2], rel=1e-3)
    assert column(run.special_points, "multiplicity") == [1] * 4


@pytest.fixture(scope="module")
def small_branch(module_furca):
    run = module_furca(BRANCH, SMALL_BRANCH)
    assert len(set(column(run.branches, "unknowns"))) > 1
    return run


def test_two_ranks_adapt_as_one_does(furca, small_branch):
    assert_same_tables(furca(BRANCH, SMALL_BRANCH, ranks=2, teams=1), small_branch)


def test_two_ranks_adapt_triangles_as_one_does(furca):
    settings = {"Mesh/Cell type": "simplex", "Discretization/Degree": 2, "Mesh/Tolerance": 1e-4}
    assert_same_tables(furca(L_SHAPE, settings, ranks=2, teams=1), furca(L_SHAPE, settings))


def test_adaptive_run_resumes(furca, small_branch):
    job = furca.start(BRANCH, SMALL_BRANCH, output="out")
    log, halfway = job.output / "log.txt", (small_branch.directory / "log.txt").stat().st_size / 2
    job.wait_until(lambda: log.exists() and log.stat().st_size > halfway)
    job.signal_ranks(signal.SIGTERM)
    job.wait(status=128 + signal.SIGTERM)
    run = furca(BRANCH, SMALL_BRANCH, output="out", arguments=["--resume"])
    assert "Resuming" in run.text
    assert_same_tables(run, small_branch)


def test_two_ranks_adapt_hexahedra_as_one_does(furca):
    settings = {"Task": "solve", "Mesh/Cells": 4, "Mesh/Maximum unknowns": 4000}
    alone = furca(CUBE, settings)
    assert alone.solutions[0]["unknowns"] > 9**3
    assert_same_tables(furca(CUBE, settings, ranks=2), alone, tolerance=1e-7)


def test_mesh_gathers_at_the_peak_in_the_cube(furca):
    run = furca(CUBE, timeout=400)
    (end,) = run.solutions
    assert end["lambda"] == 9 and not run.special_points
    assert set(column(run.branches, "index")) == {1}
    cells = cells_of(run, end, 27)
    sizes = [math.dist(cell[0], cell[-1]) for cell in cells]
    finest = [cell for cell, size in zip(cells, sizes) if size < 1.5 * min(sizes)]
    assert max(sizes) > 3.9 * diameter(finest[0])
    assert all(distance(cell, (0.5, 0.5, 0.5)) < 0.2 for cell in finest)


@pytest.mark.parametrize("shape, degree, refinements", [
    ("square", 1, 2), ("square", 2, 2), ("disc", 1, 1), ("disc", 2, 1),
    ("cube", 1, 2), ("cube", 2, 1), ("ball", 1, 1), ("ball", 2, 0)])
def test_orders_of_triangles_and_tetrahedra(furca, shape, degree, refinements):
    """The curved shapes have u = 0 on the true boundary alone, so its approximation counts."""
    dim = 2 if shape in ("square", "disc") else 3
    if shape in ("disc", "ball"):
        u, minus_laplacian = "exp(1 - r^2) - 1", f"({2 * dim} - 4 * r^2) * exp(1 - r^2)"
    else:
        u = " * ".join(f"sin(pi*{axis})" for axis in "xyz"[:dim])
        minus_laplacian = f"{dim} * pi^2 * {u}"
    run = furca(STUDY, {
        "Domain/Shape": shape, "Mesh/Cell type": "simplex", "Mesh/Refinements": refinements,
        "Discretization/Degree": degree, "Equation/Exact solution": u,
        "Equation/Source": f"{minus_laplacian} + ({u})^3 - u^3"})
    coarse, fine = run.study[-2:]
    assert math.log2(coarse["error"] / fine["error"]) == approx(degree + 1, abs=0.25)


def test_study_without_a_reference_computes_one(furca):
    run = furca(STUDY, {"Task": "eigenvalues", "Domain/Shape": "square", "Mesh/Cells": 8,
                        "Discretization/Degree": 1, "Study/Quantity": "eigenvalue 1"})
    assert "whose own error" in run.text
    assert column(run.study, "error") == approx(
        [row["value"] - 2 * PI2 for row in run.study], rel=0.02)
    assert run.study[-1]["order"] == approx(2, abs=0.02)
