"""Locating branch points, switching at simple ones, and the ways in which a branch ends."""

import math
from functools import partial

from pytest import approx, mark

from harness import assert_same_tables, column

PI2 = math.pi**2
PITCHFORK = """
    set Task = continuation
    subsection Equation
      set Source     = lambda * u - u^3
      set Parameters = lambda = 0
    end
    subsection Domain
      set Shape = interval
    end
    subsection Continuation
      set Range = 0, 20
    end
    """


def test_critical_exponent_has_the_values_of_budd_and_humphries(furca):
    trace = partial(furca, "prm/continuation/critical-exponent.prm",
                    {"Output/Error estimates": "false"})
    run = trace()
    assert column(run.special("branch"), "lambda") == approx([PI2], rel=1e-4)
    for parameter, peak in ((0, 13.1649265), (PI2 / 4, 9.1723307)):
        rows = [row for row in run.solutions if row["lambda"] == approx(parameter, abs=1e-14)]
        peaks = sorted(row["max"] + row["min"] for row in rows)
        assert peaks == approx([-peak, 0, peak], abs=2e-7)
    assert_same_tables(trace(ranks=2, teams=1), run)
    assert_same_tables(trace(ranks=3), run)


def test_close_branch_points_of_a_nearly_square_rectangle(furca):
    trace = partial(furca, PITCHFORK, {
        "Domain/Shape": "rectangle", "Domain/Bounds": "0, 1; 0, 1.001", "Mesh/Cells": 4,
        "Discretization/Degree": 5, "Continuation/Range": "0, 60", "Continuation/Branch depth": 0})
    run = trace()
    expected = [PI2 * (m**2 + (n / 1.001)**2) for m, n in ((1, 1), (1, 2), (2, 1))]
    assert column(run.special("branch"), "lambda") == approx(expected, rel=1e-6)
    assert column(run.special_points, "multiplicity") == [1, 1, 1]
    assert len(run.endings) == 1
    assert_same_tables(trace(ranks=2, teams=1), run)


def test_pitchfork_reached_along_its_curved_branch_is_no_fold(furca):
    trace = partial(furca, PITCHFORK, {
        "Equation/Parameters": "lambda = 20", "Equation/Initial value": "4 * sin(pi*x)",
        "Continuation/Report at": "5, 15"})
    run = trace()
    assert max(column(run.branch(1), "max")) > 3
    (point,) = run.special_points
    assert (point["type"], point["multiplicity"]) == ("branch", 1)
    assert point["lambda"] == approx(PI2, rel=1e-8)
    assert [row["l2"] for row in run.solutions if row["lambda"] == 5] == approx([0], abs=1e-9)
    low, zero, high = sorted(row["max"] + row["min"] for row in run.solutions if row["lambda"] > 5)
    assert high > 1 and (low, zero) == approx((-high, 0), abs=1e-8)
    assert_same_tables(trace(ranks=2, teams=1), run)


def test_transcritical_point_gives_each_half_once(furca):
    trace = partial(furca, "prm/continuation/transcritical.prm")
    run = trace()
    assert column(run.special_points, "lambda") == approx([PI2], rel=1e-8)
    assert len(run.endings) == 3
    found = sorted((row["lambda"], (row["max"] > 1) - (row["min"] < -1), row["index"])
                   for row in run.solutions)
    assert found == [(5, 0, 0), (5, 1, 1), (15, -1, 0), (15, 0, 1)]
    assert_same_tables(trace(ranks=2), run)
    assert_same_tables(trace(ranks=3, teams=2), run)


def test_branch_ends_exactly_on_a_bound_near_an_undefined_source(furca):
    trace = partial(furca, PITCHFORK,
                    {"Equation/Source": "sqrt(1 - lambda)", "Continuation/Range": "0, 0.999"})
    run = trace()
    assert run.branches[-1]["lambda"] == 0.999
    assert run.branches[-1]["max"] == approx(math.sqrt(0.001) / 8, rel=1e-8)
    assert run.special_points == []
    assert_same_tables(trace(ranks=2, teams=1), run)


