"""Problems as people bring them, from tests/data/problems. Each file's comment has its source."""

import html
import math

import pytest
from pytest import approx

from harness import ROOT, assert_same_tables, column

FOLDER = ROOT / "tests" / "data" / "problems"
BRATU_FOLD = 3.5138307191
TOP_HAT = {"max": math.erf(0.65)}

# The true values of each problem that must come out as converged.
CONVERGED = {
    "adaptive-film": {"max": 0.1305329331},
    "adaptive-step": {"max": 0.05697000125},
    "adaptive-top-hat": TOP_HAT,
    "conductivity": {"probe1": 4.5**(1 / 3) - 1},
    "contrast-hang": {"max": 1 / 32},
    "default-mesh": {"probe1": 2.39745},
    "degenerate-start": {"max": 2 / 3 * 2**-1.5},
    "helmholtz-slow": {"max": 1, "error_max": 0},
    "interface-verdict": {"probe1": 0.05 / 0.109, "energy": 0.5 / 0.109},
    "jump": {"max": 0.04453637959},
    "local-pulse": {"l2": 1.25},
    "narrow-source-adaptive": {"probe1": math.log(2) / (2 * math.pi)},
    "origin-condition": {"probe1": 0.367732},
    "pinned-estimate": {"probe1": math.exp(-math.sqrt(2)), "energy": math.sqrt(2e-4) / 2},
    "pure-neumann": {"max": 1, "min": -1, "error_max": 0},
    "singular-coefficient-verdict": {"max": 0.25, "error_max": 0},
    "singular-verdict": {"probe1": 0.658731},
    "top-hat": TOP_HAT,
}
ADAPTIVE_TOLERANCES = {"adaptive-film": 1e-5, "adaptive-step": 1e-5, "adaptive-top-hat": 1e-4,
                       "narrow-source-adaptive": 1e-5}


def problem(name):
    return FOLDER / f"{name}.prm"


@pytest.mark.parametrize("name", CONVERGED)
def test_converged_values(furca, name):
    (row,) = furca(problem(name)).solutions
    assert row["verdict"] == "converged"
    for measure, value in CONVERGED[name].items():
        assert row[measure] == approx(value, rel=ADAPTIVE_TOLERANCES.get(name, 0.01),
                                      abs=0 if value else 0.01 * row["max"]), measure
    if "error_max" in row:
        assert row["error_max"] <= 3 * row["estimate_field"] + 1e-10


@pytest.mark.parametrize("name", ["adaptive-film", "pinned-estimate", "pure-neumann", "top-hat"])
def test_two_ranks_refine_as_one_does(furca, name):
    assert_same_tables(furca(problem(name), ranks=2), furca(problem(name)), tolerance=1e-6)


@pytest.mark.parametrize("name", ["pinned-estimate", "interface-verdict", "jump", "top-hat", "wavy",
                                  "default-mesh", "unbounded"])
def test_a_given_mesh_that_is_too_coarse_is_unresolved(furca, name):
    cells = {"interface-verdict": 4, "jump": 4}.get(name, 16)
    (row,) = furca(problem(name), {"Mesh/Cells": cells}).solutions
    assert row["verdict"] == "unresolved"


def test_an_unbounded_solution_is_unresolved_on_any_mesh(furca):
    assert column(furca(problem("unbounded")).solutions, "verdict") == ["unresolved"]


def test_a_wavy_diffusion_is_resolved_on_request(furca):
    (row,) = furca(problem("wavy"), {"Mesh/Refine unresolved": "true"}).solutions
    assert row["verdict"] == "converged"
    assert row["max"] == approx(0.1255679748, abs=3 * row["estimate"])


def test_a_solution_that_pohozaev_forbids_is_not_converged(furca):
    (row,) = furca(problem("slow-verdict")).solutions
    assert row["verdict"] in ("spurious", "unresolved")


def test_a_spot_of_load_breaks_the_symmetry(furca):
    assert column(furca(problem("false-symmetry")).solutions, "index") == [3]


def test_eigenvalues_keep_an_absorption_that_depends_on_u(furca):
    assert furca(problem("dropped-absorption")).eigenvalues[0]["value"] == approx(
        math.pi**2 + 100, rel=1e-6)


def test_every_row_of_a_wide_range_is_a_solution(furca):
    run = furca(problem("wide-range"))
    for row, peak in zip(run.solutions, [3.0394796, 1.655002154223], strict=True):
        assert row["max"] == approx(peak, abs=3 * row["estimate"] + 1e-7)
    # A solution of -Laplace u = u^p has the energy (1/2 - 1/(p + 1)) |grad u|^2.
    for row in run.branches:
        assert row["energy"] == approx((0.5 - 1 / (row["lambda"] + 1)) * row["h1"]**2, rel=1e-6)


