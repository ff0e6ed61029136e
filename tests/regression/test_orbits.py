"""Periodic orbits, waves and curves of Hopf points. The values are closed forms, or come from
spectral collocation in space and time."""

import math
import random
import re
import time

import pytest
from pytest import approx

from harness import assert_same_tables, column
from system_problems import (BRUSSELATOR_ORBITS, BVAM, GINZBURG_LANDAU, KURAMOTO_SIVASHINSKY,
                             NO_FLUX, REACTOR, RING, field, follow, line, text_of)

ORBITS = {"Continuation/Orbits": "true"}
PERIOD = 3.223454746  # of the Brusselator at L = 0.7


def orbits(rows):
    return [row for row in rows if row["period"] is not None]


def assert_row(row, floquet=None, **values):
    assert {name: row[name] for name in values} == approx(values, abs=1e-5)
    assert floquet is None or row["floquet"] == approx(floquet, abs=1e-3)
    assert row["verdict"] == "converged"


def test_example(furca):
    run = furca("prm/gallery/brusselator-orbits.prm")
    (orbit,) = orbits(run.solutions)
    assert_row(orbit, 0.443546524, period=PERIOD, max_u=3.239038438, index=0)
    assert (run.directory / "fields" / f"orbit-{orbit['solution']}.pvd").read_text().count(
        "<DataSet") == 24
    assert "Floquet multipliers are 0.4435" in (run.directory / "report.html").read_text("utf-8")


def test_brusselator_loses_its_symmetry(furca):
    run = furca(text_of({**BRUSSELATOR_ORBITS, **follow("L = 0.4", "L", "0.4, 1.25", "1", 1),
                         **line(cells=10, degree=6)}))
    assert_row(orbits(run.solutions)[0], 0.749885161, period=3.435003567, probe1_u=3.8389335)
    (point,) = run.special("orbit branch")
    assert_row(point, L=1.239085368, period=3.479784486, index=0)
    (asymmetric,) = [end["branch"] for end in run.summary["branches"]][3:]
    assert column(run.branch(point["branch"]), "index")[-1] == 1
    assert set(column(run.branch(asymmetric), "index")) == {0}
    assert run.branch(asymmetric)[-1]["L"] == 1.25


def test_a_multiplier_that_barely_leaves_the_unit_circle(furca):
    # The orbits are the circles u^2 + v^2 = p, and w has the multiplier exp(2 pi rate).
    run = furca(text_of({
        "Equation/Definitions": "g = p - u^2 - v^2; rate = 0.0004 - (p - 0.6)^2",
        **field("u", "dt(u) = 10*laplace(u) + g*u - v", NO_FLUX),
        **field("v", "dt(v) = 10*laplace(v) + g*v + u", NO_FLUX),
        **field("w", "dt(w) = 10*laplace(w) + rate*w - w^3", NO_FLUX),
        **follow("p = -0.2", "p", "-0.2, 1.5"), **line(), "Mesh/Cells": 4, **ORBITS}))
    assert column(run.special("orbit branch"), "p") == approx([0.58, 0.62], abs=1e-4)


@pytest.fixture(scope="module")
def doubling(module_furca):
    return module_furca(text_of(BVAM))


def test_period_doubling(doubling):
    assert_row(orbits(doubling.solutions)[0], 0.5164819846, period=2.979182791,
               probe1_u=1.813688504, index=0)
    (point,) = doubling.special("period doubling")
    assert_row(point, 1, C=-1.369116835, period=3.12765323, index=0)
    assert doubling.branch(3)[0]["period"] == approx(2 * 3.12765323, rel=1e-3)


