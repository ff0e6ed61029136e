"""Lists of eigenvalues, against closed forms."""

import math

import pytest
from pytest import approx

from harness import column
from system_problems import NO_FLUX, field, line, text_of


@pytest.mark.parametrize("count", [3, 4])
def test_complex_pairs_stay_whole(furca, count):
    run = furca(text_of({
        "Task": "stability", "Eigenvalues/Count": count, **line(cells=20),
        **field("u", "dt(u) = 0.001*laplace(u) - 0.1*u - 2*v", NO_FLUX),
        **field("v", "dt(v) = 0.001*laplace(v) - 0.1*v + 2*u", NO_FLUX)}))
    assert column(run.spectrum, "frequency") == approx([2, -2, 2, -2])
    assert column(run.spectrum, "growth_rate") == approx(
        [-0.1 - 0.001 * (k * math.pi)**2 for k in (0, 0, 1, 1)])
    assert max(column(run.spectrum, "estimate")) < 1e-6


@pytest.mark.parametrize("shift", [0, -500])
def test_hardy_potential_on_a_graded_mesh(furca, shift):
    (row,) = furca(text_of({
        "Task": "eigenvalues", "Eigenvalues/Count": 1, "Discretization/Degree": 3,
        "Equation/Absorption": f"{shift} - 0.242/r^2", "Domain/Shape": "radial",
        "Mesh/Strategy": "graded"})).eigenvalues
    # This is the square of the first zero of Bessel's function of the order sqrt(0.008).
    assert abs(row["value"] - shift - 6.45915978) < row["estimate"] < 0.05
