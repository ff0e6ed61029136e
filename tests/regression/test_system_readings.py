"""How a system is read: what its flux is, which way its time runs, which field is a pressure,
where its diffusion vanishes, and whose value a corner takes."""

import math

import pytest
from pytest import approx

from gmsh_meshes import meshed
from harness import column
from system_problems import NO_FLUX, field, follow, line, text_of

PLAIN = {"Output/Error estimates": "false", "Output/Fields": "none"}


def warnings_of(furca, settings):
    text = furca(text_of(settings), arguments=["--validate"]).text
    return " ".join(text.split()) if "Warning" in text else ""


@pytest.mark.parametrize("equation, domain, largest", [
    ("dx(dx(u)) - dx(3*u)", line(cells=8), 3 / (1 - math.exp(-3))),
    ("laplace(u) - 2*dy(1.5*u)", {"Mesh/Cells": "1, 8", "Discretization/Degree": 4},
     3 / (1 - math.exp(-3))),
    # In a ball the divergence of [3 u] is dx(3 u) + 6 u/x. The mean of exp(3 r) is (5 e^3 - 2)/9.
    ("laplace(u) - dx(3*u) - 6*u/x", {**line(cells=8), "Domain/Shape": "radial"},
     9 * math.exp(3) / (5 * math.exp(3) - 2))])
def test_a_drift_under_dx_is_in_the_flux(furca, equation, domain, largest):
    run = furca(text_of({**field("u", f"dt(u) = {equation} + c", NO_FLUX, 1), **domain, **PLAIN,
                         "Unknown c/Equation": "mean(u) = 1"}))
    assert run.solutions[0]["max_u"] == approx(largest, 1e-5) and "Warning" not in run.text


@pytest.mark.parametrize("drift, boundary, shape, is_ambiguous", [
    ("3*dx(u)", NO_FLUX, "square", True), ("dot([0, x], grad(u))", NO_FLUX, "square", True),
    ("dx(x^2)", NO_FLUX, "square", True), ("3*dx(u)", "all: dn(u) = 0", "square", False),
    ("3*dx(u)", "left, right: u = 0; all: no flux", "square", False),
    ("x*dy(u) - y*dx(u)", NO_FLUX, "disc", False)])
def test_a_drift_through_a_flux_condition_gets_a_warning(furca, drift, boundary, shape,
                                                         is_ambiguous):
    said = warnings_of(furca, {**field("u", f"dt(u) + {drift} = laplace(u) - u", boundary),
                               "Domain/Shape": shape, "Mesh/Refinements": 1})
    assert ("div([3*u, 0])" in said and "dn(u)" in said) if is_ambiguous else not said


def channel(continuity, **changes):
    """Poiseuille flow, whose pressure 12 (4 - x) the elements hold exactly."""
    return {**field("u", "dt(u) = div(grad(u) - [p, 0])",
                    "left: u = 6*y*(1 - y); top, bottom: u = 0; right: no flux"),
            **field("v", "dt(v) = div(grad(v) - [0, p])", "right: no flux; all: v = 0"),
            **field("p", continuity), "Domain/Bounds": "0, 4; 0, 1", "Mesh/Cells": "4, 2",
            "Output/Probes": "0, 0.3", **PLAIN, **changes}


@pytest.mark.parametrize("continuity", ["div([u, v]) + 1e-10*p = 0", "p = -1e10*(dx(u) + dy(v))",
                                        "1e-3*dt(p) + div([u, v]) = 0"])
def test_a_penalised_pressure_has_the_lower_degree(furca, continuity):
    (row,) = furca(text_of(channel(continuity))).solutions
    assert (row["probe1_p"], row["unknowns"]) == (approx(48, 1e-6), 2 * 9 * 5 + 5 * 3)


def test_a_penalised_pressure_of_equal_degree_gets_a_warning(furca):
    settings = channel("div([u, v]) + 1e-3*p = 0", **{"Field p/Degree": 2})
    assert "acts as a pressure" in warnings_of(furca, settings)


