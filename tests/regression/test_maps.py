"""Domains whose sizes have parameters, and domains that are mapped."""

import math

import meshio
import pandas
import pytest
from pytest import approx
from scipy import optimize, special

from harness import assert_same_tables, column, problem_text

PI = math.pi
RECTANGLE = {"Domain/Shape": "rectangle", "Domain/Bounds": "1, 3; 0, 0.5"}
MAPPED_SQUARE = {"Domain/Shape": "square", "Domain/Map": "[1 + 2*x, y/2]"}
SCALAR = {
    "Equation/Parameters": "a = 1", "Equation/Source": "a*exp(u) + x*y + r",
    "Equation/Diffusion": "1 + x, y; y, 2", "Equation/Absorption": "x",
    "Equation/Exact solution": "x*y", "Boundary/Dirichlet": "left: y",
    "Boundary/Neumann": "right: x - 2*u; top: -u^3 - u; bottom: 0",
    "Output/Measures": "m = mean(x*u); w = integral(dn(u), left); v = at(dx(u), 2.2, 0.3); "
                       "e = mean(u, top)"}
SYSTEM = {
    "Equation/Parameters": "a = 1",
    "Field u/Equation": "dt(u) = div((1 + v^2)*grad(u)) - dx(u) + a*v*x - mean(v) + delta(2, 0.2)",
    "Field u/Boundary": "left: u = y; right: dn(u) = x - u; top, bottom: no flux",
    "Field v/Equation": "2*dt(v) = div([dx(v) + dy(u)/4, 3*dy(v)]) - v^3 + u + s",
    "Field v/Boundary": "left, bottom: v = 0; right: flux = -v; top: dn(v) = -u*v",
    "Unknown s/Equation": "s + integral(v, right) + at(v, 1.3, 0.4) = 1",
    "Output/Measures": "g = integral(dot(grad(v), grad(v))); w = integral(dn(v), all)"}
GRADIENT_SYSTEM = {
    "Equation/Parameters": "a = 1",
    "Field u/Equation": "dt(u) = laplace(u) + a*v - u^3 + 1",
    "Field u/Boundary": "all: dn(u) = -x*u",
    "Field v/Equation": "dt(v) = laplace(v) + a*u - v", "Field v/Boundary": "all: v = 0"}
ENERGY = {
    "Equation/Parameters": "a = 1", "Energy/Density": "sqrt(1 + grad2) + x*u^2/2",
    "Energy/Constraint": "integral", "Energy/Integral": "a/50"}
FLOW = {
    "Equation/Parameters": "a = 1",
    "Field u/Equation": "dt(u) + u*dx(u) + v*dy(u) = div(grad(u)/a - [p, 0])",
    "Field u/Boundary": "left: u = y*(0.5 - y); top, bottom: u = 0; right: no flux",
    "Field v/Equation": "dt(v) + u*dx(v) + v*dy(v) = laplace(v)/a - dy(p) + x",
    "Field v/Boundary": "all: v = 0", "Field p/Equation": "dx(u) + dy(v) = 0"}
TASKS = {
    "solve": {}, "stability": {"Task": "stability", "Eigenvalues/Count": 2},
    "continuation": {"Task": "continuation", "Continuation/Range": "0.5, 1.2",
                     "Continuation/Report at": "0.7, 1.1"},
    # The steps that meet the constraints at t = 0 are a share of End or of a rough time scale,
    # whichever is shorter. That scale depends on the map, and this End is below it.
    "evolution": {"Task": "evolution", "Time/End": 0.01, "Time/Step": 0.002}}
ESTIMATES = ("estimate", "estimate_field", *(f"estimate_{name}" for name in "uvpsmweg"))


def zero(order):
    return optimize.brentq(lambda x: special.jv(order, x), order + 1.5, order + 4, xtol=1e-14)


def along(parameter, bounds, **keys):
    """lambda u - u^3 from u = 0, which branches where lambda is an eigenvalue."""
    return {"Task": "continuation", "Equation/Source": "lambda*u - u^3",
            "Continuation/Parameter": parameter, "Continuation/Range": bounds,
            "Continuation/Branch depth": 0, **keys}


@pytest.mark.parametrize("equations, task, ranks", [
    (SCALAR, "solve", 1), (SCALAR, "continuation", 3), (SCALAR, "evolution", 1),
    (SYSTEM, "solve", 3), (SYSTEM, "stability", 1), (SYSTEM, "continuation", 1),
    (SYSTEM, "evolution", 1), (GRADIENT_SYSTEM, "stability", 1), (ENERGY, "solve", 1),
    (FLOW, "solve", 1)])
