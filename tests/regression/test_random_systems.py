"""A seeded sample of random systems, one from each family, with default settings."""

from functools import partial

import numpy as np
import pytest

from random_branches import brusselator, feedback, ginzburg_landau, uniform
from random_judges import Score, Unsuitable
from random_solutions import manufactured, passage

TRAITS = """plain close return long fold cross convection algebraic nonlocal stiff units lyapunov
    long+return stiff+units+cross spectrum+stiff spectrum+convection plane""".split()
FAMILIES = {
    **{name: lambda rng, name=name: uniform(rng, *name.split("+")) for name in TRAITS},
    "growing": partial(brusselator, is_wide=False),
    "wide": partial(brusselator, is_wide=True),
    "feedback": feedback,
    "orbit": partial(ginzburg_landau, is_wave=False),
    "breaking": partial(ginzburg_landau, is_wave=False, must_break=True),
    "wave": partial(ginzburg_landau, is_wave=True),
    "passage": passage,
    "steady": partial(manufactured, shapes=["interval", "radial"], in_time=False),
    "transient": partial(manufactured, shapes=["interval", "radial"], in_time=True),
    "steady2d": partial(manufactured, shapes=["rectangle", "axisymmetric"], in_time=False)}
SEED = 1


def drawn(family):
    rng = np.random.default_rng([SEED, *family.encode()])
    while True:
        try:
            return FAMILIES[family](rng)
        except Unsuitable:
            pass


@pytest.mark.parametrize("family", FAMILIES)
def test_random_system_is_right_without_a_doubt(furca, family):
    text, judge = drawn(family)
    score = Score(furca(text))
    judge(score)
    assert (score.wrong, score.doubts) == ([], [])