def beam(equation, curvature="m = laplace(w)"):
    return {**field("w", equation, "all: w = 0"), **field("m", curvature, "all: dn(w) = 0"),
            **line(cells=8), **PLAIN}


@pytest.mark.parametrize("problem", [
    beam("laplace(m) + P*laplace(w) = 1"), beam("dx(dx(m - 2*P*w)) = -2", "m = -2*dx(dx(w))")])
@pytest.mark.parametrize("thrust, index", [(10, 0), (50, 1)])
def test_the_fourth_order_term_says_which_way_time_runs(furca, problem, thrust, index):
    (row,) = furca(text_of({**problem, "Equation/Parameters": f"P = {thrust}",
                            "Output/Probes": 0.5})).solutions
    k = math.sqrt(thrust)
    sag = (math.tan(k / 4) / (2 * k) - 1 / 8) / k**2
    assert (row["index"], row["probe1_w"]) == (index, approx(sag, 1e-5))


@pytest.mark.parametrize("rate, start", [("", 0), ("", -10), ("dt(w) + ", -10)])
def test_a_column_buckles_from_any_load(furca, rate, start):
    run = furca(text_of({**beam(rate + "laplace(m) + P*laplace(w) = 0"),
                         **follow(f"P = {start}", "P", f"{start}, 50")}))
    assert column(run.special_points, "P") == approx([4 * math.pi**2], 1e-6)


def test_a_fourth_order_term_that_runs_backwards_gets_a_warning(furca):
    assert "check its sign" in warnings_of(furca, beam("dt(w) = laplace(m)"))
    assert not warnings_of(furca, beam("dt(w) = -laplace(m) - laplace(w)"))


HEAT = field("u", "dt(u) = laplace(u)", "all: u = 0", "sin(pi*x)")


@pytest.mark.parametrize("others", [HEAT, {}])
def test_a_field_may_diffuse_in_a_part_of_the_domain(furca, others):
    """Where it does not, it equals its source. Both halves have the value 1 at their border."""
    (row,) = furca(text_of({
        **others, **line(cells=8), **PLAIN, "Output/Probes": "0.1; 0.8",
        **field("v", "dt(v) = div(if(x < 0.5, 1, 0)*grad(v)) - v"
                     " - if(x < 0.5, 1 + 4*pi^2, 1)*cos(2*pi*x)", NO_FLUX)})).solutions
    assert [row["probe1_v"], row["probe2_v"]] == approx(
        [-math.cos(0.2 * math.pi), -math.cos(1.6 * math.pi)], 1e-4)


def test_a_diffusion_may_be_switched_off(furca):
    run = furca(text_of({
        **HEAT, **field("v", "dt(v) = div(if(t < 0.02, 1, 0)*grad(v)) - v", NO_FLUX, "cos(pi*x)"),
        **line(cells=8), **PLAIN, "Task": "evolution", "Time/End": 0.05}))
    assert run.solutions[-1]["max_v"] == approx(math.exp(-0.02 * math.pi**2 - 0.05), 1e-4)
    assert run.solutions[-1]["index"] == 0


def test_a_jump_where_the_diffusion_ends_is_named_and_not_refined_for(furca):
    run = furca(text_of({
        **field("v", "dt(v) = div(if(x < 0.5, 1, 0)*grad(v)) - v", NO_FLUX, "cos(2*pi*x)"),
        **line(), "Task": "evolution", "Time/End": 0.01, "Output/Probes": "0.1; 0.9"}))
    row = run.solutions[-1]
    undiffused = math.cos(0.2 * math.pi) * math.exp(-0.01)
    assert [row["probe1_v"], row["probe2_v"]] == approx(
        [undiffused * math.exp(-0.04 * math.pi**2), undiffused], 1e-2)
    assert row["verdict"] == "unresolved" and "jump" in run.text
    assert "starts again" not in (run.directory / "log.txt").read_text("utf-8")


@pytest.mark.parametrize("equation, boundary, key", [
    ("div((0.8 - x)*grad(v))", "all: v = 0", "Field v/Equation"),
    ("laplace(v)", "all: v = log(x - 2)", "Field v/Boundary"),
    ("laplace(v) + at(u, 2)", "all: v = 0", "Field v/Equation"),
    ("laplace(v) + delta(2)", "all: v = 0", "Field v/Equation"),
    ("laplace(v)", "all: v = integral(u*at(u, 2))", "Field v/Boundary")])
