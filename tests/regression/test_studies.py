"""A study's reference, its degrees and quantities, its table for LaTeX, and its grading."""

import math
import re
import subprocess

import pytest
from pytest import approx

from harness import WALL_FACTOR, assert_same_tables, column, problem_text

PI = math.pi
EIGENVALUE = {"Task": "eigenvalues", "Eigenvalues/Count": 1, "Study/Levels": 3}
BRATU = {"Task": "continuation", "Equation/Source": "lambda*exp(u)",
         "Equation/Parameters": "lambda = 0", "Continuation/Range": "0, 10",
         "Continuation/Maximum amplitude": 2.5, "Study/Levels": 3, "Study/Quantity": "fold 1"}
CORNER = {"Domain/Shape": "L-shape", "Boundary/Dirichlet": "all: g",
          "Equation/Definitions": "g = r^(2/3)*sin(2*(3*pi/4 + atan2(-x - y, y - x))/3)"}
TIMES = ("seconds", "cpu_seconds")


def rows_of(run, **wanted):
    return [row for row in run.study if wanted.items() <= row.items()]


def assert_true_errors(rows, exact):
    assert rows and column(rows, "error") == approx(
        [abs(row["value"] - exact) for row in rows], rel=0.1)
    assert all(1 / 3 < row["effectivity"] < 3 for row in rows)
    assert abs(rows[0]["reference"] - exact) < 3 * rows[0]["reference_error"] + 1e-9 * exact


@pytest.fixture(scope="module")
def semidisc(module_furca):
    return module_furca("prm/studies/semidisc.prm", {"Study/Levels": 3})


def test_three_degrees_and_three_strategies_on_the_semidisc(semidisc):
    assert [(row["degree"], row["strategy"], row["level"]) for row in semidisc.study] == [
        (degree, strategy, level) for degree in (1, 2, 3)
        for strategy in ("uniform", "graded", "adaptive") for level in range(3)]
    assert_true_errors(semidisc.study, PI**2)
    assert column(rows_of(semidisc, level=2), "theory") == [1, 2, 2, 1, 4, 4, 1, 6, 6]
    assert all(row["order"] > 0.9 * row["theory"] for row in rows_of(semidisc, level=2))
    assert all(row["cpu_seconds"] > 0 for row in semidisc.study)
    assert "Level 0" not in " ".join(semidisc.summary["warnings"])


def test_a_degree_has_the_rows_that_it_has_alone(semidisc, furca):
    alone = furca("prm/studies/semidisc.prm", {
        "Study/Levels": 3, "Study/Degrees": "", "Discretization/Degree": 2,
        "Study/Reference": "pi^2"})
    for name in ("unknowns", "value", "estimate"):
        assert column(alone.study, name) == approx(column(rows_of(semidisc, degree=2), name))


def compiled(run):
    """The words of study.tex, as pdfLaTeX sets them."""
    for command in (["pdflatex", "-interaction=nonstopmode", "study.tex"],
                    ["pdftotext", "-layout", "study.pdf"]):
        subprocess.run(command, cwd=run.directory, check=True, stdin=subprocess.DEVNULL,
                       capture_output=True, timeout=60 * WALL_FACTOR)
    assert "Overfull" not in (run.directory / "study.log").read_text("latin-1")
    return (run.directory / "study.txt").read_text("utf-8")


def test_the_table_compiles_and_the_figures_have_the_slopes(semidisc):
    text = compiled(semidisc)
    assert text.count("Table") == 3
    for row in rows_of(semidisc, level=2):
        assert re.search(rf"\b{row['unknowns']}\b.* {row['order']:.2f} +{row['theory']:.2f}", text)
    for name, axis in (("study", "unknowns"), ("study-time", "CPU time")):
        figure = (semidisc.directory / f"figures/{name}.svg").read_text("utf-8")
        assert axis in figure and "order of theory" in figure and figure.count("graded, ") == 3


@pytest.mark.parametrize("ranks", [1, 3])
def test_errors_of_bratus_fold_on_the_l_shape(furca, ranks):
    run = furca(problem_text({**BRATU, "Domain/Shape": "L-shape",
                              "Study/Strategies": "uniform, graded, adaptive"}), ranks=ranks)
    assert_true_errors(run.study, 3.3103586952)