def test_killed_on_a_branch_of_orbits_and_resumed_on_other_ranks(furca, doubling):
    moments = random.Random(1)
    again = {"output": "out", "arguments": ["--resume"]}
    text = text_of({**BVAM, "Output/Checkpoint interval": 0})
    for n_rows, ranks, teams in ((18, 1, 1), (27, 2, 1), (35, 2, 2)):
        job = furca.start(text, ranks=ranks, teams=teams, **again)
        table = job.output / "branches.csv"
        job.wait_until(lambda: job.is_running() and table.exists()
                       and table.read_text().count("\n") > n_rows)
        time.sleep(moments.uniform(0, 0.02))
        job.kill()
        job.wait(status=None)
    assert_same_tables(furca(text, ranks=2, **again), doubling, 1e-5)


def test_fold_of_orbits(furca):
    run = furca(text_of({**GINZBURG_LANDAU, **follow("r = 0", "r", "0, 1.3", "1.1"), **ORBITS}))
    (fold,) = run.special("orbit fold")
    assert_row(fold, 1, r=1.049217875, period=6.552338381, max_u=0.8552452977, index=0)
    small, large = orbits(run.solutions)
    assert_row(small, 3.638958007, period=6.41277696, max_u=0.604281101, index=1)
    assert_row(large, 0.04216702261, period=6.699451647, max_u=1.029885664, index=0)
    assert math.hypot(large["l2_u"], large["l2_v"]) == approx(2.362943577, abs=1e-5)


@pytest.mark.parametrize("cells, degree", [(6, 2), (16, 1), (3, 3)])
def test_period_is_within_three_estimates_on_a_coarse_mesh(furca, cells, degree):
    run = furca(text_of({**BRUSSELATOR_ORBITS, **line(cells=cells, degree=degree)}))
    (orbit,) = orbits(run.solutions)
    assert 1e-7 < abs(orbit["period"] - PERIOD) < 3 * orbit["estimate"]


def test_orbit_that_an_evolution_has_settled_on(furca):
    model = {key: value for key, value in BRUSSELATOR_ORBITS.items() if "Continuation" not in key}
    evolution = furca(text_of({**model, "Task": "evolution", "Equation/Parameters": "L = 0.7",
                               "Field u/Initial value": "2 + sin(pi*x)/2", "Time/End": 60,
                               "Time/Report at": 60 - PERIOD, "Output/Error estimates": "false"}))
    before, last = evolution.solutions
    assert last["probe1_u"] == approx(before["probe1_u"], abs=1e-4)
    run = furca(text_of({**BRUSSELATOR_ORBITS, **follow("L = 0.7", "L", "0.4, 0.72"),
                         "Start from": f"{evolution.directory}, 2"}))
    assert_row(run.solutions[0], 0.443546524, period=PERIOD)
    assert "shrank into the Hopf point near L = 0.513" in run.endings[1]


def test_branch_between_two_hopf_points_is_traced_once(furca):
    """The orbits are circles of radius sqrt(1 - p^2), with the multiplier exp(-4 pi (1 - p^2))."""
    run = furca(text_of({
        "Equation/Definitions": "g = 1 - p^2 - u^2 - v^2",
        **field("u", "dt(u) = 10*laplace(u) + g*u - v", NO_FLUX),
        **field("v", "dt(v) = 10*laplace(v) + g*v + u", NO_FLUX),
        **follow("p = -2", "p", "-2, 2", "0.9"), **ORBITS, **line(cells=4, degree=2)}))
    (orbit,) = orbits(run.solutions)
    assert_row(orbit, math.exp(-4 * math.pi * 0.19), period=2 * math.pi, max_u=math.sqrt(0.19))
    assert len(run.endings) == 2 and "shrank into the Hopf point" in run.endings[2]


def test_travelling_and_standing_waves(furca):
    """A = a exp(i (w t - x)) has a^2 = r - 1 and w = 2 - a^2 / 2."""
    run = furca(text_of({
        "Equation/Definitions": "s = u^2 + v^2",
        **field("u", "dt(u) = laplace(u) + r*u - 2*v - s*(u - v/2)"),
        **field("v", "dt(v) = laplace(v) + r*v + 2*u - s*(v + u/2)"),
        **follow("r = 0.5", "r", "0.5, 1.25", "1.25"), **ORBITS, **RING, "Mesh/Cells": 8}))
    travelling, standing = orbits(run.solutions)
    assert_row(travelling, period=2 * math.pi / 1.875, max_u=0.5, speed=1.875)
    # To first order a standing wave has 4/3 of that square at its crests.
    assert standing["max_u"] == approx(math.sqrt(1 / 3), rel=0.02) and standing["speed"] == 0
    assert standing["verdict"] == "converged"


