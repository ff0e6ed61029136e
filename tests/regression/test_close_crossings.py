"""Branches whose special points are close, hidden behind other modes, or many."""

from math import pi, sqrt

import numpy as np
import pytest
from pytest import approx

from harness import column
from random_judges import Score, crossings, diagram
from system_problems import NO_FLUX, field, follow, line, text_of

# Each case has the diffusions, the reaction's matrix, the length, the ends, and the range of p.
# The state is 0, so its spectrum is that of the dispersion relation.
UNIFORM_STATES = {
    "modes that change places": (
        ["1/p^2", "20.4/p^2"], [[1.629, 2.79**2], [-2.629, -2.79**2]], 1, "no flux", (1, 27.9)),
    "narrow Turing windows": (
        ["1/p^2", "8/p^2"], [[1.9143, 4], [-2.9143, -4]], 1, "no flux", (2, 20)),
    "a window behind a slow mode": (
        [1, 1, 1], [["0.01 - 10*(p - 0.93)^2", -3, 0], [3, "0.01 - 10*(p - 0.93)^2", 0],
                    [0, 0, -0.01]], 1, "no flux", (0, 2)),
    "a high index": (
        [0.992, 0.0493], [[-0.934, 1.31], [-2.06, "0.964 - 5.58*p"]], 11.1, "no flux", (0, 0.01)),
    "pairs that become real": (
        [0.23, 0.249], [["-0.764 - 6.3*p", "3.6*p - 0.918"], [1.14, 1]], 7.43, "no flux", (0, 0.2)),
    "a double mode that nearly returns": (
        [0.393, 0.707, 1.33],
        [[-2.56, 1.01, 1.71], ["1.12 - 1.038*g", -0.036, "2.5 - 0.333*g"],
         ["-2.62 - 4.68*g", "3.14 - 0.2214*g", -2.09]], 24.7, "periodic", (0, 0.25)),
    "points that a richer space must find again": (
        [2.97, 0.18, 0.708],
        [["-2.99 - 2.076*p", "-1.04 - 1.797*p", "0.506 - 2.274*p"], ["2.16 - 2.13*p", -3.52, 1.63],
         [1.55, -0.328, 0.534]], 20.3, "fixed", (0, 1)),
    "nearly parallel modes of one wavenumber": (
        [0.626, 0.194, 0.137],
        [["0.358 - 4.62*p", "-1.89 - 3.51*p", 5.22], [0.706, "4.86*p - 3.28", -0.328],
         [0, 0, "1.83*p - 1.62987"]], 10.6, "periodic", (0.8, 0.92)),
    "nearly parallel modes that cross in opposite ways": (
        [0.98, 1.88, 2.06],
        [["-4.02 - 2.673*p", "1.97 + 5.49*p", -0.00756], [1.08, -0.742, -5.18],
         [0, 0, "0.12400528 - 0.572*p"]], 2.25225, "no flux", (0, 0.2170)),
    "a double mode and a simple one that cross in opposite ways": (
        [2.14, 1.54, 0.954],
        [["2.046*p - 0.536", 0.274, "0.614 + 1.236*p"],
         [0.924, "-3.26 - 1.692*p", "-0.129 - 0.78*p"], [0, 0, "2.20562151 - 2.91*p"]],
        8.92, "periodic", (0, 1)),
    "a mode that seems to turn back": (
        [0.795, 0.409, 0.445],
        [["-1.08 - 2.544*p", 1.55, 1.76], [-0.666, "0.416 + 3.39*p", 1.94],
         [0, 0, "0.06249675 - 0.58*p"]], 3.14, "periodic", (0, 1)),
    "a mode that comes in as half of a pair goes out": (
        [0.958, 1.85, 0.146],
        [[-0.102, -2.52, 6.6], ["1.57 - 4.86*p", 1.54, "-1.42 - 1.134*p"],
         [0, 0, "0.314*p - 0.09745507"]], 3.05305, "periodic", (0, 1)),
    "a fast field and a slow one": (
        [0.787 / 159, 0.883 / 0.00316],
        [[-2.55 / 159, "(1.04 - 1.68*p)/159"],
         ["(4.44*p - 2.04)/0.00316", "(1.64 - 1.953*p)/0.00316"]], 9.54954, "periodic", (0.8, 0.9)),
}
GAIN = "0.87989571 - (p - 0.242)^2"


def value_of(formula, p):
    return eval(str(formula).replace("g", f"({GAIN})").replace("^", "**"), {"p": p}) + 0 * p


