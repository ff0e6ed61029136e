"""Verdicts and refinement go by what is judged, and leave out what no mesh resolves."""

import math

import pytest
from pytest import approx

from gmsh_meshes import meshed
from system_problems import field, text_of

# By symmetry the four sides add up to 1, so one heated side gives a quarter of that at the centre.
HEATED_SIDE = {"Boundary/Dirichlet": "top: 1; left, right, bottom: 0", "Output/Probes": "0.5, 0.5"}
CAVITY = {
    **field("u", "dt(u) + dot([u, v], grad(u)) = laplace(u)/100 - dx(p)",
            "top: u = 1; left, right, bottom: u = 0"),
    **field("v", "dt(v) + dot([u, v], grad(v)) = laplace(v)/100 - dy(p)", "all: v = 0"),
    **field("p", "div([u, v]) = c"), "Unknown c/Equation": "mean(p) = 0",
    "Output/Measures": "umin = at(u, 0.5, 0.4581)"}
WALL = """
    Point(1) = {0, -0.5, 0}; Point(2) = {2, -0.5, 0}; Point(3) = {2, 0, 0}; Point(4) = {2, 1, 0};
    Point(5) = {0, 1, 0}; Point(6) = {0, 0, 0};
    For i In {1:6}
    Line(i) = {i, i%6 + 1};
    EndFor
    Line(7) = {6, 3};
    Curve Loop(1) = {1, 2, -7, 6}; Curve Loop(2) = {7, 3, 4, 5};
    Plane Surface(1) = {1}; Plane Surface(2) = {2};
    Physical Curve("walls") = {1, 2, 4, 6}; Physical Curve("outlet") = {3};
    Physical Curve("inlet") = {5}; Physical Curve("interface") = {7};
    Physical Surface("solid") = {1}; Physical Surface("fluid") = {2};
"""


def test_a_jump_in_the_boundary_values_spoils_only_what_is_judged(furca):
    run = furca(text_of(HEATED_SIDE))
    assert run.solutions[0]["verdict"] == "unresolved" and "Output/Judge" in run.text
    (row,) = furca(text_of(HEATED_SIDE), {"Output/Judge": "probe1"}).solutions
    assert (row["verdict"], row["probe1"]) == ("converged", approx(0.25, rel=1e-6))
    assert row["estimate_field"] > 0.1


def test_a_cavitys_pressure_does_not_make_it_unresolved(furca):
    """The value is Botella and Peyret's (1998)."""
    run = furca(text_of(CAVITY), {"Output/Stability": "false"}, ranks=2)
    (row,) = run.solutions
    assert row["verdict"] == "converged" and "some corners" in run.text
    assert row["umin"] == approx(-0.2140424, abs=min(3 * row["estimate_umin"] + 1e-7, 2e-4))
    assert row["estimate_p"] > 0.1 * row["max_p"]


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_adjoint_refines_upstream_of_a_judged_value_alone(furca, ranks):
    """The layer at the outlet needs many cells, and the value upstream needs none of them."""
    exact = "sin(pi*y)*(cos(6*x) + exp(200*(x - 1)))"
    problem = text_of({
        "Equation/Definitions": "s = sin(pi*y)",
        **field("u", "dt(u) + 200*dx(u) = laplace(u) - 1200*s*sin(6*x) + 36*s*cos(6*x) + pi^2*"
                + exact, f"all: u = {exact}"),
        "Output/Measures": "m = at(u, 0.3, 0.4)", "Mesh/Strategy": "adaptive",
        "Mesh/Tolerance": 1e-4, "Discretization/Degree": 3, "Output/Stability": "false"})
    (whole,), (judged,) = (furca(problem, {"Output/Judge": name}, ranks=ranks).solutions
                           for name in ("", "m"))
    assert judged["verdict"] == "converged" and judged["unknowns"] < whole["unknowns"]
    assert judged["m"] == approx(math.sin(0.4 * math.pi) * math.cos(1.8), rel=2e-4)


def test_a_pressure_that_is_wrong_somewhere_is_not_converged(furca):
    """The pressure jumps to 0 in the wall, which its elements cannot. At the inlet it is 0.48."""
    problem = text_of({
        **field("u", "0 = div(grad(u)/50 - in(fluid)*[p, 0])",
                "inlet: u = 6*y*(1 - y); outlet: no flux; walls, interface: u = 0"),
        **field("v", "0 = div(grad(v)/50 - in(fluid)*[0, p])",
                "outlet: no flux; inlet, walls, interface: v = 0"),
        **field("p", "in(fluid)*div([u, v]) + 1e-10*in(solid)*p = 0"),
        **meshed(furca.directory, WALL, 0.25), "Mesh/Refinements": 0, "Output/Stability": "false",
        "Output/Measures": "pin = mean(p, inlet)"})
    assert furca(problem).solutions[0]["verdict"] == "unresolved"
    (row,) = furca(problem, {"Output/Judge": "pin"}).solutions
    assert (row["verdict"], row["pin"]) == ("converged", approx(0.48, rel=1e-7))


def test_a_name_that_cannot_be_judged_is_refused(furca):
    (error,) = furca(text_of(CAVITY), {"Output/Judge": "umin, vmin"}, status=2).errors
    assert "Output/Judge" in error and "'vmin'" in error and "max_u" in error