@pytest.mark.parametrize("ranks", [1, 2])
def test_hopf_curves(furca, ranks):
    run = furca(text_of({**REACTOR, "Continuation/Report at": "",
                         "Continuation/Second parameter": "beta",
                         "Continuation/Second range": "2, 3"}), ranks=ranks)
    (end,) = run.special("Bogdanov-Takens")
    assert_row(end, beta=2.474202098, Da=0.1631358454, probe1_T=1.138485058)
    first, second = run.special("Bautin")
    assert_row(first, beta=2.666592992, Da=0.1863037249, frequency=1.337422999)
    assert_row(second, beta=2.30821547, Da=0.162384463, frequency=3.18747667)
    ends = [row for row in run.curves if row["type"] == "hopf" and row["beta"] == 3]
    assert (ends[1]["Da"], ends[1]["frequency"]) == approx((0.235397402, 4.538012718), abs=1e-5)


def test_front(furca):
    assert_row(furca("prm/systems/front.prm").solutions[0], c=math.sqrt(2) / 10, index=0)


@pytest.mark.parametrize("ranks", [1, 2])
def test_allen_cahn_on_a_ring(furca, ranks):
    run = furca(text_of({**RING, **field("u", "dt(u) = laplace(u) + lambda*u - u^3"),
                         **follow("lambda = 0.5", "lambda", "0.5, 4.5", "2", 1)}), ranks=ranks)
    points = run.special("branch")
    assert column(points, "lambda") == approx([1, 4]) and column(points, "multiplicity") == [2, 2]
    assert len(run.endings) == 3
    assert_row(run.solutions[-1], max_u=1.132475033, l2_u=2.085424306, growth_rate=0.3546592186,
               index=1)


def test_kuramoto_sivashinsky_pattern_starts_to_drift(furca):
    run = furca(text_of(KURAMOTO_SIVASHINSKY))
    assert column(run.special("branch"), "alpha")[:3] == approx([4, 16, 13.00384422], abs=1e-5)
    assert_row(run.solutions[2], alpha=10, l2_u=4.88699642, growth_rate=-14.5563102, speed=0)
    (wave,) = [row for row in run.solutions if row["speed"] > 1]
    assert_row(wave, speed=11.2634911, max_u=4.439493631, growth_rate=-3.989555505, index=0)
    (hopf,) = [row for row in run.special("hopf") if row["speed"] > 1]
    assert_row(hopf, alpha=17.39730722, frequency=56.36624672, speed=16.83807019)
    assert len(run.endings) == 5 and "Warning" not in run.text


@pytest.mark.parametrize("settings, ranks", [
    ({"Mesh/Cells": 16}, 3), ({"Mesh/Strategy": "adaptive", "Mesh/Tolerance": 1e-3}, 2),
    ({"Domain/Shape": "cube", "Domain/Periodic": "x, y, z", "Mesh/Cells": 8}, 2)])
def test_periodic_boxes(furca, settings, ranks):
    (row,) = furca(text_of({
        "Domain/Periodic": "x, y", "Equation/Absorption": 1,
        "Equation/Definitions": "g = exp(sin(2*pi*x + 1))*cos(2*pi*y + 2)",
        "Equation/Source": "g - laplace(g)", "Equation/Exact solution": "g", **settings}),
        ranks=ranks).solutions
    assert row["error_max"] < 3 * row["estimate_field"] < 0.2


