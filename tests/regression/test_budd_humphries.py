"""The critical exponent: the tables of Budd and Humphries, their asymptotics, and the verdicts.

The values were recomputed independently; some differ from those that the paper prints."""

import math
import re

import pytest
from pytest import approx

from harness import column

PI2 = math.pi**2
A = 5.1170554981e-3
C = 3.8112713754e-4
NO_ESTIMATES = {"Output/Error estimates": "false"}

PARAMETERS = (0, PI2 / 4, 2.6, 2.8, 3)
PEAKS = {
    8: (5.7480073, 4.9982540),
    16: (7.3863633, 5.7045922),
    32: (9.0770712, 6.5871302, 6.3885740, 6.0646158, 5.7109448),
    64: (10.7405934, 7.7862746, 7.4530217, 6.8800622, 6.2542763),
    128: (13.1649265, 9.1723307, 8.6069136, 7.6261129, 6.6275855),
    256: (16.3854207, 10.8043891, 9.8709477, 8.2333954, 6.8161323),
    512: (20.3972572, 12.7719542, 11.2010437, 8.5932627, 6.8798142)}
EXPONENTS = (4, 4.8, 5.2, 6, 7)
PEAKS_BY_EXPONENT = {
    ("0", 32): (6.1592512, 8.1541919, 9.3916687, 7.6047793, 5.8567888),
    ("0", 64): (6.1084741, 9.1989913, 12.3119765, 9.9471844, 7.3442800),
    ("0", 128): (6.0861950, 9.8960008, 16.1057427, 13.0647268, 9.2310541),
    ("0", 256): (6.0782283, 10.1840943, 21.2208581, 17.1978221, 11.6163613),
    ("pi^2/4", 32): (4.4546734, 5.5633644, 8.0153246, 7.4769545, 5.8038672),
    ("pi^2/4", 64): (4.4272467, 5.6803259, 10.4747417, 9.8565709, 7.3098314),
    ("pi^2/4", 128): (4.4176243, 5.7037024, 14.2295637, 13.0026934, 9.2089970),
    ("pi^2/4", 256): (4.4145321, 5.7045073, 19.6575327, 17.1561198, 11.6023532)}


def positive_solution(run, value, parameter="lambda"):
    (row,) = [row for row in run.solutions
              if row[parameter] == approx(value, abs=1e-12) and row["max"] > 1]
    return row


def down_to(parameter):
    return {"Continuation/Range": f"{parameter}, 7", "Continuation/Report at": parameter}


@pytest.fixture(scope="module")
def figure_1(module_furca):
    return {n: module_furca("prm/budd-humphries/figure-1.prm", {"Mesh/Cells": n, **NO_ESTIMATES})
            for n in PEAKS}


@pytest.mark.parametrize("n_cells", PEAKS)
def test_figure_1_and_tables_1_5_and_6(figure_1, n_cells):
    for parameter, peak in zip(PARAMETERS, PEAKS[n_cells]):
        assert positive_solution(figure_1[n_cells], parameter)["max"] == approx(peak, rel=1e-6)
    assert column(figure_1[n_cells].special_points, "type") == ["branch"]


def test_first_discrete_eigenvalue(figure_1):
    assert figure_1[32].special_points[0]["lambda"] == approx(9.8706151713, rel=1e-9)


def test_pohozaev_functional(figure_1):
    assert [positive_solution(figure_1[128], at)["pohozaev"] for at in (0, 3)] == approx(
        [0.129987916, 0.0301385259], rel=1e-6)


def test_extrapolated_peak_of_table_4(figure_1):
    def extrapolated(n_cells, parameter):
        return positive_solution(figure_1[n_cells], parameter)["extrapolated_max"]

    for n_cells, printed in {32: 10.7389, 64: 9.42511, 128: 8.90206, 256: 8.79086,
                             512: 8.78526}.items():
        peak = PEAKS[n_cells][3]
        assert extrapolated(n_cells, 2.8) == approx(
            peak / math.sqrt(1 - C * peak**8 / n_cells**2), rel=1e-6)
        assert float(f"{extrapolated(n_cells, 2.8):.6g}") == printed
    assert extrapolated(64, 2.6) == approx(22.06, abs=0.01)
    assert [extrapolated(32, 2.6), extrapolated(128, 0), extrapolated(128, PI2 / 4)] == [None] * 3


def test_predicted_peak(figure_1):
    """At lambda = 0 and pi^2/4, (1.19) has the closed forms (1.24) and (1.23)."""
    for n_cells, run in figure_1.items():
        assert [positive_solution(run, at)["asymptotic_max"] for at in (0, PI2 / 4)] == approx(
            [2.4089622 * n_cells**(1 / 3), 2.6752617 * n_cells**(1 / 4)], rel=1e-6)


def test_prediction_where_a_solution_exists(figure_1):
    peak, k = positive_solution(figure_1[128], 3)["asymptotic_max"], math.sqrt(3)
    assert A * peak**6 / 128**2 - 3 * math.sqrt(3) * math.pi / peak**2 == approx(k / math.tan(k))


def test_prediction_for_negative_lambda(furca):
    run = furca("prm/budd-humphries/verdicts.prm", {**down_to(-4), **NO_ESTIMATES})
    peak = run.solutions[0]["asymptotic_max"]
    assert A * peak**6 / 128**2 + 4 * math.sqrt(3) * math.pi / peak**2 == approx(2 / math.tanh(2))


