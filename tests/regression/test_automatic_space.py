"""A file that names no mesh and no degree gets its answer, and rows that a mesh lacks are flagged.

The values are closed forms, or come from shooting or from finite differences on very fine grids."""

import math
import signal

import pytest
from pytest import approx

from harness import assert_same_tables, column
from system_problems import NO_FLUX, field, follow, line, text_of

LANE_EMDEN = {
    "Domain/Shape": "radial", "Domain/Radial exponent": 1, "Equation/Source": "abs(u)^(p - 1)*u",
    "Equation/Initial value": "3.5*(1 - r^2)/(1 + 2*r^2)", **follow("p = 3", "p", "3, 40", 25)}
BREZIS_NIRENBERG = {"Domain/Shape": "radial", "Equation/Source": "lambda*u + u^5",
                    **follow("lambda = 12", "lambda", "0, 12", depth=1)}
BRATU = {"Equation/Source": "lambda*exp(u)", **follow("lambda = 0", "lambda", "0, 10"),
         "Continuation/Maximum amplitude": 9}


def log_of(run):
    return (run.directory / "log.txt").read_text("utf-8")


def test_the_space_follows_a_peak_near_the_critical_exponent(furca):
    run = furca(text_of({
        "Domain/Shape": "radial", "Equation/Source": "abs(u)^3.9985*u + lambda*u",
        "Equation/Initial value": "2*cos(pi*r/2)", **follow("lambda = 7", "lambda", "0, 7", 0)}))
    assert column(run.solutions, "max") == approx([108.612975], rel=1e-6)
    assert not run.special_points and "Warning" not in run.text
    assert set(column(run.branches, "resolved")) == {"true"}


def test_a_thinning_layer_makes_no_fold(furca):
    run = furca(text_of({
        **field("u", "dt(u) = eps*laplace(u) + (u - u^3)*dx(u) - u",
                "left: u = 1.5; right: u = 1.25"),
        **follow("eps = 0.02", "eps", "1e-4, 0.02", 1e-4), **line(), "Output/Probes": 0.75}))
    assert not run.special_points
    assert column(run.solutions, "probe1_u") == approx([0.452059], abs=2e-6)


def test_waves_that_can_grow_are_resolved_on_a_uniform_state(furca):
    """The wavenumber 1 is the first to grow, and the domain has 60 of its wavelengths."""
    run = furca(text_of({
        **field("u", "dt(u) = r*u - w - laplace(w) - u^3", NO_FLUX),
        **field("w", "w = u + laplace(u)", NO_FLUX),
        **follow("r = -0.0001", "r", "-0.0001, 0.0001"), **line("0, 120*pi")}))
    assert column(run.special_points, "r") == approx([0], abs=1e-8)
    assert run.branches[-1]["index"] == 1


def test_small_cells_go_to_a_reentrant_corner(furca):
    run = furca(text_of({"Task": "eigenvalues", "Domain/Shape": "L-shape", "Eigenvalues/Count": 1}))
    assert run.eigenvalues[0]["value"] == approx(9.6397238440, rel=1e-6)


def test_the_space_follows_a_front_in_time(furca):
    """Nagumo's front travels with the speed sqrt(2) (1/2 - a)."""
    run = furca(text_of({
        **field("u", "dt(u) = laplace(u) + u*(1 - u)*(u - 0.1)", NO_FLUX,
                "1/(1 + exp((x - 40)/sqrt(2)))"),
        **line("0, 400"), "Task": "evolution", "Time/End": 100,
        "Output/Probes": 40 + 40 * math.sqrt(2)}))
    (row,) = run.solutions
    assert row["verdict"] == "converged"
    assert row["probe1_u"] == approx(0.5, abs=min(1e-4, 3 * row["estimate_u"]))


def test_results_do_not_depend_on_ranks_or_on_a_stop(furca):
    run = furca(text_of(BRATU))
    assert len(set(column(run.branches, "unknowns"))) > 1
    assert_same_tables(furca(text_of(BRATU), ranks=2, teams=1), run, 1e-7)
    job = furca.start(text_of(BRATU), {"Output/Checkpoint interval": 0}, output="stopped")
    log = job.output / "log.txt"
    job.wait_until(lambda: log.exists() and "a new space" in log.read_text("utf-8"))
    job.signal_ranks(signal.SIGINT)
    job.wait(status=None)
    assert_same_tables(furca(text_of(BRATU), output="stopped", arguments=["--resume"]), run, 1e-7)
    assert_same_tables(furca(run.directory / "parameters.prm"), run, 0)


@pytest.mark.parametrize("choice", [
    {"Discretization/Degree": 2}, {"Discretization/Element": "Lagrange"},
    {"Mesh/Strategy": "uniform"}, {"Mesh/Cell type": "tensor"}, {"Field u/Degree": 2},
    {"Mesh/Refine unresolved": "false"}], ids=str)