@pytest.mark.parametrize("reason, settings", [
    ("takes no condition", {"Boundary/Dirichlet": "left: 1"}),
    ("interval, rectangle or box", {"Domain/Shape": "disc"}),
    ("quadrilaterals or hexahedra", {"Mesh/Cell type": "simplex"}),
    ("not one of x, y", {"Domain/Periodic": "z"})])
def test_periodic_refusals(furca, reason, settings):
    assert reason in furca(text_of({"Domain/Periodic": "x", **settings}), status=2).text


def test_parameter_that_only_adds_a_constant(furca):
    """Uniform orbits of Schnakenberg's equations. At the Hopf point b - a = (a + b)^3, and the
    frequency is a + b."""
    run = furca(text_of({
        **field("u", "dt(u) = laplace(u) + 0.1 - u + u^2*v", NO_FLUX, 1.1),
        **field("v", "dt(v) = laplace(v) + b - u^2*v", NO_FLUX, 0.8),
        **follow("b = 1", "b", "0.7, 1"), **ORBITS, **line(cells=4, degree=2)}))
    (hopf,) = run.special("hopf")
    assert hopf["b"] - 0.1 == approx((hopf["b"] + 0.1)**3)
    assert run.branch(2)[0]["period"] == approx(2 * math.pi / (hopf["b"] + 0.1), rel=1e-2)
    assert run.endings[2] == "it reached the bound b = 0.7"


def test_huge_multiplier_hides_no_others(furca):
    """A third field grows by exp(10 pi) in a period, and its next mode by exp(2 pi (5 - 4))."""
    run = furca(text_of({
        "Equation/Definitions": "g = p - u^2 - v^2",
        **field("u", "dt(u) = 10*laplace(u) + g*u - v", NO_FLUX),
        **field("v", "dt(v) = 10*laplace(v) + g*v + u", NO_FLUX),
        **field("w", "dt(w) = 4*laplace(w) + 5*w", NO_FLUX),
        **follow("p = -0.1", "p", "-0.1, 0.1", "0.1"), **ORBITS, **line("0, pi", 6, 4)}))
    (orbit,) = orbits(run.solutions)
    assert orbit["floquet"] == approx(math.exp(10 * math.pi), rel=1e-2)
    assert set(column(run.branch(2), "index")) == {2} and len(run.special_points) == 1


def test_phase_of_a_complex_field(furca):
    """Up to its phase, the solution of A'' + m A - |A|^2 A = 0 is the real one of Allen-Cahn's
    equation, and half of that on a ring of twice the length."""
    run = furca(text_of({
        "Equation/Definitions": "g = m - u^2 - v^2",
        **field("u", "dt(u) = laplace(u) + g*u", "all: u = 0"),
        **field("v", "dt(v) = laplace(v) + g*v", "all: v = 0"),
        **follow("m = 0", "m", "0, 3", "2", 1), **line("0, pi", 6, 6)}))
    assert column(run.special_points, "multiplicity") == [2] and len(run.endings) == 2
    row = run.solutions[-1]
    assert math.hypot(row["l2_u"], row["l2_v"]) == approx(2.085424306 / math.sqrt(2), abs=1e-5)
    assert (row["index"], row["verdict"]) == (0, "converged")


def test_reactor_has_a_fold_of_orbits(furca):
    """The range has the hot Hopf point alone. The branch is cut short past its fold."""
    run = furca(text_of({**REACTOR, **follow("Da = 0.1815, gamma = 25, beta = 2.5", "Da",
                                             "0.181, 0.1815", "0.18135"), **ORBITS,
                         "Field y/Initial value": "0.47*exp(-5*x)",
                         "Field T/Initial value": "1.25 - 0.16*x", **line(cells=12, degree=6),
                         "Continuation/Maximum points": 24}))
    assert_row(orbits(run.solutions)[0], 0.9647301448, period=1.920611752, probe1_T=1.090770501)
    assert_row(run.special("orbit fold")[0], 1, Da=0.1812802596, period=2.55985128, index=0)