def test_slow_convergence_of_tables_1_to_3(furca):
    run = furca("prm/budd-humphries/tables-1-to-4.prm")
    assert column(run.study, "error") == approx(
        [8.7896560 - PEAKS[n][3] for n in (32, 64, 128, 256, 512)], abs=1e-6)
    # Table 3 has the peaks that (1.22) predicts from the true one.
    assert column(run.study, "value") == approx([5.903, 6.764, 7.586, 8.233, 8.597], rel=0.03)


@pytest.mark.parametrize("parameter, n_cells", PEAKS_BY_EXPONENT)
def test_tables_7_and_8(furca, parameter, n_cells):
    run = furca("prm/budd-humphries/tables-7-and-8.prm", {
        "Equation/Parameters": f"lambda = {parameter}, p = 4", "Mesh/Cells": n_cells})
    rows = [positive_solution(run, exponent, "p") for exponent in EXPONENTS]
    assert column(rows, "max") == approx(PEAKS_BY_EXPONENT[parameter, n_cells], rel=1e-6)
    assert "spurious" not in column(rows[:2], "verdict")
    assert "converged" not in column(rows[2:], "verdict")


@pytest.mark.parametrize("parameter, exponent", [("0", 1 / 3), ("pi^2/4", 1 / 4)])
def test_growth_at_the_critical_exponent(furca, parameter, exponent):
    run = furca("prm/budd-humphries/tables-5-and-6.prm", down_to(parameter))
    misses = [abs(row["growth"] - exponent) for row in run.study[-3:]]
    assert misses == sorted(misses, reverse=True) and misses[-1] < 0.015


@pytest.mark.parametrize("eps", [-1, -0.2, 0.2, 1, 2])
def test_growth_at_other_exponents(furca, eps):
    run = furca("prm/budd-humphries/growth-exponents.prm", {
        "Continuation/Range": f"4, {max(5 + eps, 5)}", "Continuation/Report at": 5 + eps,
        "Study/Levels": 8 if eps == 0.2 else 6})
    assert run.study[-1]["growth"] == approx(2 / (4 + eps) if eps > 0 else 0, abs=0.015)


def test_verdicts_in_the_ball(furca):
    run = furca("prm/budd-humphries/verdicts.prm")
    assert {row["lambda"]: row["verdict"] for row in run.solutions} == {
        0: "spurious", 2: "spurious", 2.6: "unresolved", 7: "converged"}
    assert run.text.count(" is spurious: ") == 2 and run.text.count(" is unresolved: ") == 1
    at_two = re.search(r"Solution 3 is spurious.*growth exponent g = ([\d.]+),", run.text)
    assert float(at_two[1]) == approx(1 / 3, abs=0.005)


@pytest.mark.parametrize("degree, n_cells", [(1, 16), (3, 8)])
def test_tall_true_solutions_are_not_spurious(furca, degree, n_cells):
    """Solutions exist for lambda > pi^2/4 = 2.46740, and for p < 5."""
    space = {"Discretization/Degree": degree, "Mesh/Cells": n_cells}
    for run in (
            furca("prm/budd-humphries/verdicts.prm", {
                **space, **down_to(2.4675), "Continuation/Report at": "2.4675, 2.47, 2.5"}),
            furca("prm/budd-humphries/tables-7-and-8.prm", {
                **space, "Continuation/Range": "4, 5",
                "Continuation/Report at": "4.99, 4.999, 4.99999"})):
        assert column(run.solutions, "verdict") == ["unresolved"] * 3


def test_adaptive_mesh_gives_the_true_peaks(furca):
    run = furca("prm/budd-humphries/adaptive-ball.prm")
    assert column(run.solutions, "max") == approx([6.9014506, 8.7896560, 14.0632373], rel=1e-6)
    assert column(run.solutions, "verdict") == ["converged"] * 3


def test_annulus(furca):
    (row,) = furca("prm/budd-humphries/annulus.prm").solutions
    assert row["max"] == approx(2.5793979, rel=1e-6)
    assert (row["index"], row["verdict"]) == (1, "converged")


def test_verdicts_in_the_cube(furca):
    run = furca("prm/budd-humphries/cube.prm")
    assert positive_solution(run, 0)["verdict"] == "unresolved"
    row = positive_solution(run, 20)
    assert row["verdict"] == "converged"
    assert row["max"] == approx(3.0201852, abs=3 * row["estimate"])


def test_peak_in_the_cube(furca):
    (row,) = furca("prm/budd-humphries/cube.prm", {
        "Task": "solve", "Discretization/Degree": 8, "Mesh/Cells": 4}).solutions
    assert row["max"] == approx(3.0201852, rel=1e-6)
    assert row["verdict"] == "converged"


def test_threshold_in_the_cube(furca):
    """At lambda_0 the regular part of the Green's function of -Laplace - lambda is 0 at the centre.

    That part solves the linear equation, and cancels cos(k r) / r on the boundary."""
    distance = "sqrt((x - 0.5)^2 + (y - 0.5)^2 + (z - 0.5)^2)"
    run = furca("set Task = continuation", {
        "Domain/Shape": "cube", "Mesh/Cells": 4, "Discretization/Degree": 6,
        "Equation/Source": "lambda*u", "Equation/Parameters": "lambda=7.504",
        "Boundary/Dirichlet": f"all: -cos(sqrt(lambda)*{distance})/{distance}",
        "Continuation/Range": "7.504, 7.505", "Output/Probes": "0.5, 0.5, 0.5",
        "Output/Error estimates": "false", "Output/Fields": "none"})
    (low, at_low), (high, at_high) = ((row["lambda"], row["probe1"])
                                      for row in (run.branches[0], run.branches[-1]))
    assert low - at_low * (high - low) / (at_high - at_low) == approx(7.5045137, rel=1e-6)