def test_errors_that_the_reference_cannot_support_are_left_out(furca):
    run = furca(problem_text({**BRATU, "Domain/Shape": "interval", "Discretization/Degree": 3,
                              "Mesh/Cells": 2, "Study/Levels": 7}))
    kept = [row for row in run.study if row["error"] is not None]
    assert_true_errors(kept, 3.513830719125161)
    assert 1 < len(kept) < 7 and "left out" in run.text
    assert [row["order"] for row in run.study[len(kept):]] == [None] * (7 - len(kept))


def test_a_solution_that_blows_up_has_no_errors(furca):
    run = furca("prm/budd-humphries/growth-exponents.prm", {"Study/Levels": 3})
    assert column(run.study, "error") == [None] * 3


def test_a_typed_reference_with_too_few_digits_is_doubted(furca):
    run = furca(problem_text({**BRATU, "Domain/Shape": "interval", "Study/Reference": 3.5138}))
    assert "Study/Reference is 3.1e-05 from the best" in run.text


def test_several_quantities_of_a_system_share_their_runs(furca):
    """Its solution is u = sin(pi x) sin(pi y), and twice that for the other field."""
    keys = {"Equation/Definitions": "g = sin(pi*x)*sin(pi*y)",
            "Field u_1/Equation": "dt(u_1) = laplace(u_1) + 2*pi^2*g + 2*g^2 - u_1*φ",
            "Field u_1/Boundary": "all: u_1 = 0", "Field φ/Boundary": "all: φ = 0",
            "Field φ/Equation": "dt(φ) = laplace(φ) + 4*pi^2*u_1",
            "Output/Measures": "total = integral(φ)", "Study/Levels": 3, "Study/Degrees": "1, 2",
            "Study/Quantity": "error_h1_φ; error_l2_u_1; total; l2_u_1",
            "Study/Reference": "automatic; automatic; automatic; 1/2"}
    run = furca(problem_text(keys), ranks=2)
    exact = furca(problem_text({**keys, "Field u_1/Exact solution": "g",
                                "Field φ/Exact solution": "2*g"}))
    assert len(re.findall("^Level", run.text, re.M)) == 6
    for name in ("error_h1_φ", "error_l2_u_1"):
        rows = rows_of(run, quantity=name)
        assert column(rows, "error") == approx(column(rows_of(exact, quantity=name), "error"), 0.01)
        assert all(1 / 3 < row["effectivity"] < 3 for row in rows)
        assert [row["order"] for row in rows[2::3]] == approx(column(rows[2::3], "theory"), abs=0.1)
    assert_true_errors(rows_of(run, quantity="total"), 8 / PI**2)
    assert column(rows_of(run, quantity="l2_u_1"), "reference") == [0.5] * 6
    assert compiled(run).count("Table") == 8
    assert (run.directory / "figures/study-time-4.svg").exists()


def test_a_difference_from_the_reference_is_the_true_error_at_a_corner(furca):
    keys = {**CORNER, "Study/Levels": 3, "Study/Strategies": "uniform, graded",
            "Study/Quantity": "error_h1; error_l2"}
    exact = furca(problem_text({**keys, "Equation/Exact solution": "g"}))
    assert column(furca(problem_text(keys)).study, "error") == approx(
        column(exact.study, "error"), rel=0.05)
    assert column(rows_of(exact, level=2), "theory") == [0.667, 2, 1.33, 3]


def test_the_error_against_a_singular_exact_solution(furca):
    """The value is from a separate code, which turns the error into integrals on the boundary."""
    run = furca(problem_text({**CORNER, "Equation/Exact solution": "g", "Mesh/Refinements": 2}))
    assert run.solutions[0]["error_h1"] == approx(0.0620657, rel=1e-4)


@pytest.mark.parametrize("shape, cells, exact, square", [
    ("radial", "tensor", "r^-0.2", 4 * PI * 0.04 / 0.6),
    ("disc", "simplex", "r^0.25", 2 * PI * 0.125),
    ("cube", "tensor", "x^0.75", 0.75**2 * 2), ("cube", "simplex", "x^0.75", 0.75**2 * 2)])
