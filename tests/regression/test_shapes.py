"""The annulus, the sector and Fichera's corner; Bessel's functions; and the examples with them."""

import math

import pytest
from pytest import approx
from scipy import optimize, special

from harness import column, problem_text

PI = math.pi
FIRST = {"Task": "eigenvalues", "Eigenvalues/Count": 1}


@pytest.mark.parametrize("turn, value, ranks", [
    (1.25, 12.672036508, 1), (1.5, 11.394747279, 3), (2, PI**2, 1), (2, PI**2, 3),
    (0.1, special.jn_zeros(10, 1)[0]**2, 1)])
def test_first_eigenvalue_of_a_sector(furca, turn, value, ranks):
    run = furca(problem_text({**FIRST, "Domain/Shape": "sector", "Domain/Angle": f"{turn}*pi"}),
                ranks=ranks)
    assert run.eigenvalues[0]["value"] == approx(value, rel=1e-6)


def test_the_two_sides_of_a_slit_stay_apart(furca):
    """The harmonic function r^(1/2) cos(theta/2) has opposite values on them."""
    run = furca(problem_text({
        "Domain/Shape": "sector", "Domain/Angle": "2*pi", "Domain/Radii": 2, "Task": "evolution",
        "Equation/Definitions": "g = sqrt(r)*cos((pi + atan2(-y - 1e-12*r, -x))/2)",
        "Equation/Initial value": "g", "Boundary/Dirichlet": "arc: g",
        "Boundary/Neumann": "first, second: 0", "Output/Probes": "1, 0; 1, -1e-6",
        "Mesh/Strategy": "adaptive", "Mesh/Tolerance": 1e-3, "Time/End": 0.05}))
    assert [run.solutions[0]["probe1"], run.solutions[0]["probe2"]] == approx([1, -1], abs=2e-3)


@pytest.mark.parametrize("inner, cells", [(0.5, "tensor"), (0.01, "tensor"), (0.97, "tensor"),
                                          (0.5, "simplex")])
def test_first_eigenvalue_of_an_annulus(furca, inner, cells):
    def determinant(k):
        return special.j0(k * inner) * special.y0(k) - special.j0(k) * special.y0(k * inner)
    k = optimize.brentq(determinant, 0.7 * PI / (1 - inner), PI / (1 - inner))
    run = furca(problem_text({**FIRST, "Domain/Shape": "annulus", "Domain/Radii": f"{3 * inner}, 3",
                              **({"Mesh/Cell type": cells} if cells == "simplex" else {})}))
    (row,) = run.eigenvalues
    assert abs(row["value"] - k**2 / 9) < 3 * row["estimate"] + 1e-12
    assert row["estimate"] < (1e-5 if cells == "tensor" else 1e-3) * row["value"]


@pytest.mark.parametrize("shape, top, cells", [("disc", 1, "tensor"), ("disc", 1, "simplex"),
                                               ("ball", 2 / 3, "tensor")])
def test_radii_size_a_round_shape(furca, shape, top, cells):
    run = furca(problem_text({"Equation/Source": 1, "Domain/Shape": shape, "Domain/Radii": 2,
                              "Mesh/Cell type": cells,
                              "Output/Probes": "1.2, 1.6" + ", 0" * (shape == "ball")}))
    assert [run.solutions[0]["max"], run.solutions[0]["probe1"]] == approx([top, 0], abs=1e-4)


def test_the_parts_of_ficheras_corner(furca):
    run = furca(problem_text({
        "Domain/Shape": "Fichera", "Mesh/Refinements": 0, "Output/Error estimates": "false",
        "Output/Measures": "v = integral(1); a = integral(1, outer); b = integral(x, reentrant)"}))
    assert [run.solutions[0][name] for name in "vab"] == approx([7, 21, 1])


@pytest.mark.parametrize("angle, conditions, has_mirror", [
    (2, "all: 0", True), (2, "first: 0", False), (2 * PI, "all: 0", True),
    (2 * PI, "first: 0", False)])
def test_a_search_knows_the_mirror_of_a_sector(furca, angle, conditions, has_mirror):
    run = furca(problem_text({
        "Task": "search", "Equation/Source": "u^3 + u^2", "Domain/Shape": "sector",
        "Domain/Angle": angle,
        "Boundary/Dirichlet": conditions, "Search/Eigenfunctions": 2, "Mesh/Refinements": 2,
        "Output/Error estimates": "false",
        **({} if has_mirror else {"Boundary/Neumann": "second: 0"})}))
    assert any("mirror" in (row["image_by"] or "") for row in run.solutions) == has_mirror


