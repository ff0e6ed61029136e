"""Where on its branch or curve a special point lies: the columns after_point and curve, and the
lines that are drawn from them. The solutions are constant in space, so all have closed forms."""

import math
import signal

import pytest
from pytest import approx

from harness import assert_same_tables, column
from system_problems import NO_FLUX, field, follow, line, text_of
from test_report import INDEX_1, STABLE, figure, line_of

CONSTANTS = {**line(cells=2, degree=2), "Boundary/Neumann": "all: 0"}
# The branch a = u^3 - u starts between its two folds, so that each half has one.
CUBIC = {**CONSTANTS, **follow("a = 0, b = 1", "a", "-1, 1"), "Equation/Source": "a + b*u - u^3"}
CUSP = {**CUBIC, "Continuation/Second parameter": "b", "Continuation/Second range": "-1, 1.5"}


def assert_placed(run, point, name, value, place="after_point"):
    """The column `name` is monotone along the line, and has this value at the special point."""
    rows = ([row for row in run.curves if row["curve"] == point["curve"]] if point["curve"]
            else run.branch(point["branch"]))
    values = column(rows, name)
    rises = values[-1] > values[0]
    assert values == sorted(values, reverse=not rises)
    assert point[name] == approx(value, abs=1e-5)
    assert point[place] == sum((other < value) == rises for other in values)


def assert_folds_and_cusp_placed(run):
    upper, lower = sorted(run.special("fold"), key=lambda row: -row["max"])
    assert_placed(run, upper, "max", 3 ** -0.5)
    assert_placed(run, lower, "max", -3 ** -0.5)
    (cusp,) = run.special("cusp")
    assert (upper["curve"], lower["curve"], cusp["curve"]) == (None, None, 1)
    assert_placed(run, cusp, "max", 0)


def test_both_halves_of_a_branch_and_of_a_curve(furca):
    run = furca(text_of(CUSP))
    assert list(run.special_points[0])[-2:] == ["curve", "after_point"]
    assert_folds_and_cusp_placed(run)
    # The middle of the branch is unstable, from one fold to the other.
    middle = line_of(figure(run, "diagram"), INDEX_1)
    ends = sorted([middle[0][0], middle[-1][0]])
    assert ends == approx([-2 / 27 ** 0.5, 2 / 27 ** 0.5], abs=1e-3)


def test_places_survive_a_stop_on_the_backward_half_and_two_teams(furca):
    text = text_of({**CUSP, "Continuation/Maximum step": 0.05, "Output/Checkpoint interval": 0})
    job = furca.start(text, output="out")
    table = job.output / "branches.csv"
    job.wait_until(lambda: table.exists() and "\n1,-1," in table.read_text())
    job.signal_ranks(signal.SIGTERM)
    job.wait(128 + signal.SIGTERM)
    run = furca(text, output="out", arguments=["--resume"], ranks=2, teams=2)
    assert_folds_and_cusp_placed(run)
    assert_same_tables(run, furca(text), only=["special_points"])


def test_a_second_branch_is_drawn_through_a_point_that_is_listed_once(furca):
    # The lines u = a + 1 and u = 1 - a leave u = 0, and cross each other at a = 0.
    run = furca(text_of({**CONSTANTS, **follow("a = -2", "a", "-2, 1.7", depth=1),
                         "Domain/Bounds": "0, 0.1",
                         "Equation/Source": "-u*(u - a - 1)*(u + a - 1)"}))
    (crossing,) = [row for row in run.special_points if row["max"] > 0.5]
    assert_placed(run, crossing, "a", 0)
    # On either side the upper line is stable and the lower is not.
    for colour in (STABLE, INDEX_1):
        corners = line_of(figure(run, "diagram"), colour)
        assert sum(corner == approx((0, 1), abs=1e-3) for corner in corners) >= 2


def test_a_hopf_point_and_a_fold_of_orbits(furca):
    # The orbits are circles, and r = s^2 - s on them, where s is the square of the radius.
    growth = "(r + (u^2 + v^2) - (u^2 + v^2)^2)"
    run = furca(text_of({**field("u", f"dt(u) = 10*laplace(u) + {growth}*u - v", NO_FLUX),
                         **field("v", f"dt(v) = 10*laplace(v) + {growth}*v + u", NO_FLUX),
                         **follow("r = 0.3", "r", "-1, 0.5"), **line(cells=2, degree=2),
                         "Continuation/Orbits": "true"}))
    (hopf,), (fold,) = run.special("hopf"), run.special("orbit fold")
    assert_placed(run, hopf, "r", 0)
    assert_placed(run, fold, "max_u", math.sqrt(0.5))


@pytest.mark.parametrize("settings", [{"Equation/Parameters": "a = 0, b = 1, after_point = 7"},
                                      {"Output/Measures": "after_point = integral(7)"}])
def test_a_name_of_the_user_keeps_its_column(furca, settings):
    run = furca(text_of({**CUBIC, **settings}))
    assert column(run.special_points, "after_point") == approx([7, 7])
    for fold in run.special_points:
        assert_placed(run, fold, "max", math.copysign(3 ** -0.5, fold["max"]), "furca_after_point")
