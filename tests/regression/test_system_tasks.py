"""Every task, mesh and way of running works with systems."""

import csv
import math
import signal

import pytest
from pytest import approx

import system_problems as systems
from harness import assert_same_tables, column
from system_problems import NO_FLUX, field, follow, line, text_of

BRATU_FOLD = {"interval": 3.5138307191, "disc": 2, "radial": 3.3219921183}


def twin_bratu(source="lambda*exp({})"):
    """Where u = v, each solves the scalar problem. The difference of the two is stable."""
    return {**field("u", f"dt(u) = laplace(u) + {source.format('u')} + 900*(v - u)", "all: u = 0"),
            **field("v", f"dt(v) = laplace(v) + {source.format('v')} + 500*(u - v)", "all: v = 0")}


@pytest.mark.parametrize("shape, changes", [
    ("interval", {"Discretization/Element": "Hermite"}), ("radial", {}),
    ("disc", {"Mesh/Refinements": 1, "Discretization/Degree": 4}),
    ("interval", {"Mesh/Strategy": "adaptive", "Mesh/Cells": 2, "Mesh/Tolerance": 1e-6})])
def test_a_fold_on_each_kind_of_mesh(furca, shape, changes):
    run = furca(text_of({**twin_bratu(), **follow("lambda = 0", "lambda", "0, 5"), **changes,
                         "Domain/Shape": shape, "Continuation/Maximum amplitude": 2}))
    (fold,) = run.special_points
    assert (fold["type"], fold["verdict"]) == ("fold", "converged")
    assert fold["lambda"] == approx(BRATU_FOLD[shape], 1e-4)
    assert abs(fold["lambda"] - BRATU_FOLD[shape]) < 3 * fold["estimate"] + 1e-9


def rotating(rate=0):
    """A mode of -laplace with the eigenvalue k gives the eigenvalues rate - k +- 3 i."""
    return {**field("u", f"dt(u) = laplace(u) + {rate}*u - 3*v", "all: u = 0"),
            **field("v", f"dt(v) = laplace(v) + {rate}*v + 3*u", "all: v = 0")}


@pytest.mark.parametrize("changes, ranks", [
    ({"Mesh/Cells": 8, "Discretization/Degree": 4}, 2),
    ({"Mesh/Cells": 32, "Solver/Method": "multigrid"}, 2),
    ({"Mesh/Cells": 24, "Mesh/Cell type": "simplex"}, 1)])
def test_a_spectrum_with_double_pairs(furca, changes, ranks):
    run = furca(text_of({**rotating(30), "Task": "stability", **changes}), ranks=ranks)
    exact = [30 - k * math.pi**2 for k in (2, 2, 5, 5, 5, 5)]
    assert run.solutions[0]["index"] == 2
    assert sorted(column(run.spectrum, "frequency")) == approx([-3] * 3 + [3] * 3, 1e-6)
    for row, rate in zip(run.spectrum, exact, strict=True):
        assert abs(row["growth_rate"] - rate) < min(3 * row["estimate"], 1e-2)
    assert (run.directory / "figures" / "spectrum.svg").exists()


@pytest.mark.parametrize("strategy, order", [("graded", 3.5), ("adaptive", 3.5)])
def test_a_study_on_the_l_shape(furca, strategy, order):
    """Uniform meshes give this integral the order 4/3."""
    run = furca(text_of({
        **twin_bratu("1 + 0*{}"), "Domain/Shape": "L-shape", "Mesh/Refinements": 1,
        "Output/Measures": "total = integral(u)", "Study/Levels": 4, "Study/Quantity": "total",
        "Study/Strategies": strategy, "Study/Reference": 0.2140758026867}))
    first, last = run.study[0], run.study[-1]
    assert math.log(first["error"] / last["error"]) > order / 2 * 0.8 * math.log(
        last["unknowns"] / first["unknowns"])


def test_a_search_finds_both_solutions(furca):
    run = furca(text_of({**twin_bratu("exp({})"), "Task": "search", **line(cells=16)}))
    assert [(row["max_u"], row["max_v"], row["index"]) for row in run.solutions] == [
        approx((height, height, index), 1e-6) for index, height in enumerate([0.1405392, 4.091467])]


def test_a_curve_of_folds(furca):
    """With a factor D of the diffusion, the fold is at D times Bratu's."""
    problem = {key: value.replace("laplace", "D*laplace") for key, value in twin_bratu().items()}
    run = furca(text_of({
        **problem, **follow("lambda = 0, D = 1", "lambda", "0, 8"), **line(cells=12),
        "Continuation/Maximum amplitude": 2, "Continuation/Second parameter": "D",
        "Continuation/Second range": "0.5, 2"}))
    assert (min(column(run.curves, "D")), max(column(run.curves, "D"))) == approx((0.5, 2))
    assert all(row["lambda"] == approx(row["D"] * BRATU_FOLD["interval"]) for row in run.curves)


def test_switching_at_a_double_point(furca):
    """On the square, the modes (1, 2) and (2, 1) give four stripes and four diagonal patterns."""
    run = furca(text_of({**twin_bratu("lambda*{0} - {0}^3"), "Mesh/Cells": 2,
                         **follow("lambda = 45", "lambda", "45, 52", "52", 1),
                         "Discretization/Degree": 6}))
    (point,) = run.special_points
    assert (point["lambda"], point["multiplicity"]) == (approx(5 * math.pi**2, 1e-5), 2)
    assert sorted(column(run.solutions, "index")) == [1] * 4 + [2] * 4 + [3]