def test_a_file_that_chooses_anything_keeps_quadratic_elements(furca, choice):
    problem = {**field("u", "-laplace(u) = 1", "all: u = 0"), **line(), **choice}
    assert column(furca(text_of(problem)).solutions, "unknowns") == [513]


def test_a_tolerance_is_met_in_the_programs_own_space(furca):
    torsion = {"Equation/Source": 1, "Mesh/Tolerance": 1e-9}
    series = sum((-1)**k / ((2*k + 1)**3 * math.cosh((2*k + 1) * math.pi / 2)) for k in range(20))
    run = furca(text_of(torsion))
    assert column(run.solutions, "max") == approx([1 / 8 - 4 / math.pi**3 * series], rel=1e-9)
    assert "Warning" not in run.text
    short = furca(text_of(torsion), {"Mesh/Maximum unknowns": 1700, "Domain/Shape": "L-shape"})
    assert "Mesh/Tolerance is not met: the budget" in short.text


def test_the_tolerance_holds_for_the_amplitude_at_a_fold(furca):
    run = furca(text_of({
        **BRATU, "Domain/Shape": "radial", "Continuation/Maximum amplitude": 22,
        "Mesh/Strategy": "adaptive", "Mesh/Tolerance": 1e-7, "Discretization/Degree": 4}))
    assert column(run.special_points, "max") == approx(
        [1.607456775, 6.74079242, 11.37650972, 16.16115663, 20.90014606], rel=1e-7)


def test_rows_are_flagged_where_a_chosen_mesh_loses_the_peak(furca):
    """The maximum falls towards sqrt(e), and is 1.683653 at p = 25."""
    own = furca(text_of(LANE_EMDEN))
    assert column(own.solutions, "max") == approx([1.683653], abs=1e-6)
    assert set(column(own.branches, "resolved")) == {"true"} and "Warning" not in own.text
    coarse = furca(text_of(LANE_EMDEN), {"Mesh/Cells": 256, "Continuation/Report at": 40})
    assert {row["resolved"] for row in coarse.branches if row["max"] < 1.63} == {"false"}
    assert {row["resolved"] for row in coarse.branches if row["p"] < 12} == {"true"}
    assert "drawn faintly" in coarse.text and "drawn faintly" in coarse.summary["warnings"][-1]
    assert "not resolved" in (coarse.directory / "figures/diagram.svg").read_text("utf-8")


@pytest.mark.parametrize("space", [
    {}, {"Mesh/Strategy": "adaptive"},
    {"Mesh/Cells": 200, "Discretization/Degree": 1, "Continuation/Report at": 0},
    {"Mesh/Cells": 30, "Discretization/Degree": 5, "Continuation/Report at": 0}], ids=str)
def test_no_row_below_the_threshold_passes_for_a_true_one(furca, space):
    """Positive solutions exist only for lambda > pi^2/4. A row may be off by 1%."""
    rows = [row for row in furca(text_of({**BREZIS_NIRENBERG, **space})).branches if row["max"] > 1]
    assert all(row["resolved"] == "false" for row in rows if row["lambda"] < 0.99 * math.pi**2 / 4)
    assert {row["resolved"] for row in rows if row["lambda"] > 4} == {"true"}


def test_a_curve_has_the_column_too(furca):
    run = furca("prm/continuation/cusp.prm")
    assert set(column(run.curves, "resolved")) == {"true"} and list(run.curves[0])[-1] == "resolved"


def test_a_search_mirrors_what_it_has_refined(furca):
    run = furca(text_of({"Task": "search", "Equation/Source": "u^3", "Domain/Shape": "L-shape",
                         "Search/Eigenfunctions": 2, "Search/Maximum solutions": 7}))
    assert set(column(run.solutions, "verdict")) == {"converged"}
    assert run.solutions[1]["max"] - run.solutions[1]["min"] == approx(4.857525, rel=2e-6)
    images = [row for row in run.solutions if row["image_of"]]
    assert log_of(run).count("estimating the error") < 3 * (len(run.solutions) - len(images)) + 1
    for row in images:
        assert row["energy"] == approx(run.solutions[row["image_of"] - 1]["energy"], rel=1e-10)


def test_an_interrupted_search_keeps_its_lowest_rows(furca):
    """The ground state's energy is from a sine series."""
    job = furca.start(text_of({"Task": "search", "Equation/Source": "u^3", "Domain/Shape": "cube",
                               "Search/Eigenfunctions": 1, "Search/Method": "search-extension"}))
    table = job.output / "solutions.csv"
    job.wait_until(lambda: table.exists() and table.read_text("utf-8").count("\n") > 2)
    job.signal_ranks(signal.SIGINT)
    assert column(job.wait(status=None).solutions[:2], "energy") == approx([0, 44.7158], rel=2e-5)