@pytest.mark.parametrize("name, points", [("missed-loop", [6.268687, 6.471313]),
                                          ("small-loop", [5.29, 5.31])])
def test_a_narrow_loop_is_not_stepped_over(furca, name, points):
    run = furca(problem(name))
    assert column(run.special_points, "type") == ["branch"] * 2
    assert column(run.special_points, "lambda") == approx(points, abs=2e-4)
    assert sorted(column(run.solutions, "index")) == [0, 0, 1]


def test_a_barely_imperfect_pitchfork_has_no_duplicates(furca):
    run = furca(problem("duplicates"))
    assert (len(run.endings), len(run.solutions)) == (2, 3)
    (fold,) = run.special_points
    assert (fold["type"], fold["lambda"]) == ("fold", approx(math.pi**2, rel=1e-4))


def test_a_branch_that_saturates_is_not_cut_off(furca):
    (row,) = furca(problem("false-unbounded")).solutions
    assert row["max"] == approx(4.994948, rel=1e-6)


@pytest.mark.parametrize("settings, fold", [
    ({}, BRATU_FOLD), ({"Domain/Shape": "square", "Continuation/Range": "0, 10"}, 6.8081244226),
    ({"Domain/Shape": "radial", "Domain/Radial exponent": 1}, 2)])
def test_bratu_with_only_a_range_ends_by_itself(furca, settings, fold):
    run = furca(problem("runaway-branch"), settings)
    assert column(run.special_points, "lambda") == approx([fold], rel=1e-5)
    (reason,) = run.endings.values()
    assert "does not resolve" in reason or "come to rest" in reason


@pytest.mark.parametrize("name, place", [("fold-at-zero", 0), ("units-fold", BRATU_FOLD)])
def test_a_fold_is_converged_whatever_the_origins(furca, name, place):
    (fold,) = furca(problem(name)).special_points
    assert fold["verdict"] == "converged"
    assert fold["lambda"] == approx(place, abs=min(3 * fold["estimate"], 1e-3))


def test_incompatible_neumann_data_are_named(furca):
    run = furca(problem("pure-neumann"), {"Equation/Source": "x"}, status=1)
    assert "add up to 0.5" in run.errors[0] and not run.solutions


def test_an_undefined_term_is_named_with_its_remedy(furca):
    run = furca(problem("power-at-zero"), status=None)
    if run.status != 0:
        assert all(word in run.errors[0] for word in ("u^1.5", "x = ", "u = ", "max(u"))
        run = furca(problem("power-at-zero"), {"Equation/Source": "-max(u, 0)^1.5/sqrt(x)"})
    assert column(run.solutions, "probe1") == approx([0.424008], rel=0.01)
    error = furca(problem("jump"), {"Equation/Source": "log(u - 1)"}, status=2).errors[0]
    assert all(word in error for word in ("log(", "x = ", "u = 0", "Initial value"))


def test_every_warning_reaches_the_summary_and_the_report(furca):
    run = furca(problem("dropped-absorption"), {"Time/End": 2, "Equation/Source": "u^2"})
    printed = [line.removeprefix("Warning: ") for line in run.text.splitlines()
               if line.startswith("Warning: ")]
    assert len(printed) >= 2 and sorted(printed) == sorted(run.summary["warnings"])
    report = (run.directory / "report.html").read_text("utf-8")
    assert all(warning in html.unescape(report) for warning in printed)


def test_the_ground_state_on_a_large_domain_is_found(furca):
    run = furca(problem("missed-ground-state"), {"Search/Maximum solutions": 7})
    zero, ground, *_ = run.solutions
    assert (zero["l2"], ground["index"], ground["verdict"]) == (0, 1, "converged")
    assert max(ground["max"], -ground["min"]) == approx(2.206201, abs=3 * ground["estimate"] + 1e-6)


def test_a_bounce_far_from_zero_is_found(furca):
    rows = furca(problem("missed-bounce")).solutions
    assert any(row["max"] == approx(1.0147846, rel=1e-4) and row["index"] == 1 for row in rows)


@pytest.mark.parametrize("settings, count", [
    ({}, 16), ({"Equation/Diffusion": 0.04}, 8),
    ({"Equation/Diffusion": 0.04, "Mesh/Cells": 50}, 8),
    ({"Equation/Diffusion": 0.04, "Mesh/Cells": 21, "Discretization/Degree": 4}, 8)])
def test_all_of_carriers_solutions_are_found(furca, settings, count):
    rows = furca(problem("search-carrier"), settings).solutions
    assert column(rows, "verdict") == ["converged"] * count