def test_the_norm_of_a_singular_function(furca, shape, cells, exact, square):
    """The solution is 0, so the error is the function itself."""
    run = furca(problem_text({"Domain/Shape": shape, "Mesh/Cell type": cells, "Mesh/Refinements": 1,
                              "Equation/Exact solution": exact, "Output/Error estimates": "false"}))
    assert run.solutions[0]["error_h1"]**2 == approx(square, rel=3e-3)


def test_hermites_unknowns_are_a_value_and_a_slope_at_each_node(furca):
    run = furca(problem_text({"Equation/Source": "exp(u)", "Domain/Shape": "radial",
                              "Mesh/Cells": 10, "Discretization/Element": "Hermite",
                              "Study/Levels": 3}))
    assert column(run.study, "unknowns") == [22, 42, 82]


def test_an_evolutions_errors_are_those_in_space(furca):
    """The amplitude of the one mode is exp(-pi^2 t), and steps this short add nothing."""
    run = furca(problem_text({
        "Task": "evolution", "Domain/Shape": "interval", "Equation/Initial value": "sin(pi*x)",
        "Time/End": 0.1, "Time/Step": 2e-4, "Discretization/Degree": 1, "Study/Levels": 3,
        "Study/Quantity": "max; error_l2"}))
    rows = rows_of(run, quantity="max")
    assert column(rows, "error") == approx(
        [abs(row["value"] - math.exp(-PI**2 / 10)) for row in rows], rel=0.02)
    assert run.study[-1]["order"] == approx(2, abs=0.05)


def test_a_study_resumes_to_its_own_table(furca):
    text = problem_text({**CORNER, "Study/Levels": 2, "Study/Degrees": "1, 2",
                         "Study/Quantity": "error_h1; energy"})
    whole = furca(text, output="out")
    assert_same_tables(furca(text, output="out", arguments=["--resume"]), whole, 0, ignore=())
    assert_same_tables(furca(text, ranks=2), whole, 1e-6, ignore=TIMES + ("order", "effectivity"))


@pytest.mark.parametrize("keys, uniform, reference", [
    # Hardy's potential, whose eigenvalue is a squared zero of Bessel's function
    ({"Domain/Shape": "radial", "Equation/Absorption": "-0.15/r^2"}, 2 * math.sqrt(0.1),
     "besseljzero(sqrt(0.1), 1)^2"),
    ({"Domain/Shape": "disc", "Equation/Absorption": "0.16/r^2"}, 0.8, "besseljzero(0.4, 1)^2"),
    ({"Domain/Shape": "sector", "Equation/Absorption": "-0.2/r^2"}, 2 * math.sqrt(4 / 9 - 0.2),
     "besseljzero(sqrt(4/9 - 0.2), 1)^2"),
    # a convex corner, which is singular for cubics
    ({"Domain/Shape": "sector", "Domain/Angle": "2*pi/3", "Discretization/Degree": 3}, 3,
     "besseljzero(1.5, 1)^2"),
    # Kellogg's checkerboard
    ({"Domain/Bounds": "-1, 1; -1, 1", "Equation/Diffusion": "if(x*y > 0, 5, 1)"},
     8 / PI * math.atan(5**-0.5), ""),
    # a corner that the diffusion, or a map, opens from 270 to 300 degrees
    ({"Domain/Shape": "L-shape", "Equation/Diffusion": "2, 1; 1, 2"}, 1.2, ""),
    ({"Domain/Shape": "L-shape", "Domain/Map": "[x - y/2, sqrt(3)*y/2]"}, 1.2, "")])
def test_grading_gives_the_full_order_at_what_is_singular(furca, keys, uniform, reference):
    run = furca(problem_text({**EIGENVALUE, **keys, "Study/Strategies": "uniform, graded",
                              "Study/Levels": 4, "Study/Reference": reference}))
    plain, graded = rows_of(run, level=3)
    full = 2 * graded["degree"]
    assert [plain["theory"], graded["theory"]] == approx([uniform, full], rel=5e-3)
    assert graded["order"] > 0.85 * full
    assert "Warning" not in run.text