def test_an_error_at_the_start_names_its_field(furca, equation, boundary, key):
    run = furca(text_of({**HEAT, **field("v", f"dt(v) = {equation}", boundary), **line()}),
                status=2)
    assert key in run.errors[0]


LEGENDRE = {"Task": "eigenvalues", "Equation/Diffusion": "1 - x^2", **line("-1, 1")}


@pytest.mark.parametrize("problem, parts", [
    (LEGENDRE, "'left', 'right'"),
    ({"Equation/Diffusion": "1 - r^2", "Domain/Shape": "disc"}, "'outer'"),
    ({"Equation/Diffusion": "1, 0; 0, y^2", "Equation/Source": 1}, "'bottom'"),
    ({**HEAT, **field("v", "dt(v) = div(x*(1 + v^2)*grad(v)) + u", "all: v = 1"), **line()},
     "'left'"),
    ({"Equation/Diffusion": "x^2", "Equation/Source": "1 - u", **line()}, "'left'"),
    # These take their values: by a weak zero, a flux, a forcing term, or an inward drift.
    ({**LEGENDRE, "Equation/Diffusion": "sqrt(1 - x^2)"}, ""),
    ({**LEGENDRE, "Boundary/Neumann": "all: 0"}, ""),
    ({**LEGENDRE, "Equation/Absorption": "4/(1 - x^2)"}, ""),
    ({"Equation/Diffusion": "1, 0; 0, x", "Equation/Source": 1}, ""),
    ({**field("u", "dt(u) = x*dx(dx(u)) + 1", "all: u = 0"), **line()}, "")])
def test_a_value_where_the_diffusion_vanishes_gets_a_warning(furca, problem, parts):
    said = warnings_of(furca, {**problem, "Mesh/Refinements": 1})
    assert f"vanishes at {parts}, so" in said if parts else not said


def cavity(lid, along="u"):
    conditions = {name: f"{lid}: {name} = {int(name == along)}; all: {name} = 0" for name in "uv"}
    return {**field("u", "laplace(u) = dx(p)", conditions["u"]),
            **field("v", "laplace(v) = dy(p)", conditions["v"]), **field("p", "div([u, v]) = c"),
            "Unknown c/Equation": "mean(p) = 0", "Output/Probes": "0.5, 0.5", **PLAIN}


SQUARE = """Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {1, 1, 0}; Point(4) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1}; Curve Loop(1) = {1:4};
Plane Surface(1) = {1}; Physical Surface("fluid") = {1};
Physical Curve("bottom") = {1}; Physical Curve("right") = {2}; Physical Curve("top") = {3};
Physical Curve("left") = {4};"""


def test_no_fluid_leaks_past_a_lid_on_triangles(furca, tmp_path):
    mesh = meshed(tmp_path, SQUARE + "Transfinite Curve{2} = 4; Transfinite Curve{4} = 7;", 0.3)
    for problem, ranks in (cavity("top"), 2), (cavity("right", "v"), 1):
        run = furca(text_of({**problem, **mesh, "Mesh/Refinements": 0}), ranks=ranks)
        assert run.solutions[0]["c"] == approx(0, abs=1e-10)


def test_edges_take_the_same_values_on_a_mesh_file_as_on_a_box(furca, tmp_path):
    mesh = meshed(tmp_path, """SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1};
        Transfinite Curve{:} = 3; Transfinite Surface{:}; Recombine Surface{:};
        Transfinite Volume{1}; Physical Volume("inside") = {1}; Physical Surface("top") = {4};
        Physical Surface("walls") = {1, 2, 3, 5, 6};""", 1)
    for domain in {**mesh, "Mesh/Refinements": 0}, {"Domain/Shape": "box", "Mesh/Cells": 2}:
        (row,) = furca(text_of({**domain, **PLAIN, "Boundary/Dirichlet": "top: 1", "Output/Probes":
                                "0, 1, 0.5; 1, 1, 0.5; 0.5, 1, 0; 0.5, 1, 1; 1, 1, 1"})).solutions
        assert [row[f"probe{k}"] for k in range(1, 6)] == approx([0, 0, 1, 1, 0], abs=1e-9)