def test_a_mapped_square_gives_the_tables_of_its_rectangle(furca, equations, task, ranks):
    keys = {**equations, **TASKS[task], "Mesh/Cells": 6, "Output/Probes": "2.5, 0.1; 3, 0.5",
            "Output/Lines": "1, 0.1 to 3, 0.4"}
    expected = furca(problem_text({**keys, **RECTANGLE}))
    run = furca(problem_text({**keys, **MAPPED_SQUARE}), ranks=ranks)
    # The estimates and min_u leave out a point source's neighbourhood, which the map stretches.
    assert_same_tables(run, expected, 1e-7, ignore=(*ESTIMATES, "min_u"),
                       only=("solutions", "special_points", "spectrum"))
    if equations is not SYSTEM:
        assert_same_tables(run, expected, 1e-6, only=("solutions",))
    profiles = [pandas.read_csv(one.directory / "profiles/1.csv") for one in (run, expected)]
    assert profiles[0].to_numpy() == approx(profiles[1].to_numpy(), abs=1e-7)
    points = [meshio.read(one.directory / "fields/solution-1.vtu").points
              for one in (run, expected)]
    assert points[0] == approx(points[1])


@pytest.mark.parametrize("ranks", [1, 3])
def test_branch_point_in_the_length_of_a_rectangle(furca, ranks):
    run = furca(problem_text(along("L", "0.5, 1.5", **{
        "Equation/Parameters": "lambda = 20, L = 0.5", "Domain/Bounds": "0, L; 0, 1"})),
        ranks=ranks)
    assert column(run.special_points, "L") == approx([PI / math.sqrt(20 - PI**2)], rel=1e-8)


@pytest.mark.parametrize("ranks", [1, 3])
def test_branch_point_in_the_angle_of_a_sector(furca, ranks):
    run = furca(problem_text(along("c", "1, 2", **{
        "Equation/Parameters": "lambda = 11.394747279, c = 1", "Domain/Shape": "sector",
        "Domain/Angle": "c*pi"})), ranks=ranks)
    (point,) = run.special_points
    assert point["c"] == approx(1.5, rel=1e-6)
    assert run.endings == {1: "it reached the bound c = 2"}


@pytest.mark.parametrize("value, n, ranks", [(12.187139468, 3.5, 1), (20.190728556, 5, 3),
                                             (zero(-0.4)**2, 1.2, 1)])
def test_branch_point_in_the_dimension(furca, value, n, ranks):
    run = furca(problem_text(along("n", "1, 6", **{
        "Equation/Parameters": f"lambda = {value}, n = 6", "Domain/Shape": "radial",
        "Domain/Radial exponent": "n - 1"})), ranks=ranks)
    (point,) = run.special_points
    assert point["n"] == approx(n, rel=1e-6)
    assert abs(point["n"] - n) < 3 * point["estimate"] + 1e-8


def test_integrals_and_operators_follow_the_dimension_and_the_radius(furca):
    """u = (R^2 - r^2)/(2 n), and the ball's volume is pi^(n/2) R^n / Gamma(n/2 + 1)."""
    run = furca(problem_text({
        "Task": "continuation", "Equation/Parameters": "n = 2", "Domain/Shape": "radial",
        "Domain/Radial exponent": "n - 1", "Domain/Bounds": "0, n/2",
        "Field u/Equation": "dt(u) = dx(dx(u)) + (n - 1)/x*dx(u) + s",
        "Field u/Boundary": "outer: u = 0", "Unknown s/Equation": "s = mean(1 + 0*u)",
        "Continuation/Range": "2, 5", "Continuation/Report at": "3.3, 5",
        "Output/Measures": "volume = integral(1); area = integral(1, outer)"}))
    for row in run.solutions:
        n, radius = row["n"], row["n"] / 2
        volume = PI**(n / 2) * radius**n / math.gamma(n / 2 + 1)
        assert [row["max_u"], row["volume"], row["area"]] == approx(
            [radius**2 / (2 * n), volume, n * volume / radius], rel=1e-7)
        profile = pandas.read_csv(run.directory / f"profiles/{row['solution']}.csv")
        assert (profile.x.min(), profile.x.max()) == approx((0, radius))


@pytest.mark.parametrize("ranks", [1, 3])
def test_torsion_of_ellipses(furca, ranks):
    run = furca(problem_text({
        "Task": "continuation", "Equation/Source": 1, "Equation/Parameters": "a = 1",
        "Equation/Definitions": "b = 1/2", "Domain/Shape": "disc", "Domain/Map": "[a*x, b*y]",
        "Equation/Exact solution": "(1 - (x/a)^2 - (y/b)^2)*a^2*b^2/(2*(a^2 + b^2))",
        "Output/Probes": "0.9, 0", "Output/Measures": "side = at(u, 0.9, 0)",
        "Continuation/Range": "0.6, 2", "Continuation/Report at": "0.7, 2"}), ranks=ranks)
    for row in run.solutions:
        a = row["a"]
        top = a**2 / 4 / (2 * (a**2 + 1 / 4))
        assert row["max"] == approx(top, rel=1e-6)
        assert row["error_h1"] < 1e-5 and abs(row["pohozaev"]) < 1e-5
        # The narrow ellipse has left the point behind.
        assert [row["probe1"], row["side"]] == (
            [approx(top * (1 - (0.9 / a)**2), rel=1e-6)] * 2 if a > 0.9 else [None] * 2)


