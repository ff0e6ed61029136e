"""Whole diagrams: multiple eigenvalues, symmetry, secondary branches, and teams."""

import itertools
import math
from collections import Counter
from functools import partial

from pytest import approx

from harness import assert_same_tables, column

PI2 = math.pi**2
NO_ESTIMATES = {"Output/Error estimates": "false"}


def probes_at(points):
    return {"Output/Probes": "; ".join(", ".join(map(str, point)) for point in points)}


def probe_values(row):
    return [value for name, value in row.items() if name.startswith("probe")]


def assert_distinct(rows):
    for a, b in itertools.combinations(rows, 2):
        assert math.dist(probe_values(a), probe_values(b)) > 1e-3, (a["branch"], b["branch"])


def children(run, point):
    """The numbers of the half-branches that leave a special point."""
    return {end["branch"] for end in run.summary["branches"]
            if end["from_solution"] == point["solution"]}


def test_double_eigenvalue_of_the_square(furca):
    run = furca("prm/continuation/double-eigenvalue.prm",
                {**NO_ESTIMATES, **probes_at([(0.2, 0.3), (0.7, 0.4)])}, ranks=2)
    assert run.summary["teams"] == 2
    assert column(run.special("branch"), "lambda") == approx([2 * PI2, 5 * PI2], rel=1e-6)
    assert column(run.special_points, "multiplicity") == [1, 2]
    assert len(children(run, run.special_points[1])) == 8
    rows = sorted(run.solutions, key=lambda row: row["l2"])
    assert column(rows, "l2") == approx(
        [0] + 4 * [2.06171845] + 4 * [2.23273865] + 2 * [4.73668222], rel=1e-6, abs=1e-9)
    assert column(rows, "index") == [3] + 4 * [2] + 4 * [1] + 2 * [0]
    assert_distinct(rows)


def test_tables_do_not_depend_on_ranks_teams_or_solver(furca):
    settings = {"Mesh/Cells": 4, "Discretization/Degree": 2, **probes_at([(0.2, 0.3), (0.7, 0.4)])}
    trace = partial(furca, "prm/continuation/double-eigenvalue.prm")
    alone = trace(settings)
    assert len(alone.endings) == 11
    for n_ranks, n_teams in ((2, 1), (2, 2), (3, 2)):
        run = trace(settings, ranks=n_ranks, teams=n_teams)
        assert (run.summary["ranks"], run.summary["teams"]) == (n_ranks, n_teams)
        assert_same_tables(run, alone)
    assert_same_tables(trace({**settings, "Solver/Method": "multigrid"}), alone,
                       only=["solutions", "special_points"])


def test_triple_eigenvalue_of_the_cube(furca):
    points = [(0.2, 0.3, 0.4), (0.7, 0.4, 0.2), (0.4, 0.8, 0.3)]
    run = furca("prm/continuation/triple-eigenvalue.prm",
                {**NO_ESTIMATES, **probes_at(points)}, ranks=2)
    (point,) = run.special_points
    assert (point["type"], point["multiplicity"]) == ("branch", 3)
    assert point["lambda"] == approx(6 * PI2, rel=1e-3)
    rows = [row for row in run.solutions if row["branch"] in children(run, point)]
    assert len(rows) == len(children(run, point)) == 26
    assert_distinct(rows)
    # The reduced energy has its minima, saddles and maxima on the axes, edges and diagonals.
    assert Counter(column(rows, "index")) == {1: 6, 2: 12, 3: 8}


def test_disc_breeds_no_rotated_copies(furca):
    run = furca("prm/continuation/rotational-symmetry.prm",
                {**NO_ESTIMATES, "Mesh/Refinements": 1, "Discretization/Degree": 3}, ranks=2)
    bessel_zeros = [2.4048255577, 3.8317059702, 5.1356223018]
    assert column(run.special_points, "lambda") == approx([j**2 for j in bessel_zeros], rel=1e-4)
    assert column(run.special_points, "multiplicity") == [1, 2, 2]
    assert [len(children(run, point)) for point in run.special_points] == [2, 1, 1]
    assert column(run.solutions, "lambda") == 5 * [30]


def test_secondary_branches_are_complete_and_distinct(furca):
    def images(x, y):
        return [point for a in (x, 10 - x) for b in (y, 10 - y) for point in ((a, b), (b, a))]

    orbit = images(1, 3)
    run = furca("prm/continuation/secondary-branches.prm",
                {**NO_ESTIMATES, **probes_at((x / 10, y / 10) for x, y in orbit)}, ranks=2)
    primary = [row for row in run.special_points if row["max"] - row["min"] < 1e-6]
    assert [(row["type"], row["multiplicity"]) for row in primary] == [
        ("fold", 1), ("branch", 2), ("branch", 1)]
    assert column(primary, "max") == approx([1, 1 + PI2 / 10, 1 + 2 * PI2 / 10], rel=1e-4)
    assert [len(children(run, point)) for point in primary] == [0, 8, 2]
    assert any(children(run, point) for point in run.special("branch") if point not in primary)

    assert_distinct(run.solutions)
    # Each reflection or rotation of a solution is a solution.
    for row in run.solutions:
        value_at = dict(zip(orbit, probe_values(row)))
        for k in range(8):
            image = [value_at[images(*point)[k]] for point in orbit]
            assert any(probe_values(other) == approx(image, abs=1e-6) for other in run.solutions)
    # The topological degree is 0, since there is no solution above lambda = 1/e.
    assert sum((-1)**row["index"] for row in run.solutions) == 0
