"""Xie and Chen's interpolated coefficients: their orders, and their use in each task."""

import math

import pytest
from pytest import approx

from harness import column

ORDERS = "prm/xie-chen/interpolated-orders.prm"
NO_ESTIMATES = {"Output/Error estimates": "false"}
INTERPOLATED = {"Discretization/Source treatment": "interpolated"}


@pytest.mark.parametrize("cell_type, degree", [
    ("tensor", 1), ("tensor", 2), ("tensor", 3), ("simplex", 1), ("simplex", 2)])
def test_order_in_l2(furca, cell_type, degree):
    run = furca(ORDERS, {**NO_ESTIMATES, "Mesh/Cell type": cell_type,
                         "Discretization/Degree": degree, "Mesh/Cells": 8 if degree == 1 else 4},
                ranks=2 if degree == 3 else 1)
    assert run.study[-1]["order"] == approx(degree + 1, abs=0.1)


@pytest.mark.parametrize("cell_type", ["tensor", "simplex"])
def test_order_four_at_vertices_and_midpoints(furca, cell_type):
    def errors(cells):
        points = [(i / (2 * cells), j / (2 * cells)) for i in range(2 * cells)
                  for j in range(cells + 1) if i % 2 or j % 2]
        (row,) = furca(ORDERS, {
            **NO_ESTIMATES, "Study/Levels": 0, "Mesh/Cell type": cell_type, "Mesh/Cells": cells,
            "Output/Probes": "; ".join(f"{x}, {y}" for x, y in points)}).solutions
        return row["error_vertex"], max(
            abs(row[f"probe{n}"] - math.sin(math.pi * x) * math.sin(math.pi * y))
            for n, (x, y) in enumerate(points, start=1))

    assert [math.log2(a / b) for a, b in zip(errors(16), errors(32))] == approx([4, 4], abs=0.15)


def test_source_is_seen_at_the_nodes_alone(furca):
    """With one free node, 4 U = U^3 / 3; quadrature would give 4 U = U^3 / 5."""
    (row,) = furca("set Task = solve", {
        **NO_ESTIMATES, **INTERPOLATED, "Domain/Shape": "interval", "Mesh/Cells": 2,
        "Discretization/Degree": 1, "Equation/Source": "u^3",
        "Equation/Initial value": "4 * sin(pi*x)"}).solutions
    assert row["max"] == approx(math.sqrt(12), rel=1e-10)


@pytest.mark.parametrize("cell_type, n_ranks", [("tensor", 2), ("simplex", 1)])
def test_hanging_nodes(furca, cell_type, n_ranks):
    (row,) = furca("set Task = solve", {
        **INTERPOLATED, "Domain/Shape": "L-shape", "Equation/Source": "u^3",
        "Equation/Initial value": "5 * exp(-4 * ((x + 0.35)^2 + (y - 0.35)^2))",
        "Mesh/Cell type": cell_type, "Mesh/Strategy": "graded", "Mesh/Refinements": 4},
        ranks=n_ranks).solutions
    assert (row["energy"], row["max"], row["index"]) == approx((20.6409715, 4.857525, 1), rel=1e-3)


@pytest.mark.parametrize("mesh, n_ranks", [
    ({"Mesh/Cells": 16, "Mesh/Cell type": "simplex"}, 1),
    ({"Mesh/Cells": 4, "Mesh/Strategy": "adaptive", "Mesh/Tolerance": 1e-4}, 2)])
def test_fold(furca, mesh, n_ranks):
    run = furca("prm/bratu-square.prm",
                {**INTERPOLATED, **mesh, "Continuation/Maximum amplitude": 2},
                ranks=n_ranks, teams=1)
    assert column(run.special_points, "lambda") == approx([6.8081244226], rel=1e-4)


def test_four_branches_leave_a_double_eigenvalue(furca):
    run = furca("prm/continuation/double-eigenvalue.prm", {
        **NO_ESTIMATES, **INTERPOLATED, "Mesh/Cells": 4, "Discretization/Degree": 4})
    rows = sorted((row for row in run.solutions if row["lambda"] == 60 and row["l2"] > 1),
                  key=lambda row: row["l2"])
    assert column(rows, "l2") == approx(4 * [2.06171845] + 4 * [2.23273865] + 2 * [4.73668222],
                                        rel=1e-3)
    assert column(rows, "index") == 4 * [2] + 4 * [1] + 2 * [0]


def test_search(furca):
    run = furca("set Task = search", {
        **INTERPOLATED, "Domain/Shape": "interval", "Domain/Bounds": "-1, 1", "Mesh/Cells": 64,
        "Discretization/Degree": 3, "Equation/Diffusion": "0.3^2", "Output/Probes": 0,
        "Equation/Source": "2 * (1 - x^2) * u + u^2 - 1"})
    assert sorted(column(run.solutions, "probe1")) == approx(
        [-2.2915679, -1.8265467, -1.8265467, 1.3139992], rel=1e-5)


def test_evolution(furca):
    coarse, fine = (furca("prm/evolution/manufactured-solution.prm",
                          {**NO_ESTIMATES, **INTERPOLATED, "Time/Step": step}).solutions[-1]
                    for step in (1 / 20, 1 / 40))
    assert math.log2(coarse["error_l2"] / fine["error_l2"]) == approx(2, abs=0.05)