def test_a_curved_map_has_the_order_of_its_elements(furca):
    """A wavy channel, with a manufactured solution and a flux through the wavy wall."""
    run = furca(problem_text({
        "Equation/Definitions": "g = exp(x)*cos(y)", "Field u/Equation": "laplace(u) = u - g",
        "Field u/Boundary": "left, right, bottom: u = g; top: dn(u) + u = dn(g) + g",
        "Field u/Exact solution": "g", "Domain/Map": "[y*(1 + 0.3*sin(3*x)), x]",
        "Study/Levels": 3, "Study/Quantity": "error_l2_u; error_h1_u"}))
    assert column(run.study, "order")[2::3] == approx([3, 2], abs=0.15)


def test_curve_of_branch_points_in_two_sizes(furca):
    run = furca(problem_text(along("L", "0.5, 3", **{
        "Equation/Parameters": "lambda = 20, L = 0.5, H = 1", "Domain/Bounds": "-L, 0; 0, H",
        "Continuation/Range": "0.5, 1.5", "Continuation/Second parameter": "H",
        "Continuation/Second range": "0.8, 2"})))
    assert len(run.curves) > 5
    assert [PI**2 / row["L"]**2 + PI**2 / row["H"]**2 for row in run.curves] == approx(
        [20] * len(run.curves), rel=1e-6)


def test_orbits_in_the_length_of_a_tube(furca):
    """The tube of prm/systems/brusselator.prm, whose length is in its coefficients there."""
    settings = {"Continuation/Range": "0.3, 0.7", "Continuation/Report at": 0.7,
                "Continuation/Orbits": "true"}
    expected = furca("prm/systems/brusselator.prm", settings)
    run = furca("prm/systems/brusselator.prm", {
        **settings, "Domain/Bounds": "0, L",
        "Field u/Equation": "dt(u) = 0.008*laplace(u) + a - (b + 1)*u + u^2*v",
        "Field v/Equation": "dt(v) = 0.004*laplace(v) + b*u - u^2*v"})
    (hopf,) = run.special_points
    assert (hopf["L"], hopf["frequency"]) == approx((0.5130199321, 2.13950929))
    # The coefficient is for a mode of norm 1.
    assert hopf["lyapunov"] == approx(expected.special_points[0]["lyapunov"] / hopf["L"], rel=1e-4)
    for name in ("period", "floquet", "max_u"):
        assert run.solutions[-1][name] == approx(expected.solutions[-1][name], rel=1e-5)


def test_an_annulus_keeps_its_rotations_as_its_radii_change(furca):
    def wave(m, k, a):
        return special.jv(m, k * a) * special.yv(m, k) - special.jv(m, k) * special.yv(m, k * a)
    run = furca(problem_text(along("a", "0.47, 0.6", **{
        "Equation/Parameters": "lambda = 40, a = 0.6", "Domain/Shape": "annulus",
        "Domain/Radii": "a, 1", "Continuation/Branch depth": 1})))
    first = [row for row in run.special_points if row["branch"] == 1]
    assert column(first, "multiplicity") == [1, 2]
    assert column(first, "a") == approx(
        [optimize.brentq(lambda a: wave(m, math.sqrt(40), a), 0.45, 0.55) for m in (0, 1)], 1e-6)


@pytest.mark.parametrize("keys, edge, reason", [
    ({"Domain/Bounds": "0, 1; 0, 1 - a"}, 1, "one bound of y passes the other"),
    ({"Domain/Map": "[x, y - a*x*y]"}, 1, "the map folds over"),
    ({"Domain/Shape": "sector", "Domain/Angle": "5 + a"}, 2 * PI - 5, "the angle passes 2 pi"),
    ({"Domain/Shape": "annulus", "Domain/Radii": "0.5 + a/2, 1"}, 1, "one radius passes the other"),
    ({"Domain/Shape": "radial", "Domain/Radial exponent": "1 - a"}, 1, "falls below 0")])
def test_a_branch_ends_where_its_domain_does(furca, keys, edge, reason):
    text = problem_text({"Task": "continuation", "Equation/Source": "1 + u/2",
                         "Equation/Parameters": "a = 0", "Continuation/Range": "0, 2",
                         "Mesh/Refinements": 2, "Output/Error estimates": "false",
                         "Continuation/Maximum amplitude": 10, **keys})
    run = furca(text)
    assert reason in run.endings[1]
    assert edge - 2.1e-3 < run.branches[-1]["a"] <= edge
    (error,) = furca(text, {"Equation/Parameters": "a = 1.5"}, status=2).errors
    assert list(keys)[-1].partition("/")[2] in error