@pytest.mark.parametrize("keys, cause", [
    ({"Domain/Shape": "sector", "Domain/Angle": 270}, "radians"),
    ({"Domain/Shape": "annulus", "Domain/Radii": 2}, "inner and its outer"),
    ({"Domain/Shape": "annulus", "Domain/Radii": "0, 2"}, "Shape = disc"),
    ({"Domain/Shape": "annulus", "Domain/Radii": "2, 1"}, "comes first"),
    ({"Domain/Shape": "disc", "Domain/Radii": "1, 2"}, "one radius"),
    ({"Domain/Shape": "annulus", "Output/Probes": "0.2, 0.2"}, "outside"),
    ({"Equation/Source": "jv(0, r)"}, "besselj(order, x)")])
def test_bad_sizes(furca, keys, cause):
    assert cause in furca(problem_text(keys), status=2).errors[0]


@pytest.mark.parametrize("name, function, sign", [
    ("besselj", special.jv, 1), ("bessely", special.yv, 1), ("besseli", special.iv, -1),
    ("besselk", special.kv, -1)])
def test_bessels_functions_solve_his_equation(furca, name, function, sign):
    """The order is continued, so the derivative by it is used too."""
    run = furca(problem_text({
        "Task": "continuation", "Equation/Parameters": "nu = 0", "Domain/Shape": "radial",
        "Domain/Radial exponent": 1, "Domain/Bounds": "1, 2.5", "Output/Probes": 2,
        "Equation/Absorption": f"nu^2/r^2 - ({sign})", "Equation/Exact solution": f"{name}(nu, r)",
        "Boundary/Dirichlet": f"all: {name}(nu, r)", "Continuation/Range": "0, 2",
        "Continuation/Report at": "2/3, 2"}))
    assert column(run.solutions, "probe1") == approx([function(2 / 3, 2), function(2, 2)])
    assert max(column(run.solutions, "error_h1")) < 1e-7


def test_a_file_may_keep_the_name_of_a_bessel_function(furca):
    run = furca(problem_text({"Domain/Shape": "interval", "Equation/Parameters": "besselj = 8",
                              "Equation/Source": "besselj"}))
    assert run.solutions[0]["max"] == approx(1)


def test_bratu_loses_its_symmetry_on_the_annulus(furca):
    run = furca("prm/shapes/bratu-annulus.prm")
    assert [(row["type"], row["multiplicity"]) for row in run.special_points] == [
        ("fold", 1)] + [("branch", 2)] * 3
    assert column(run.special_points, "lambda") == approx(
        [13.88228832, 13.86787481, 13.67434483, 12.99173564], rel=1e-8)
    assert len(run.endings) == 4


def test_henons_ground_state_is_not_radial(furca):
    """The radial values are by shooting, and the last is by Chebyshev and Fourier collocation."""
    run = furca("prm/shapes/henon.prm")
    assert column(run.special_points, "alpha") == approx([0.6005154047], rel=1e-6)
    assert column(run.solutions, "index") == [3, 1]
    assert column(run.solutions, "energy") == approx([87.92283125, 70.4503807], rel=1e-7)


def test_bratus_fold_against_the_angle_of_a_sector(furca):
    """The values are by Chebyshev collocation in r^(1/4) and the polar angle."""
    run = furca("prm/shapes/fold-by-angle.prm")
    ends = sorted((row["angle"], row["lambda"]) for row in (run.curves[0], run.curves[-1]))
    assert ends == [approx((PI / 2, 9.08998471)), approx((2 * PI, 3.39750512))]
    assert column(run.special_points, "lambda") == approx([3.92635880])


@pytest.mark.parametrize("ranks", [1, 3])
def test_gelfands_fold_against_the_dimension(furca, ranks):
    """The values are by shooting."""
    run = furca("prm/shapes/gelfand-dimension.prm", ranks=ranks)
    ends = sorted((row["n"], row["lambda"]) for row in (run.curves[0], run.curves[-1]))
    assert ends == [approx((1, 0.8784576798), 1e-8), approx((9, 14.0007145825), 1e-8)]


@pytest.mark.parametrize("ranks", [1, 2])
def test_cells_at_a_sphere_fit_their_unsplit_neighbours(furca, ranks):
    """This budget runs out when some of the cells at the wall have been split."""
    run = furca(problem_text({
        **FIRST, "Domain/Shape": "ball", "Mesh/Strategy": "adaptive", "Mesh/Refinements": 1,
        "Discretization/Degree": 3, "Mesh/Tolerance": 1e-9, "Mesh/Maximum unknowns": 30000}),
        ranks=ranks)
    (row,) = run.eigenvalues
    assert abs(row["value"] - PI**2) < min(row["estimate"], 1e-5)
