"""Radial problems: Eriksson and Thomee's tables, and each radial method in each task."""

import math

import pytest
from pytest import approx

from harness import column

NO_ESTIMATES = {"Output/Error estimates": "false"}
FORM = "Discretization/Radial form"

# The largest errors at the vertices of 5, 10, 20 and 40 cells, in units of 1e-6.
STEADY_ERRORS = {
    ("symmetric", "trapezoid"): [78773.1, 24213.9, 7199.30, 2087.81],
    ("symmetric", "midpoint"): [98333.4, 30416.8, 9055.50, 2625.64],
    ("symmetric", "Simpson"): [39827.3, 12258.2, 3641.88, 1054.89],
    ("symmetric", "automatic"): [39821.1, 12257.3, 3641.79, 1054.88],
    ("nonsymmetric", "trapezoid"): [40000.0, 10000.0, 2500.00, 625.000],
    ("nonsymmetric", "midpoint"): [20920.5, 5258.45, 1316.57, 329.271],
    ("nonsymmetric", "Simpson"): [730.128, 180.147, 44.8896, 11.2132],
    ("nonsymmetric", "automatic"): [722.769, 179.693, 44.8613, 11.2115],
}
TRANSIENT_ERRORS = {
    "symmetric": [27922.3, 8469.64, 2486.02, 713.128],
    "nonsymmetric": [2902.21, 713.206, 177.542, 44.3619],
}


def millionths(values):
    return [1e6 * abs(value) for value in values]


@pytest.mark.parametrize("form, errors", [("symmetric", [4980.19, 1359.18]),
                                          ("nonsymmetric", [376.337, 323.993])])
def test_errors_at_the_origin_and_halfway(furca, form, errors):
    (row,) = furca("prm/eriksson-thomee/problem-1.prm", {FORM: form}).solutions
    exact = [2 / math.sinh(2) - 1, 2 * math.sinh(1) / math.sinh(2) - 1]
    found = millionths([row["probe1"] - exact[0], row["probe2"] - exact[1]])
    assert found == approx(errors, rel=3e-6)


@pytest.mark.parametrize("form, rule", STEADY_ERRORS)
def test_quadrature_rules(furca, form, rule):
    run = furca("prm/eriksson-thomee/problem-2.prm",
                {FORM: form, "Discretization/Quadrature": rule})
    assert millionths(column(run.study, "value")) == approx(STEADY_ERRORS[form, rule], rel=4e-6)


@pytest.mark.parametrize("form", TRANSIENT_ERRORS)
def test_time_dependent_problem(furca, form):
    run = furca("prm/eriksson-thomee/problem-3.prm", {**NO_ESTIMATES, FORM: form})
    assert millionths(column(run.study, "value")) == approx(TRANSIENT_ERRORS[form], abs=0.05)


@pytest.mark.parametrize("degree, element",
                         [(1, "Lagrange"), (2, "Lagrange"), (3, "Lagrange"), (3, "Hermite")])
def test_nonsymmetric_form_has_full_order_in_the_maximum_norm(furca, degree, element):
    run = furca("prm/eriksson-thomee/nonlinear.prm",
                {"Discretization/Degree": degree, "Discretization/Element": element,
                 "Study/Levels": 6})
    assert run.study[-1]["order"] == approx(degree + 1, abs=0.1 if element == "Hermite" else 0.02)


# The rest is Bratu's problem with the exponent b, against answers from the ordinary equation.
B = 1.5
RADIAL = {"Domain/Shape": "radial", "Domain/Radial exponent": B, "Mesh/Cells": 64,
          "Discretization/Degree": 3}
BRATU = {"Equation/Source": "lambda * exp(u)", "Equation/Parameters": "lambda = 2"}
HERMITE = {"Discretization/Element": "Hermite"}
METHODS = {
    "nonsymmetric": {FORM: "nonsymmetric"},
    "Hermite": HERMITE,
    "nonsymmetric Hermite": {FORM: "nonsymmetric", **HERMITE},
    "nonsymmetric interpolated": {FORM: "nonsymmetric",
                                  "Discretization/Source treatment": "interpolated"},
    "Hermite energy": {**HERMITE, "Equation/Source": 0,
                       "Energy/Density": "grad2/2 - lambda * exp(u)"},
}
ADAPTIVE = {"Mesh/Strategy": "adaptive", "Mesh/Cells": 4, "Mesh/Tolerance": 1e-6}


def root(function, low, high):
    rises = function(high) > 0
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (low, middle) if (function(middle) > 0) == rises else (middle, high)
    return low


