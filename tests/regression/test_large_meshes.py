"""Meshes large enough to be started from a coarse model. It may save work, but change no result."""

import math

import pytest

from harness import assert_same_tables, column

SQUARE = {"Mesh/Cells": 96, "Continuation/Range": "0, 10"}


def test_fold_on_one_and_two_ranks(furca):
    alone = furca("benchmarks/bratu.prm", SQUARE)
    (fold,) = alone.special("fold")
    assert fold["lambda"] == pytest.approx(6.8081244226, abs=2e-8)
    assert fold["max"] == pytest.approx(1.39166121, abs=5e-8)
    assert column(alone.branches, "index") == [int(row["max"] > fold["max"])
                                               for row in alone.branches]
    assert_same_tables(furca("benchmarks/bratu.prm", SQUARE, ranks=2, teams=1), alone)


def test_a_well_too_narrow_for_the_coarse_model_still_counts_in_the_index(furca):
    # With V a^2 = 3.6, a well of radius a and depth V binds one mode: a second needs 2.405^2.
    well = "if((x - 0.353)^2 + (y - 0.541)^2 < 0.006^2, 1e5, 0) * u"
    run = furca("benchmarks/bratu.prm", {"Task": "solve", "Mesh/Cells": 128,
                                         "Equation/Source": well})
    assert column(run.solutions, "index") == [1]


def test_boundary_data_that_depend_on_the_parameter(furca):
    exact = "lambda^2 * sin(x) * exp(y)"
    run = furca("benchmarks/bratu.prm", {
        **SQUARE, "Continuation/Range": "0, 1", "Equation/Source": f"({exact})^3 - u^3",
        "Boundary/Dirichlet": f"all: {exact}", "Equation/Exact solution": exact})
    assert run.branches[-1]["max"] == pytest.approx(math.sin(1) * math.e)
    assert max(column(run.branches, "error_vertex")) < 1e-8