def test_a_curve_ends_where_its_domain_does(furca):
    run = furca(problem_text(along("lambda", "0, 30", **{
        "Equation/Parameters": "lambda = 0, c = 1.9", "Domain/Shape": "sector",
        "Domain/Angle": "c*pi", "Continuation/Range": "0, 12", "Mesh/Refinements": 2,
        "Continuation/Second parameter": "c", "Continuation/Second range": "1.8, 3"})))
    assert "the angle passes 2 pi" in run.summary["curves"][0]["reason"]
    assert max(column(run.curves, "c")) == approx(2, abs=1.3e-3)


def test_a_stored_solution_is_in_true_positions(furca):
    keys = {"Equation/Source": "x", "Equation/Parameters": "L = 1", "Mesh/Cells": 4,
            "Output/Probes": "0.9, 0.5"}
    first = furca(problem_text({**keys, "Domain/Bounds": "0, L; 0, 1", "Task": "continuation",
                                "Continuation/Range": "1, 2", "Continuation/Report at": 2}),
                  output="first")
    for bounds, start in (("0, L; 0, 1", 1), ("0, L; 0, 1", 3), ("0, 2; 0, 1", 1)):
        again = furca(problem_text({
            **keys, "Domain/Bounds": bounds, "Equation/Parameters": f"L = {start}",
            "Start from": "first, 1", "Task": "evolution", "Time/End": 0.1, "Time/Report at": 0}))
        for name in ("L", "l2", "probe1"):
            assert again.solutions[0][name] == approx(first.solutions[0][name], rel=1e-9)


def test_a_body_of_revolution_and_a_mesh_file_can_be_mapped(furca):
    """The torsion of the ellipsoid, and the triangle's first mode at twice the size."""
    run = furca(problem_text({"Equation/Source": 1, "Domain/Shape": "semidisc",
                              "Domain/Axisymmetric": "true", "Domain/Map": "[2*x, y/2]",
                              "Output/Measures": "volume = integral(1)"}))
    (row,) = run.solutions
    assert [row["max"], row["volume"]] == approx([1 / 9, 8 * PI / 3], 1e-6)
    run = furca("prm/meshes/triangle.prm", {"Domain/Map": "[x - y, x + y + 5]"})
    assert run.eigenvalues[0]["value"] == approx(PI**2, rel=1e-5)


def test_a_free_constant_has_the_true_mean_zero(furca):
    run = furca(problem_text({"Domain/Shape": "interval", "Domain/Map": "x + x^2",
                              "Equation/Source": "cos(pi*x/2)", "Boundary/Neumann": "all: 0"}))
    assert [run.solutions[0]["max"], run.solutions[0]["min"]] == approx([4 / PI**2, -4 / PI**2])


@pytest.mark.parametrize("keys, cause", [
    ({"Domain/Map": "2*x, y"}, "square brackets"),
    ({"Domain/Map": "[x]"}, "2 formulas"),
    ({"Domain/Map": "[x*(1 + t), y]"}, "cannot move"),
    ({"Domain/Map": "[x + u, y]"}, "cannot move"),
    ({"Domain/Map": "[if(x > 0.5, 2*x, x), y]"}, "tear"),
    ({"Domain/Map": "[(x - 0.3)^2, y]"}, "folds over"),
    ({"Domain/Map": "[x + y, x + y]"}, "folds over"),
    ({"Domain/Shape": "interval", "Domain/Map": "-x"}, "must increase"),
    ({"Domain/Shape": "radial", "Domain/Map": "x + 1"}, "keep x = 0"),
    ({"Domain/Periodic": "x", "Domain/Map": "[x, y*(1 + x)]"}, "shifted copies"),
    ({"Domain/Shape": "radial", "Domain/Bounds": "a - 1, 2"}, "inner radius"),
    ({"Domain/Bounds": "0, b; 0, 1"}, "unknown name 'b'"),
    ({"Domain/Shape": "radial", "Domain/Bounds": "0, a",
      "Discretization/Radial form": "nonsymmetric"}, "not available"),
    ({"Domain/Bounds": "0, a; 0, 1", "Equation/Source": "delta(0.5, 0.5)"}, "slide"),
    ({"Domain/Map": "[x, y + a*x*y]", "Boundary/Neumann": "all: 0", "Equation/Source": "0*a"},
     "stretches unevenly")])
def test_what_cannot_be_mapped_is_refused(furca, keys, cause):
    run = furca(problem_text({"Task": "continuation", "Equation/Parameters": "a = 1",
                              "Equation/Source": "a", "Continuation/Range": "1, 2", **keys}),
                status=2)
    assert cause in run.errors[0]