def test_step_into_an_undefined_region_is_shortened(furca):
    run = furca(PITCHFORK, {"Equation/Source": "if(lambda < 3.514, lambda * exp(u), sqrt(-lambda))",
                            "Continuation/Maximum amplitude": 3})
    assert column(run.special("fold"), "lambda") == approx([3.5138307191], rel=1e-8)
    assert "Maximum amplitude" in run.endings[1]


def test_branch_that_cannot_go_on_leaves_the_others_to_finish(furca):
    run = furca(PITCHFORK, {"Equation/Source": "if(u > -1, lambda * u - u^3, sqrt(u))"},
                ranks=2, status=1)
    (failed,) = [end for end in run.summary["branches"] if end["failed"]]
    assert "cannot go on" in failed["reason"]
    assert run.branch(failed["branch"])[-1]["min"] == approx(-1, abs=0.01)
    others = [number for number in run.endings if number != failed["branch"]]
    assert [run.branch(number)[-1]["lambda"] for number in others] == [20, 20]


def test_closed_loop_is_traced_for_one_lap(furca):
    trace = partial(furca, "prm/continuation/closed-loop.prm")
    run = trace()
    assert column(run.special_points, "type") == ["fold", "fold"]
    assert sorted(column(run.special_points, "lambda")) == approx([-1, 1], abs=1e-9)
    assert list(run.endings.values()) == ["it closed into a loop"]
    angles = [math.atan2(row["lambda"], row["max"]) for row in run.branches]
    turns = [math.remainder(b - a, math.tau) for a, b in zip(angles, angles[1:])]
    assert sum(map(abs, turns)) == approx(math.tau, abs=1e-6)
    assert_same_tables(trace(ranks=2, teams=1), run)


def test_branch_point_is_followed_in_a_second_parameter(furca):
    run = furca(PITCHFORK, {
        "Equation/Diffusion": "d", "Equation/Parameters": "lambda = 0, d = 1",
        "Continuation/Parameter": "lambda", "Continuation/Second parameter": "d",
        "Continuation/Second range": "0.5, 1.5"})
    assert {(row["curve"], row["type"]) for row in run.curves} == {(1, "branch")}
    diffusions = column(run.curves, "d")
    assert (min(diffusions), max(diffusions)) == (0.5, 1.5)
    assert column(run.curves, "lambda") == approx([PI2 * d for d in diffusions], rel=1e-8)


def test_folds_meet_in_a_cusp(furca):
    trace = partial(furca, "prm/continuation/cusp.prm", {"Mesh/Cells": 4})
    run = trace()
    assert column(run.special("fold"), "lambda") == approx([9.13638297, 7.10189895], rel=1e-5)
    (cusp,) = run.special("cusp")
    assert (cusp["eps"], cusp["lambda"]) == approx((0.24177386, 10.2392751), rel=1e-5)
    assert {(row["curve"], row["type"]) for row in run.curves} <= {(1, "fold"), (1, "cusp")}
    assert_same_tables(trace(ranks=2, teams=1), run)


@mark.parametrize("settings", [
    {"Mesh/Cells": 40, "Boundary/Neumann": "all: 0", "Output/Probes": 0},
    {"Domain/Shape": "rectangle", "Domain/Bounds": "0, 0.04; 0, 1", "Domain/Periodic": "x",
     "Mesh/Cells": "2, 30", "Boundary/Neumann": "top: 0; bottom: 0", "Output/Probes": "0, 0"}])
def test_both_halves_of_a_pitchfork_of_short_waves(furca, settings):
    run = furca(PITCHFORK, {
        "Equation/Diffusion": "1/L^2", "Equation/Source": "u - u^3",
        "Equation/Parameters": "L = 62", "Continuation/Range": "62, 64",
        "Continuation/Report at": 64, "Continuation/Branch depth": 1,
        "Discretization/Degree": 4, "Output/Error estimates": "false", **settings})
    # The solution is a Jacobi sn with the half period 64/20, which gives its amplitude.
    assert sorted(row["probe1"] for row in run.solutions if row["L"] == 64) == approx(
        [-0.21943886, 0, 0.21943886], abs=1e-4)
