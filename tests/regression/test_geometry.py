"""Curved elements, regions, interior groups, bodies of revolution and point sources."""

import math

import pytest

from gmsh_meshes import (BALL, CORE, DISC, FICHERA, HALF_DISC, INCOMPLETE, OCC, RECOMBINE, SLAB,
                         WIRE, meshed)
from harness import column
from system_problems import field, follow, text_of

DISC_EIGENVALUE = 5.783185962946784  # the square of the first zero of J0
BALL_FOLD = 3.3219921183
EIGENVALUE = {"Task": "eigenvalues", "Eigenvalues/Count": 1}
TO_THE_FOLD = {**follow("lambda = 0", "lambda", "0, 4"), "Continuation/Maximum points": 22}
BRATU = {"Equation/Source": "lambda*exp(u)", **TO_THE_FOLD}
# v = u solves it, so it has Bratu's fold.
BRATU_PAIR = {**field("u", "dt(u) = laplace(u) + lambda*exp(v)", "all: u = 0"),
              **field("v", "dt(v) = laplace(v) + lambda*exp(u)", "all: v = 0"), **TO_THE_FOLD}


@pytest.fixture
def run(furca, tmp_path):
    """Runs settings on the mesh that Gmsh makes from the arguments of meshed()."""
    def on(mesh, settings, **options):
        domain = meshed(tmp_path, *mesh) if mesh else {}
        return furca(text_of({**domain, "Output/Fields": "none", **settings}), **options)
    return on


def assert_estimated(value, estimate, exact):
    assert estimate / 20 < abs(value - exact) < 3 * estimate


@pytest.mark.parametrize("order, rate, cells, ranks", [
    (2, 4, "", 1), (3, 4, "", 3), (4, 6, "", 1), (2, 4, RECOMBINE + INCOMPLETE, 1),
    (3, 4, RECOMBINE, 1), (4, 6, RECOMBINE + INCOMPLETE, 1)])
def test_disc_converges_at_the_order_of_its_geometry(run, order, rate, cells, ranks):
    errors = []
    for size in (2 * math.pi / 11.9, 2 * math.pi / 23.9):
        (row,) = run((DISC + cells, size, order), {**EIGENVALUE, "Discretization/Degree": 5},
                     ranks=ranks).eigenvalues
        assert_estimated(row["value"], row["estimate"], DISC_EIGENVALUE)
        errors.append(row["value"] - DISC_EIGENVALUE)
    assert math.log2(errors[0] / errors[1]) == pytest.approx(rate, abs=0.15)


@pytest.mark.parametrize("order, cells, ranks", [(2, "", 3), (3, "", 1), (3, INCOMPLETE, 1),
                                                 (4, "", 1)])
def test_ball(run, order, cells, ranks):
    (row,) = run((BALL + cells, 0.6, order), {**EIGENVALUE, "Discretization/Degree": 4},
                 ranks=ranks).eigenvalues
    assert_estimated(row["value"], row["estimate"], math.pi**2)


@pytest.mark.parametrize("order, cells", [(2, INCOMPLETE), (3, ""), (4, "")])
def test_cylinder_of_hexahedra(run, order, cells):
    cylinder = DISC + "Recombine Surface{1}; Extrude{0, 0, 1}{Surface{1}; Layers{2}; Recombine;}"
    (row,) = run((cylinder + cells, 0.5, order),
                 {**EIGENVALUE, "Discretization/Degree": 5}).eigenvalues
    assert_estimated(row["value"], row["estimate"], DISC_EIGENVALUE + math.pi**2)


@pytest.mark.parametrize("geometry, size, order, equation, exact, ranks", [
    (DISC, 0.3, 2, BRATU, 2, 3), (DISC, 0.3, 3, BRATU_PAIR, 2, 1),
    (BALL, 0.4, 2, BRATU, BALL_FOLD, 1), (BALL, 0.5, 3, BRATU_PAIR, BALL_FOLD, 1)],
    ids=["disc", "disc pair", "ball", "ball pair"])
def test_fold_on_curved_elements(run, geometry, size, order, equation, exact, ranks):
    fold = run((geometry, size, order), {**equation, "Mesh/Refinements": 0},
               ranks=ranks).special("fold")[0]
    assert_estimated(fold["lambda"], fold["estimate"], exact)