def emden(s, n_steps=300):
    """v(s) and s v'(s), where v'' + (b/s) v' + exp(v) = 0 and v(0) = 0, by Runge-Kutta in log s.
    Bratu's solution is u(r) = v(s r) - v(s), with lambda = s^2 exp(v(s))."""
    def slope(x, y):
        return complex(y.imag, (1 - B) * y.imag - math.exp(2 * x + y.real))

    x = math.log(0.005)
    h = (math.log(s) - x) / n_steps
    y = -math.exp(2 * x) / (1 + B) * complex(0.5, 1)
    for _ in range(n_steps):
        k1 = slope(x, y)
        k2 = slope(x + h / 2, y + h / 2 * k1)
        k3 = slope(x + h / 2, y + h / 2 * k2)
        y += h / 6 * (k1 + 2 * k2 + 2 * k3 + slope(x + h, y + h * k3))
        x += h
    return y.real, y.imag


def bratu_lambda(s):
    return s**2 * math.exp(emden(s)[0])


FOLD_RADIUS = root(lambda s: emden(s)[1] + 2, 1, 6)
FOLD = bratu_lambda(FOLD_RADIUS)
PEAKS = [-emden(root(lambda s: bratu_lambda(s) - 2, *bracket))[0]
         for bracket in [(1, FOLD_RADIUS), (FOLD_RADIUS, 15)]]


def bessel(value):
    """At r = 1, the solution of u'' + (b/r) u' + value u = 0 with u(0) = 1."""
    total = term = 1
    for k in range(1, 60):
        term *= -value / (2 * k * (2 * k - 1 + B))
        total += term
    return total


@pytest.mark.parametrize("method, mesh, n_ranks", [
    ("nonsymmetric", {}, 1), ("Hermite", {}, 2), ("nonsymmetric interpolated", {}, 1),
    ("nonsymmetric Hermite", ADAPTIVE, 2), ("Hermite energy", ADAPTIVE, 1)])
def test_continuation(furca, method, mesh, n_ranks):
    run = furca("set Task = continuation", {
        **RADIAL, **BRATU, **METHODS[method], **mesh, "Continuation/Range": "1.5, 4",
        "Continuation/Report at": 2}, ranks=n_ranks, teams=1)
    (fold,) = run.special_points
    assert (fold["type"], fold["lambda"]) == ("fold", approx(FOLD, rel=1e-6))
    rows = sorted((row for row in run.solutions if row["lambda"] == 2), key=lambda row: row["max"])
    assert column(rows, "max") == approx(PEAKS, rel=1e-6)
    assert column(rows, "index") == [0, 1]


@pytest.mark.parametrize("method, mesh, n_ranks", [
    ("nonsymmetric", {}, 2), ("Hermite", ADAPTIVE, 1), ("nonsymmetric Hermite", ADAPTIVE, 1)])
def test_eigenvalues(furca, method, mesh, n_ranks):
    run = furca("set Task = eigenvalues",
                {**RADIAL, **METHODS[method], **mesh, "Eigenvalues/Count": 3}, ranks=n_ranks)
    exact = [root(bessel, *bracket) for bracket in [(1, 20), (20, 60), (60, 110)]]
    assert column(run.eigenvalues, "value") == approx(exact, rel=1e-6)


@pytest.mark.parametrize("method, n_ranks", [
    ("nonsymmetric Hermite", 1), ("nonsymmetric interpolated", 2), ("Hermite energy", 1)])
def test_search(furca, method, n_ranks):
    run = furca("set Task = search", {**RADIAL, **BRATU, **METHODS[method],
                                      "Search/Eigenfunctions": 2}, ranks=n_ranks)
    rows = [row for row in run.solutions if row["verdict"] == "converged"]
    assert sorted(column(rows, "max")) == approx(PEAKS, rel=1e-6)


@pytest.mark.parametrize("method, mesh, n_ranks", [
    ("nonsymmetric Hermite", {}, 2), ("nonsymmetric interpolated", {}, 1),
    ("Hermite energy", ADAPTIVE, 1)])
def test_evolution(furca, method, mesh, n_ranks):
    run = furca("set Task = evolution", {**NO_ESTIMATES, **RADIAL, **BRATU, **METHODS[method],
                                         **mesh, "Time/End": 8}, ranks=n_ranks)
    assert run.solutions[-1]["max"] == approx(PEAKS[0], rel=1e-6)


def test_hermite_solution_is_smooth_and_flat_at_the_origin(furca):
    step = 1e-6
    (row,) = furca("set Task = solve", {
        **RADIAL, **BRATU, **HERMITE, "Mesh/Cells": 2,
        "Output/Probes": f"0; {step}; {0.5 - step}; 0.5; {0.5 + step}"}).solutions
    at_origin, before, after = ((row[f"probe{n + 1}"] - row[f"probe{n}"]) / step for n in (1, 3, 4))
    assert at_origin == approx(0, abs=5 * step)
    assert before == approx(after, abs=5 * step) and after < -0.1
