"""Starts at which Newton's method needs care: exact ones, singular ones, and flat ones."""

import math

import pytest
from pytest import approx

from harness import column
from system_problems import NO_FLUX, field, follow, line, text_of

BRATU = {"Equation/Source": "lambda*exp(u)", **follow("lambda = 1", "lambda", "1, 4", "1"),
         **line(cells=8, degree=2)}
# The uniform states lie on the circle lambda^2 + (u - 3)^2 = 1.
CIRCLE = {**field("u", "dt(u) = laplace(u) + 1 - lambda^2 - (u - 3)^2", NO_FLUX, 4),
          **follow("lambda = 0", "lambda", "-2, 2", "0.6"), **line(cells=2, degree=2)}


@pytest.mark.parametrize("shape, cells", [("interval", 256), ("square", 4)])
def test_an_exact_uniform_start_is_converged(furca, shape, cells):
    run = furca(text_of({
        **field("u", "dt(u) = laplace(u)/352^2 + 2.92 - (b + 1)*u + u^2*v", NO_FLUX, 2.92),
        **field("v", "dt(v) = 22.9*laplace(v)/352^2 + b*u - u^2*v", NO_FLUX, "b/2.92"),
        "Equation/Parameters": "b = 1.296356", "Domain/Shape": shape, "Mesh/Cells": cells}))
    (row,) = run.solutions
    assert (row["verdict"], row["index"]) == ("converged", 0)
    assert (row["max_u"], row["min_v"]) == approx((2.92, 1.296356 / 2.92), rel=1e-12)


@pytest.mark.parametrize("p, dimension, settings", [
    (9, 1, {"Energy/Density": "grad2^4.5/9 - u", "Equation/Initial value": "x*(1 - x)"}),
    (20, 3, {"Energy/Density": "grad2^10/20 - u", "Domain/Shape": "radial"}),
    (4, 1, field("u", "-div(dx(u)^2*grad(u)) = 1", "all: u = 0"))])
def test_p_laplacian_from_a_flat_start(furca, p, dimension, settings):
    (row,) = furca(text_of({"Domain/Shape": "interval", "Mesh/Cells": 256, **settings})).solutions
    radius = 0.5 if dimension == 1 else 1
    peak = (1 - 1 / p) * (radius**p / dimension)**(1 / (p - 1))
    assert row.get("max", row.get("max_u")) == approx(peak, abs=1e-4)


def test_both_halves_are_followed_from_a_fold(furca):
    (fold,) = furca(text_of(BRATU), output="first").special("fold")
    start = {"Start from": f"first, {fold['solution']}"}
    run = furca(text_of({**BRATU, **start, "Mesh/Cells": 32}))
    assert "loop" not in run.text
    assert sorted(column(run.solutions, "max")) == approx([0.1405392, 4.0914672], abs=1e-4)
    (row,) = furca(text_of({**BRATU, **start, "Task": "solve"})).solutions
    assert row["max"] == approx(1.1868422, abs=1e-3)


@pytest.mark.parametrize("side", [1, -1])
def test_a_loop_from_beside_its_fold_has_both_folds(furca, side):
    value = side * (1 - 1e-10)
    run = furca(text_of({**CIRCLE, "Equation/Parameters": f"lambda = {value!r}",
                         "Field u/Initial value": 3 + math.sqrt(1 - value**2)}))
    assert list(run.endings.values()) == ["it closed into a loop"]
    assert sorted(column(run.special("fold"), "lambda")) == approx([-1, 1])
    assert sorted(column(run.solutions, "max_u")) == approx([2.2, 3.8], abs=1e-6)


def test_a_branch_point_is_a_start(furca):
    # The state u = v = lambda/3 loses its stability to cos(pi x) at lambda = pi^2.
    problem = {**field("u", "dt(u) = laplace(u) + lambda*sin(u - v) + (u - v)^2", NO_FLUX, 3),
               **field("v", "dt(v) = laplace(v) + lambda/3 - v", NO_FLUX, 3),
               **follow("lambda = 9", "lambda", "9, 11", "9, 11"), **line(cells=6)}
    (point,) = furca(text_of(problem), output="first").special("branch")
    problem["Start from"] = f"first, {point['solution']}"
    run = furca(text_of(problem))
    assert sorted(column(run.solutions, "max_u")) == approx([3, 11 / 3])
    assert column(run.special("branch"), "lambda") == approx([math.pi**2])
    (row,) = furca(text_of({**problem, "Task": "solve"})).solutions
    assert row["max_u"] == approx(math.pi**2 / 3)
