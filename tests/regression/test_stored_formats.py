"""What earlier releases stored still opens. The runs in tests/data are never made anew.

Each is the Bratu problem on the interval, continued round its fold and reported at lambda = 1."""

import shutil

import pytest
from pytest import approx

from harness import ROOT, Run, assert_same_tables, column

FOLD = 3.5138307191


@pytest.fixture(params=["format-1"])
def stored(request, furca):
    directory = furca.directory / "stored"
    shutil.copytree(ROOT / "tests" / "data" / request.param, directory)
    shutil.copy(directory / "parameters.prm", furca.directory / "old.prm")
    return Run(0, "", directory)


@pytest.mark.parametrize("is_finished", [True, False])
def test_resume(furca, stored, is_finished):
    if not is_finished:
        job = stored.directory / "checkpoint" / "start1-up.job"
        job.with_suffix(".job.previous").replace(job)
    run = furca(furca.directory / "old.prm", output="stored", arguments=["--resume"], ranks=2)
    assert "Resuming" in run.text and "Warning" not in run.text
    assert column(run.special("fold"), "lambda") == approx([FOLD], rel=1e-8)
    assert_same_tables(run, stored, ignore=("estimate_field",))


def test_start_from(furca, stored):
    unstable = stored.solutions[-1]
    run = furca(furca.directory / "old.prm", {
        "Task": "solve", "Mesh/Cells": 20, "Start from": f"stored, {unstable['solution']}"})
    (row,) = run.solutions
    assert (row["lambda"], row["index"]) == (1, 1)
    assert row["max"] == approx(unstable["max"], rel=1e-5)