def headers_of(run):
    return [path.read_text("utf-8").split("\n")[0].split(",")
            for path in run.directory.rglob("*.csv")]


@pytest.mark.parametrize("problem, values", [
    ({**field("distance", "-laplace(distance) = 8", "all: distance = 0"),
      **field("line", "line = 2*distance"), **field("line_", "line_ = 1"),
      "Equation/Parameters": "max_line = 7",
      "Output/Measures": "max_distance = 5; estimate_line = 6"},
     {"max_line": 7, "max_distance": 5, "estimate_line": 6}),
    ({"Equation/Source": 8, "Output/Measures": "field = 3"}, {"field": 3, "max": 1}),
    ({"Equation/Source": 8, "Output/Measures": "estimate_field = 3"}, {"estimate_field": 3})])
def test_no_table_has_two_columns_of_one_name(furca, problem, values):
    run = furca(text_of({**problem, **line(cells=4)}))
    assert [len(names) - len(set(names)) for names in headers_of(run)] == [0, 0]
    assert {name: run.solutions[0][name] for name in values} == approx(values)
    assert column(run.solutions, "verdict") == ["converged"]


# The mode sin(n x) has the growth rate (p - n^2)/(1 + n^2).
SOBOLEV = {**field("u", "dt(u) - dt(w) = w + p*u", "all: u = 0", "sin(x) + sin(3*x)"),
           **field("w", "w = laplace(u)", "all: w = 0"), **line("0, pi", 12),
           "Equation/Parameters": "p = 5"}


@pytest.mark.parametrize("ranks", [1, 2])
def test_rate_of_an_algebraic_field_counts_in_the_spectrum(furca, ranks):
    run = furca(text_of({**SOBOLEV, "Task": "stability"}), ranks=ranks)
    assert column(run.solutions, "index") == [2]
    assert column(run.spectrum, "growth_rate") == approx(
        [(5 - n * n) / (1 + n * n) for n in range(1, 7)], rel=1e-4)


@pytest.mark.parametrize("scheme", [{}, {"Time/Scheme": "Crank-Nicolson", "Time/Step": 0.005}])
def test_rate_of_an_algebraic_field_leaves_the_initial_value(furca, scheme):
    run = furca(text_of({**SOBOLEV, **scheme, "Task": "evolution", "Time/End": 1,
                         "Output/Probes": "pi/2"}))
    assert run.solutions[-1]["probe1_u"] == approx(math.exp(2) - math.exp(-0.4), rel=1e-4)


def test_rate_of_an_algebraic_field_counts_in_an_orbit(furca):
    # With z = u, this is 2 dt(A) = laplace(A) + (p + 3i - |A|^2) A, whose orbit has |A|^2 = p.
    run = furca(text_of({
        **field("u", "dt(u) + dt(z) = laplace(u) + (p - u^2 - v^2)*u - 3*v", NO_FLUX),
        **field("v", "2*dt(v) = laplace(v) + (p - u^2 - v^2)*v + 3*u", NO_FLUX),
        **field("z", "z = u"), **follow("p = -0.5", "p", "-0.5, 0.5", 0.4), **line(cells=4),
        "Continuation/Orbits": "true"}))
    assert column(run.special("hopf"), "frequency") == approx([1.5])
    (orbit,) = [row for row in run.solutions if row["period"]]
    period = 4 * math.pi / 3
    assert (orbit["period"], orbit["floquet"]) == approx(
        (period, math.exp(-0.4 * period)), rel=1e-3)


def test_equation_in_another_fields_subsection_is_refused(furca):
    run = furca(text_of({**field("u", "dt(w) = laplace(w) - u", NO_FLUX),
                         **field("w", "u = w"), **line()}), status=2)
    assert "its own subsection" in " ".join(run.errors)