def test_a_uniform_state_in_a_disc_does_not_turn(furca):
    """Lengyel and Epstein's model. The trace of its kinetics is 1.4 - 0.4 b."""
    run = furca(text_of({
        **field("u", "dt(u) = laplace(u) + 10 - u - 4*u*v/(1 + u^2)", "all: no flux", 2),
        **field("v", "dt(v) = laplace(v) + b*(u - u*v/(1 + u^2))", "all: no flux", 5),
        **follow("b = 5", "b", "3, 5"), "Domain/Shape": "disc", "Mesh/Refinements": 1}))
    (hopf,) = run.special_points
    assert_row(hopf, b=3.5, frequency=math.sqrt(7), speed=0)


def oscillators(diffusion, cells):
    """Their uniform orbit has the amplitude sqrt(r) and the period 2 pi."""
    return {**field("u", f"dt(u) = {diffusion}*laplace(u) + r*u - v - (u^2 + v^2)*u", NO_FLUX),
            **field("v", f"dt(v) = {diffusion}*laplace(v) + r*v + u - (u^2 + v^2)*v", NO_FLUX),
            **follow("r = -0.005", "r", "-0.005, 0.0015", "0.001"), **ORBITS,
            **line(cells=cells, degree=2)}


def test_multipliers_that_fill_a_small_space(furca):
    (orbit,) = orbits(furca(text_of(oscillators(0.0002, 8))).solutions)
    assert_row(orbit, period=2 * math.pi, max_u=math.sqrt(0.001), index=0)
    assert orbit["floquet"] == approx(math.exp(-2 * math.pi * 0.0002 * math.pi**2), abs=1e-5)


def test_names_of_the_user_displace_no_number(furca):
    run = furca(text_of({
        **oscillators(1, 2), "Equation/Parameters": "r = -0.005, lyapunov = 5",
        "Output/Measures": "period = 7 + mean(u); floquet = 8 + mean(u); frequency = 9 + mean(u); "
                           "growth_rate = 10 + mean(u); amplitude = 11 + r + mean(u)"}))
    (hopf,) = run.special("hopf")
    assert (hopf["frequency"], hopf["furca_frequency"], hopf["lyapunov"]) == approx((9, 1, 5))
    assert hopf["furca_lyapunov"] < 0
    steady, orbit = (row for row in run.solutions if row["r"] == 0.001)
    assert (steady["growth_rate"], steady["furca_growth_rate"]) == approx((10, 0.001))
    assert steady["furca_period"] is None
    assert_row(orbit, 8, period=7, furca_period=2 * math.pi,
               furca_floquet=math.exp(-4 * math.pi * 0.001))
    (film,) = (run.directory / "fields").glob("orbit-*.pvd")
    times = re.findall(r'timestep="([^"]*)"', film.read_text())
    assert float(times[12]) == approx(math.pi, abs=1e-5)
    assert ">11.00" in (run.directory / "figures" / "diagram-amplitude.svg").read_text("utf-8")


def test_maximum_step_does_not_depend_on_the_size_that_a_field_is_given(furca):
    """The orbits are uniform, with a radius of about 2 sqrt(p). So their branch has the length 0.9
    or so in any interval, though a short one makes the diffusion of v seem to keep v small."""
    run = furca(text_of({
        **field("u", "dt(u) = laplace(u) + p*u - u^3/3 - v", NO_FLUX),
        **field("v", "dt(v) = laplace(v) + u", NO_FLUX),
        **follow("p = -0.1", "p", "-0.1, 0.2"), **ORBITS, "Continuation/Maximum step": 0.05,
        **line("0, 0.25", cells=2, degree=2)}))
    heights = column(orbits(run.branches), "max_u")
    assert max(b - a for a, b in zip(heights, heights[1:])) <= 0.05
    assert heights[-1] == approx(2 * math.sqrt(0.2), rel=1e-2) and len(heights) < 3 * 0.9 / 0.05