def test_refinement_keeps_the_curves_and_their_error(run):
    torsion = {"Equation/Source": 1, "Output/Probes": "0.6, 0.8"}
    for settings in ({}, {"Mesh/Refinements": 3}):
        (row,) = run((DISC, 0.3, 2), {**torsion, **settings}).solutions
        assert_estimated(row["max"], row["estimate"], 0.25)
        assert row["verdict"] == "converged" and row["estimate"] < 3e-5
    result = run((DISC, 0.3, 2), {**torsion, "Mesh/Strategy": "adaptive", "Mesh/Tolerance": 1e-8})
    assert "curved walls allow no better than" in result.text


def test_polygon_is_named(run):
    assert "those of the polygon" in run((DISC, 0.3), EIGENVALUE).text
    assert "Warning" not in run((DISC, 0.3, 2), EIGENVALUE).text


@pytest.mark.parametrize("cells, contrast, is_system, ranks", [
    ("", 10, False, 1), ("", 1e6, False, 3), ("Recombine Surface{2};", 1e6, False, 1),
    ("Recombine Surface{2};", 1e-6, False, 1), ("", 1e6, True, 3)])
def test_core_of_another_material(run, cells, contrast, is_system, ranks):
    wall, shell = '"hot: wall, outer"', '"gaine extérieure"'
    equation = {"Equation/Diffusion": "k", "Equation/Source": "in(core)",
                "Boundary/Dirichlet": f"{wall}: 0", "Equation/Exact solution": "exact"}
    if is_system:
        equation = {**field("u", "dt(u) = div(k*grad(u)) + in(core)", f"{wall}: u = 0", "",
                            "exact"),
                    **field("c", f"dt(c) = laplace(c) - c + u*in({shell})", "all: no flux")}
    (row,) = run((CORE + cells, 0.2, 2), {
        "Equation/Definitions": f"k = if(in(core), {contrast}, 1); exact = "
        "if(in(core), log(2)/8 + (0.25 - r^2)/(4*k), -log(r)/8)", **equation,
        "Output/Measures": f"heat = integral(k*dn(u), {wall}); source = integral(1, core); "
        f"outer = mean(r^2, {shell})"}, ranks=ranks).solutions
    suffix = "_u" if is_system else ""
    top = math.log(2) / 8 + 1 / (16 * contrast)
    assert_estimated(row["max" + suffix], row["estimate"], top)
    assert row["verdict"] == "converged" and row["error_max" + suffix] < 2e-3 * top
    assert row["source"] == pytest.approx(math.pi / 4, rel=1e-4)
    assert row["outer"] == pytest.approx(0.625, rel=1e-4)
    assert abs(row["heat"] + math.pi / 4) < 3 * row["estimate_heat"] < 0.03


@pytest.mark.parametrize("geometry, size, probe, settings, ranks", [
    (WIRE, 0.3, "0.25, 0.5", {}, 1), (WIRE, 0.3, "0.25, 0.5", {"Mesh/Refinements": 1}, 3),
    (WIRE + RECOMBINE, 0.3, "0.25, 0.5", {"Mesh/Refinements": 1}, 3),
    (WIRE, 0.3, "0.25, 0.5", {"Mesh/Strategy": "graded", "Mesh/Grading points": "0.5, 0.4"}, 1),
    (SLAB, 0.7, "0.25, 0.5, 0.5", {"Mesh/Refinements": 1}, 3),
    (SLAB, 1, "0.25, 0.5, 0.5",
     {"Mesh/Strategy": "graded", "Mesh/Grading points": "0.5, 0.4, 0.4"}, 1)],
    ids=["triangles", "refined", "quadrilaterals", "graded", "tetrahedra", "hexahedra"])
def test_value_and_source_inside(run, geometry, size, probe, settings, ranks):
    """Both give u = 1 - |2x - 1|."""
    settings = {**settings, "Output/Probes": probe, "Output/Measures": "a = integral(u, wire)"}
    value = {"Boundary/Dirichlet": "wire: 1; sides: 0", "Boundary/Neumann": "lids: 0"}
    source = field("u", "laplace(u) = 0", "wire: flux = 4; sides: u = 0; all: no flux")
    for equation, name in ((value, "probe1"), (source, "probe1_u")):
        (row,) = run((geometry, size), {**equation, **settings}, ranks=ranks).solutions
        assert (row[name], row["a"]) == pytest.approx((0.5, 1), abs=1e-8)


