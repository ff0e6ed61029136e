"""The semidisc with mixed boundary conditions, on uniform, graded and adaptive meshes."""

import math

import pytest
from pytest import approx

from harness import column
from meshes import cells_of, diameter, distance

PI2 = math.pi**2
ORIGIN = (0, 0, 0)
TORSION = """
    set Task = solve
    subsection Equation
      set Source = 1
    end
    subsection Mesh
      set Cell type = simplex
      set Strategy  = graded
    end
    subsection Discretization
      set Degree = 1
    end
    subsection Output
      set Error estimates = false
    end
    """


def levels(run, strategy):
    return [row for row in run.study if row["strategy"] == strategy]


def slope(coarse, fine):
    """Of the error against the number of unknowns."""
    return (math.log(fine["error"] / coarse["error"])
            / math.log(fine["unknowns"] / coarse["unknowns"]))


@pytest.fixture(scope="module")
def figures(module_furca):
    return module_furca("prm/cherfils/figures-5-and-6.prm")


@pytest.mark.parametrize("strategy, expected", [("uniform", -0.5), ("graded", -1),
                                                ("adaptive", -1)])
def test_error_of_the_first_bifurcation_point(figures, strategy, expected):
    rows = levels(figures, strategy)
    assert column(rows, "error") == approx([abs(row["value"] - PI2) for row in rows])
    assert slope(rows[-3], rows[-1]) == approx(expected, rel=0.2)


@pytest.mark.parametrize("strategy", ["graded", "adaptive"])
def test_constants_of_the_figures(figures, strategy):
    """The paper's figures have about 16 / N."""
    for row in levels(figures, strategy)[-2:]:
        assert row["error"] * row["unknowns"] == approx(16, abs=2.5)


def test_adaptive_error_is_at_most_twice_the_graded_one(figures):
    graded = levels(figures, "graded")
    for row in levels(figures, "adaptive")[-2:]:
        ((below, above),) = [pair for pair in zip(graded, graded[1:])
                             if pair[0]["unknowns"] <= row["unknowns"] < pair[1]["unknowns"]]
        at_equal_size = below["error"] * (row["unknowns"] / below["unknowns"])**slope(below, above)
        assert row["error"] / at_equal_size <= 2


@pytest.mark.parametrize("norm, order", [("error_h1", 1), ("error_l2", 2)])
def test_orders_along_the_branch(furca, norm, order):
    run = furca("prm/cherfils/orders-along-the-branch.prm", {"Study/Quantity": norm})
    assert run.solutions[0]["max"] == approx(3.26357810, rel=1e-2)
    assert levels(run, "graded")[-1]["order"] == approx(order, rel=0.1)
    assert levels(run, "uniform")[-1]["order"] == approx(order / 2, abs=0.15)
    assert "Errors are against a solution of degree 2" in run.text


def grading_constants(cells, alpha):
    """The best c1 to c4 of the hypotheses H1 to H4."""
    def inner_diameter(cell):
        (ax, ay, _), (bx, by, _), (cx, cy, _) = cell
        area = abs((bx - ax) * (cy - ay) - (cx - ax) * (by - ay)) / 2
        return 4 * area / sum(math.dist(cell[k - 1], cell[k]) for k in range(3))

    sizes = [(diameter(cell), distance(cell, ORIGIN)) for cell in cells]
    h = max(sizes)[0]
    smallest = h**(1 / (1 - alpha))
    return (max(diameter(cell) / inner_diameter(cell) for cell in cells),
            max(size / smallest for size, gap in sizes if gap < 1e-12),
            max(size / (h * gap**alpha) for size, gap in sizes if gap >= 1e-12),
            min(size / smallest for size, _ in sizes))


@pytest.mark.parametrize("shape, alpha", [("semidisc", 0.55), ("L-shape", 0.4)])
def test_graded_meshes_satisfy_the_hypotheses(furca, shape, alpha):
    """The constants must not depend on h. Cells are halved, which leaves a factor of 2 open, while
    without grading c2 would grow at least sixfold over these meshes."""
    constants = []
    for refinements in (1, 3, 5):
        run = furca(TORSION, {"Domain/Shape": shape, "Mesh/Refinements": refinements,
                              "Mesh/Grading exponent": alpha})
        constants.append(grading_constants(cells_of(run, run.solutions[0], 3), alpha))
    print(constants)
    for hypothesis, values in enumerate(zip(*constants), start=1):
        assert max(values) < 2.5 * min(values), f"H{hypothesis}"


def test_bifurcation_point_to_eight_digits(furca):
    (point,) = furca("prm/cherfils/bifurcation-point-to-eight-digits.prm").special_points
    assert point["lambda"] == approx(PI2, rel=1e-8)
    assert point["unknowns"] < 6000 and point["verdict"] == "converged"


def test_adaptive_branch(furca):
    run = furca("prm/cherfils/adaptive-branch.prm")
    assert column(run.special_points, "type") == ["branch"]
    assert run.special_points[0]["lambda"] == approx(PI2, rel=1e-6)
    for parameter, expected in ((5, [3.26357810, 1.56784306, 3.24795315]),
                                (0, [5.02297831, 1.96049397, 11.30947887])):
        (row,) = [row for row in run.solutions if row["lambda"] == parameter and row["max"] > 1]
        assert [row["max"], row["l2"], row["energy"]] == approx(expected, rel=1e-6)
        assert (row["index"], row["verdict"]) == (1, "converged")