def test_grading_follows_the_conditions_of_the_second_field(furca):
    run = furca(problem_text({
        "Domain/Shape": "semidisc", "Field u/Equation": "laplace(u) = -1",
        "Field u/Boundary": "all: u = 0", "Field v/Equation": "laplace(v) = -u",
        "Field v/Boundary": "left: no flux; all: v = 0", "Study/Levels": 3,
        "Study/Strategies": "graded", "Study/Quantity": "error_h1_v"}))
    assert run.study[-1]["order"] > 1.8


@pytest.mark.parametrize("keys, cause", [
    ({"Domain/Shape": "radial", "Equation/Absorption": "1/r^3"}, "not a potential c/r^2"),
    ({"Domain/Shape": "radial", "Equation/Absorption": "-0.25/r^2"}, "Hardy's limit"),
    ({"Domain/Shape": "disc", "Equation/Diffusion": "r"}, "diffusion vanishes"),
    ({"Domain/Shape": "L-shape", "Equation/Absorption": "1/((x + 0.3)^2 + (y - 0.4)^2)"},
     "not at a vertex"),
    ({"Domain/Shape": "L-shape", "Equation/Diffusion": "if(r < 0.7, 5, 1)"}, "jump inside"),
    ({"Domain/Shape": "L-shape", "Equation/Absorption": "dot(grad(u), grad(u))",
      "Boundary/Dirichlet": "outer: 1; reentrant: 0"}, "boundary values jump"),
    ({"Domain/Shape": "L-shape", "Energy/Density": "sqrt(1 + grad2)"}, "depends on the gradient")])
def test_grading_says_where_the_exponent_is_not_known(furca, keys, cause):
    run = furca(problem_text({**keys, "Mesh/Strategy": "graded", "Mesh/Refinements": 2}),
                arguments=["--validate"])
    assert cause in run.text and "not known" in run.text


@pytest.mark.parametrize("keys, cause", [
    ({"Study/Degrees": "1, 1"}, "twice"),
    ({"Study/Degrees": "2, 3", "Domain/Shape": "interval", "Discretization/Element": "Hermite"},
     "cubic"),
    ({"Study/Quantity": "max, l2"}, "';'"),
    ({"Study/Quantity": "max; l2", "Study/Reference": 1}, "one value for each")])
def test_bad_studies(furca, keys, cause):
    assert cause in furca(problem_text({"Study/Levels": 2, **keys}), status=2).errors[0]


def test_adaptive_against_graded_meshes_at_ficheras_corner(furca):
    run = furca("prm/studies/fichera.prm")
    uniform, graded, adaptive = column(rows_of(run, level=2), "order")
    assert uniform == approx(4 / 3, abs=0.1) and min(graded, adaptive) > 3
    assert all(1 / 3 < row["effectivity"] < 3 for row in run.study)


def test_an_adaptive_evolution_has_its_order_from_a_singular_start(furca):
    run = furca(problem_text({
        "Task": "evolution", "Domain/Shape": "sector", "Time/End": 1e-3,
        "Equation/Definitions": "j = besseljzero(2/3, 1); "
                                "m = besselj(2/3, j*r)*sin(2*(3*pi/4 + atan2(-x - y, y - x))/3)",
        "Equation/Initial value": "m", "Equation/Exact solution": "exp(-j^2*t)*m",
        "Study/Levels": 4, "Study/Degrees": 1, "Study/Strategies": "adaptive",
        "Output/Error estimates": "false"}))
    coarse, fine = run.study[1], run.study[-1]
    assert fine["error"] * fine["unknowns"] < 2 * coarse["error"] * coarse["unknowns"]


def test_coulombs_potential_in_a_disc(furca):
    """In the plane, the second radial state of hydrogen has its node at r = 3/2."""
    run = furca(problem_text({
        **EIGENVALUE, "Domain/Shape": "disc", "Domain/Radii": 1.5, "Equation/Absorption": "-1/r",
        "Study/Levels": 4, "Study/Strategies": "uniform, graded", "Study/Reference": "-1/9"}))
    uniform, graded = rows_of(run, level=3)
    assert [uniform["theory"], graded["theory"]] == [1, 4]
    assert uniform["order"] > 0.9 and graded["error"] < 1e-2 * uniform["error"]
    assert "Warning" not in run.text