def test_fichera_corner_adapts_at_twice_the_uniform_order(run):
    result = run((FICHERA, 2), {**EIGENVALUE, "Study/Levels": 3, "Output/Error estimates": "false",
                                "Study/Strategies": "uniform, adaptive",
                                "Study/Reference": 10.53206})
    uniform, adaptive = result.study[:3], result.study[3:]
    # Conforming elements give upper bounds, and the edges limit uniform meshes to h^(4/3).
    assert adaptive[1]["value"] < uniform[2]["value"]
    assert uniform[2]["order"] == pytest.approx(4 / 3, abs=0.25)
    assert adaptive[2]["order"] > 2 * uniform[2]["order"]


def test_grading_finds_the_edges_of_a_mesh_file(run):
    settings = {**EIGENVALUE, "Mesh/Refinements": 1, "Output/Error estimates": "false"}
    graded = run((FICHERA, 2), {**settings, "Mesh/Strategy": "graded"})
    uniform = run((FICHERA, 2), {**settings, "Mesh/Strategy": "graded",
                                 "Mesh/Grading exponent": 0})
    assert "Warning" not in graded.text
    assert graded.eigenvalues[0]["value"] < uniform.eigenvalues[0]["value"] - 0.01


@pytest.mark.parametrize("mesh, equation, ranks", [
    ((HALF_DISC, 0.25, 3), BRATU, 3), ((HALF_DISC, 0.25, 3), BRATU_PAIR, 1), (None, BRATU, 1)],
    ids=["file", "pair", "semidisc"])
def test_half_disc_turns_into_the_ball(run, mesh, equation, ranks):
    shape = {"Discretization/Degree": 4} if mesh else {"Domain/Shape": "semidisc"}
    result = run(mesh, {**equation, **shape, "Domain/Axisymmetric": "true"}, ranks=ranks)
    fold = result.special("fold")[0]
    assert abs(fold["lambda"] - BALL_FOLD) < 3 * fold["estimate"] < 2e-5
    assert "against axisymmetric perturbations only" in result.text


def test_cylinder_from_a_rectangle(run):
    settings = {**EIGENVALUE, "Eigenvalues/Count": 2, "Domain/Axisymmetric": "true"}
    assert column(run(None, settings).eigenvalues, "value") == pytest.approx(
        [DISC_EIGENVALUE + math.pi**2, 5.5200781103**2 + math.pi**2], rel=1e-5)


@pytest.mark.parametrize("mesh, is_system, ranks", [((DISC, 0.2, 2), False, 3), (None, True, 1)],
                         ids=["file", "system"])
def test_green_function_of_the_disc(run, mesh, is_system, ranks):
    green = "log(((0.3*x - 1)^2 + (0.3*y)^2)/((x - 0.3)^2 + y^2))/(4*pi)"
    equation = {"Equation/Source": "delta(0.3, 0)", "Equation/Exact solution": green}
    if is_system:
        equation = {"Domain/Shape": "disc",
                    **field("u", "-laplace(u) = delta(0.3, 0)", "all: u = 0", "", green),
                    **field("v", "-laplace(v) = u", "all: v = 0")}
    result = run(mesh, {**equation, "Output/Probes": "-0.5, 0"}, ranks=ranks)
    (row,), suffix = result.solutions, "_u" if is_system else ""
    error = row["estimate_u" if is_system else "estimate_field"]
    assert row["verdict"] == "converged" and "infinite at a point source" in result.text
    assert row["error_max" + suffix] < 3 * error < 0.01
    assert row["probe1" + suffix] == pytest.approx(math.log(1.15 / 0.8) / (2 * math.pi), abs=1e-4)


def test_point_source_on_a_line_may_depend_on_the_field(run):
    """-u'' = (1 + u) delta has the value 1/3 at the middle."""
    (row,) = run(None, {"Domain/Shape": "interval",
                        "Equation/Source": "(1 + u)*delta(0.5)"}).solutions
    assert row["max"] == pytest.approx(1 / 3, rel=1e-8)