@pytest.mark.parametrize("name", UNIFORM_STATES)
def test_diagram_has_the_points_of_the_dispersion_relation(furca, name):
    diffusions, reactions, length, ends, (low, high) = UNIFORM_STATES[name]
    orders = {"no flux": np.arange(30), "fixed": np.arange(1, 30),
              "periodic": 2 * np.arange(-15, 16)}[ends]

    def spectra(p, modes):
        matrices = np.array([[value_of(entry, p) for entry in row] for row in reactions])
        damping = np.array([value_of(entry, p) for entry in diffusions]).T[:, None, :, None]
        squares = (orders[modes] * pi / length)[:, None, None]**2 * np.eye(len(diffusions))
        return np.linalg.eigvals(np.moveaxis(matrices, 2, 0)[:, None] - damping * squares) + 0j

    settings = {**follow(f"p = {low}", "p", f"{low}, {high}", high), **line(f"0, {length}", 24, 5),
                "Equation/Definitions": f"g = {GAIN}"}
    for own, diffusion, row in zip("uvw", diffusions, reactions):
        terms = " + ".join(f"({entry})*{other}" for entry, other in zip(row, "uvw"))
        boundary = {"no flux": NO_FLUX, "fixed": f"all: {own} = 0", "periodic": ""}[ends]
        settings |= field(own, f"dt({own}) = {diffusion}*laplace({own}) + {terms} - {own}^3",
                          boundary)
    if ends == "periodic":
        settings["Domain/Periodic"] = "x"
    points = crossings(spectra, np.linspace(low, high, 20001), most=14)
    assert points
    score = Score(furca(text_of(settings)))
    diagram(spectra, points, high - low)(score)
    assert (score.wrong, score.doubts) == ([], [])


def test_wide_range_has_every_point(furca):
    run = furca(text_of({"Equation/Source": "pi^2*a^2*u - u^3", **line(cells=62),
                         **follow("a = 0.5", "a", "0.5, 40.5")}))
    assert column(run.special_points, "a") == approx(range(1, 41), rel=1e-3)
    assert len(run.branches) < 400


def test_uniform_state_enters_the_spinodal_region(furca):
    run = furca(text_of({
        **field("c", "dt(c) = -laplace(w - c^3 + c)", "all: c = m", "m"),
        **field("w", "w = laplace(c)", "all: w = 0"),
        **follow("m = -0.9", "m", "-0.9, -0.5"), **line("0, 10", 16)}))
    assert run.special("branch")[0]["m"] == approx(-sqrt((1 - pi**2 / 100) / 3), rel=1e-6)
    assert run.branches[-1]["m"] == approx(-0.5)


def test_hexagons_go_on_through_close_branch_points(furca):
    # A cosine Galerkin method on one cell of the lattice gives the fold.
    run = furca(text_of({
        **field("u", "dt(u) = l*u - w - laplace(w) + 1.3*u^2 - u^3", NO_FLUX,
                "1.7*((cos(x) + cos(x/2)*cos(sqrt(3)*y/2) + 1.125)/3.125 - 0.25)"),
        **field("w", "w = u + laplace(u)", NO_FLUX), **follow("l = -0.15", "l", "-0.22, -0.15"),
        "Domain/Shape": "rectangle", "Domain/Bounds": "0, 8*pi; 0, 2*pi/sqrt(3)",
        "Mesh/Cells": "8, 2", "Discretization/Degree": 5, "Output/Error estimates": "false"}))
    assert column(run.special("fold"), "l") == approx([-0.215307], abs=1e-4)
    assert [run.branches[0]["l"], run.branches[-1]["l"]] == approx([-0.15, -0.15])


def test_folds_of_gelfands_spiral_are_found_again(furca):
    # The values are from Emden's equation, integrated in log r.
    folds = furca(text_of({
        "Equation/Source": "lambda*exp(u)", "Domain/Shape": "radial", "Mesh/Strategy": "adaptive",
        "Mesh/Tolerance": 1e-9, "Discretization/Degree": 4, "Continuation/Maximum amplitude": 46,
        **follow("lambda = 0", "lambda", "0, 4")})).special("fold")[:10]
    assert column(folds, "lambda") == approx(
        [3.3219921183, 1.6641561898, 2.1085411021, 1.9674655587, 2.009976405, 1.9969620363,
         2.0009270691, 1.9997172773, 2.0000862373, 1.9999736971], rel=1e-8)
    assert set(column(folds, "verdict")) == {"converged"}
