"""Systems with known solutions converge at the textbook orders. FURCA_RANKS sets the ranks."""

import math
import os

import pytest
from pytest import approx

from system_problems import KOVASZNAY, manufactured, text_of

RANKS = int(os.environ.get("FURCA_RANKS", 1))
SCALES = pytest.mark.parametrize("scales", [(1, 1, 1), (1e-6, 1, 1e6)], ids=["plain", "scaled"])


def orders(furca, problem, coarse, fine, ratio, names):
    first, second = (
        furca(text_of(problem), {"Output/Error estimates": "false", **changes}, ranks=RANKS,
              timeout=300).solutions[-1] for changes in (coarse, fine))
    return [math.log(first[name] / second[name], ratio) for name in names]


def errors(norm):
    return [f"error_{norm}_{name}" for name in "uvw"]


@SCALES
@pytest.mark.parametrize("dim, degree, cells, more", [(1, 3, 8, 16), (2, 2, 8, 16), (3, 2, 4, 6)])
def test_steady(furca, dim, degree, cells, more, scales):
    problem = {**manufactured(dim, scales), "Discretization/Degree": degree}
    assert orders(furca, problem, {"Mesh/Cells": cells}, {"Mesh/Cells": more}, more / cells,
                  errors("l2") + errors("h1")) == approx([degree + 1] * 3 + [degree] * 3, abs=0.2)


@SCALES
@pytest.mark.parametrize("dim, cells, degree, scheme, order", [
    (1, 4, 6, "backward Euler", 1), (1, 4, 6, "Crank-Nicolson", 2), (2, 2, 6, "Crank-Nicolson", 2),
    (3, 1, 6, "backward Euler", 1)])
def test_in_time(furca, dim, cells, degree, scheme, order, scales):
    problem = {**manufactured(dim, scales, in_time=True), "Task": "evolution", "Time/End": 0.8,
               "Time/Scheme": scheme, "Mesh/Cells": cells, "Discretization/Degree": degree}
    assert orders(furca, problem, {"Time/Step": 0.2}, {"Time/Step": 0.1}, 2,
                  errors("l2")) == approx([order] * 3, abs=0.2)


@pytest.mark.parametrize("cell_type", ["tensor", "simplex"])
def test_kovasznay(furca, cell_type):
    """Taylor-Hood elements. The pressure's order may be above 2 on a uniform mesh."""
    u, v, gradient, p = orders(
        furca, {**KOVASZNAY, "Mesh/Cell type": cell_type}, {"Mesh/Cells": 12}, {"Mesh/Cells": 24},
        2, ["error_l2_u", "error_l2_v", "error_h1_u", "error_l2_p"])
    assert (u, v, gradient) == approx((3, 3, 2), abs=0.2) and p > 1.9


@pytest.mark.parametrize("problem", [manufactured(2, (1e-6, 1, 1e6)), KOVASZNAY],
                         ids=["three fields", "flow"])
def test_the_estimate_of_each_field_is_its_error(furca, problem):
    (row,) = furca(text_of(problem), {"Mesh/Cells": 8}, ranks=RANKS).solutions
    names = [name[-1] for name in row if name.startswith("error_max")]
    assert [row[f"estimate_{name}"] / row[f"error_max_{name}"] for name in names] == approx(
        [1.5] * 3, abs=1)