SOURCE = "Equation/Source"
REFUSED = {
    "has no region 'cure'": {SOURCE: "in(cure)"},
    "That is a boundary": {SOURCE: "in(seam)"},
    "That is a region": {"Boundary/Dirichlet": "core: 1"},
    "differ between its two sides": {"Output/Measures": "q = integral(dn(u), seam)"},
    "'flux = ...' for a source": field("u", "laplace(u) = 1", "all: u = 0; seam: dn(u) = 1"),
    "never closed": {SOURCE: 'in("core)'},
    "as a factor of a term": {SOURCE: "delta(0, 0)^2"},
    "only in the source": {"Boundary/Neumann": "all: delta(1, 0)"},
    "cannot be differentiated": {SOURCE: "dx(delta(0, 0))"},
    "infinite at the point": {SOURCE: "u*delta(0, 0)"},
    "delta(...) is outside": {SOURCE: "delta(2, 0)"},
    "x >= 0": {"Domain/Axisymmetric": "true"},
}


def test_refusals(furca, tmp_path):
    mesh = meshed(tmp_path, CORE, 0.4, 2)
    for reason, settings in REFUSED.items():
        assert reason in furca(text_of({**mesh, **settings}), status=2).text


def test_group_without_elements_gets_a_hint(run):
    result = run((WIRE, 0.5, 1, "-format", "msh22", "-save_all"),
                 {"Boundary/Dirichlet": "sides: 1"}, status=2)
    assert "-save_all" in result.text


def test_resume_notices_changed_groups(run):
    square = OCC + "Rectangle(1) = {0, 0, 0, 1, 1}; Physical Surface(1) = {1};\n"
    groups = 'Physical Curve("a") = {%d}; Physical Curve("b") = {%d}; Physical Curve(9) = {3, 4};'
    settings, again = {"Boundary/Dirichlet": "a: 1"}, {"output": "out", "arguments": ["--resume"]}
    for _ in range(2):
        run((square + groups % (1, 2), 0.5), settings, **again)
    result = run((square + groups % (2, 1), 0.5), settings, status=2, **again)
    assert "physical groups or curved elements differ" in result.text


def test_heat_spreads_from_a_region(run):
    result = run((CORE, 0.25, 2), {"Task": "evolution", "Time/End": 3,
                                   "Equation/Initial value": "in(core)",
                                   "Boundary/Neumann": "all: 0"})
    (row,) = result.solutions
    assert_estimated(row["max"], row["estimate"], 0.25)
    assert row["verdict"] == "converged"


def test_spectrum_of_a_system_adapts_to_a_corner(furca):
    """The sum of the two fields decays at the L-shape's first eigenvalue, less 1."""
    run = furca(text_of({
        **field("u", "dt(u) = laplace(u) + v", "all: u = 0"),
        **field("v", "dt(v) = laplace(v) + u", "all: v = 0"), "Domain/Shape": "L-shape",
        "Task": "stability", "Eigenvalues/Count": 1, "Mesh/Strategy": "adaptive",
        "Mesh/Tolerance": 5e-5}))
    assert run.spectrum[0]["growth_rate"] == pytest.approx(1 - 9.6397238, rel=5e-5)
    assert "Warning" not in run.text


@pytest.mark.parametrize("ranks", [1, 2])
def test_boundary_values_that_jump_stay_unresolved_on_triangles(run, ranks):
    """Refinement reaches the smallest cells, and the overshoot in them does not shrink."""
    result = run((WIRE, 0.5), {"Boundary/Dirichlet": "sides: 1"}, ranks=ranks)
    assert column(result.solutions, "verdict") == ["unresolved"] and "jump" in result.text


def test_chains_of_periodic_and_hanging_nodes_cross_ranks(run):
    """On seven ranks, some chains of this mesh lead beyond a rank's layer of ghost cells."""
    settings = {
        "Equation/Absorption": 1, "Equation/Source": 1, "Domain/Shape": "box",
        "Domain/Periodic": "x, y, z", "Discretization/Degree": 1, "Mesh/Strategy": "graded",
        "Mesh/Refinements": 3, "Mesh/Grading exponent": 0.7, "Output/Error estimates": "false",
        "Mesh/Grading points": "0.15625, 0.09375, 0.96875; 0.15625, 0.09375, 0.03125; "
                               "0.21875, 0.09375, 0.84375"}
    (row,) = run(None, settings, ranks=7).solutions
    assert [row["min"], row["max"]] == pytest.approx([1, 1], abs=1e-7)