def test_an_evolution_makes_its_algebraic_field_consistent(furca):
    """u = exp(-(pi^4 + 1) t) cos(pi x), although w starts as 0."""
    rate = math.pi**4 + 1
    run = furca(text_of({
        **field("u", "dt(u) = -laplace(w) - u", "all: dn(w) = 0", "cos(pi*x)"),
        **field("w", "w = laplace(u)", "all: dn(u) = 0"), **line(cells=8), "Task": "evolution",
        "Time/End": 0.02, "Time/Report at": 0, "Output/Probes": 0}))
    assert [(row["probe1_u"], row["probe1_w"], row["verdict"]) for row in run.solutions] == [
        (approx(u, 1e-4), approx(-math.pi**2 * u, 1e-4), "converged")
        for u in (1, math.exp(-0.02 * rate))]


def test_an_unknown_evolves_with_a_field(furca):
    """A well-stirred tank and a slab exchange heat, and end at their mean temperature."""
    run = furca(text_of({
        **field("u", "dt(u) = laplace(u)", "left: no flux; right: flux = T - u"),
        "Unknown T/Equation": "3*dt(T) = at(u, 1) - T", "Unknown T/Initial value": 4,
        **line(cells=8), "Task": "evolution", "Time/End": 20, "Time/Report at": 1,
        "Output/Measures": "heat = 3*T + integral(u)"}))
    assert column(run.solutions, "heat") == approx([12, 12], 1e-8)
    assert (run.solutions[-1]["T"], run.solutions[-1]["min_u"]) == approx((3, 3), 1e-5)


def test_the_speed_of_a_front(furca):
    (row,) = furca(text_of({
        **field("u", "dt(u) = laplace(u) + c*dx(u) + u*(1 - u)*(u - 0.4)",
                "left: u = 1; right: u = 0", "1/(1 + exp(x/1.5))"),
        "Unknown c/Equation": "at(u, 0) = 1/2", "Unknown c/Initial value": 0.1,
        **line("-30, 30", 60)})).solutions
    assert (row["c"], row["index"], row["verdict"]) == (approx(0.1 * 2**0.5), 0, "converged")


def test_measures_lines_and_measured_data(furca):
    """The data lie on a line, so k = 1 + T, and T + T^2/2 = 4 x."""
    run = furca(text_of({
        "Equation/Definitions": "k = interpolate(T, [-1, 0.5, 1, 3], [0, 1.5, 2, 4])",
        **field("T", "div(k*grad(T)) = 0", "left: T = 0; right: T = 2; all: no flux"),
        "Output/Measures": "heat = integral(k*dn(T), right); warmth = mean(T + T^2/2)",
        "Output/Lines": "0, 0.3 to 1, 0.8", "Mesh/Cells": "16, 1", "Discretization/Degree": 4}))
    (row,) = run.solutions
    assert abs(row["heat"] - 4) < 3 * row["estimate_heat"] < 1e-4 and row["warmth"] == approx(2)
    with open(run.directory / "profiles" / "1.csv", encoding="utf-8") as file:
        points = [(float(p["x"]), float(p["T"])) for p in csv.DictReader(file)]
    assert (points[0][0], points[-1][0]) == (0, 1)
    assert [t for _, t in points] == approx([(1 + 8 * x)**0.5 - 1 for x, _ in points], abs=1e-4)


@pytest.mark.parametrize("cells, degree", [(10, 1), (4, 2), (40, 1)])
def test_too_coarse_for_the_convection_is_unresolved(furca, cells, degree):
    run = furca(text_of({**systems.BOUNDARY_LAYER, "Task": "solve", **line("0, 1", cells, degree),
                         "Equation/Parameters": "eps = 0.002"}))
    assert column(run.solutions, "verdict") == ["unresolved"]


PATTERNS = text_of({**systems.SCHNAKENBERG, **follow("lambda = 4", "lambda", "2, 4", "3, 2", 1),
                    "Mesh/Cells": 8, "Output/Checkpoint interval": 0})


@pytest.fixture(scope="module")
def patterns(module_furca):
    return module_furca(PATTERNS, output="patterns")


def test_teams_give_the_same_tables(furca, patterns):
    assert_same_tables(furca(PATTERNS, ranks=3, teams=2), patterns, 1e-6)


def test_a_killed_run_resumes(furca, patterns):
    job = furca.start(PATTERNS, output="out")
    job.wait_until(lambda: len(list((job.output / "solutions").glob("*.furca"))) > 5)
    job.signal_ranks(signal.SIGKILL)
    job.wait(status=None)
    assert_same_tables(furca(PATTERNS, output="out", arguments=["--resume"], ranks=2, teams=1),
                       patterns, 1e-6)


def test_start_from_a_pattern_with_the_fields_reordered(furca, patterns):
    stored = next(row for row in patterns.solutions if row["probe1_u"] > 4.3)
    (row,) = furca(text_of({
        **field("v", systems.SCHNAKENBERG["Field v/Equation"], NO_FLUX), **systems.SCHNAKENBERG,
        "Task": "solve", "Start from": f"{patterns.directory}, {stored['solution']}",
        "Field u/Initial value": "", "Field v/Initial value": ""})).solutions
    assert (row["lambda"], row["probe1_u"]) == (3, approx(4.353364896))
