"""What earlier releases stored still opens. The runs in tests/data are never made anew.

Format 1 has the Bratu problem on the interval, continued round its fold and reported at lambda = 1.
Format 2 has the Brusselator, with the orbits from its first Hopf point."""

import shutil
import struct
import zlib

import pytest
from pytest import approx

from harness import ROOT, Run, assert_same_tables, column

FOLD = 3.5138307191


def copy_of(name, furca):
    directory = furca.directory / "stored"
    shutil.copytree(ROOT / "tests" / "data" / name, directory)
    shutil.copy(directory / "parameters.prm", furca.directory / "old.prm")
    return Run(0, "", directory)


@pytest.fixture
def stored(furca):
    return copy_of("format-1", furca)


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


@pytest.mark.parametrize("is_finished", [True, False])
def test_resume_a_system_on_its_orbits(furca, is_finished):
    stored = copy_of("format-2", furca)
    if not is_finished:
        job = stored.directory / "checkpoint" / "orbits1.job"
        job.with_suffix(".job.previous").replace(job)
    run = furca(furca.directory / "old.prm", output="stored", arguments=["--resume"], ranks=2)
    assert "Resuming" in run.text and "Warning" not in run.text
    assert run.solutions[-1]["period"] == approx(3.223454746, abs=1e-5)
    assert_same_tables(run, stored, 1e-5)


def test_start_from_a_system(furca):
    stored = copy_of("format-2", furca)
    run = furca(furca.directory / "old.prm", {
        "Task": "evolution", "Time/End": stored.solutions[-1]["period"], "Time/Report at": 0,
        "Field u/Initial value": "u", "Field v/Initial value": "v", "Start from": "stored, 3"})
    first, last = run.solutions
    assert first["max_u"] > 2.1 and last["l2_u"] == approx(first["l2_u"], abs=1e-4)


@pytest.mark.parametrize("place, number", [(0, 0), (0, 4), (4, 2**32 - 1), (8, 0), (12, 0)],
                         ids=["no dimension", "4D", "degree", "shape degree", "no function"])
def test_a_senseless_header_with_a_right_checksum_is_refused(furca, stored, place, number):
    file = stored.directory / "solutions/1.furca"
    data = bytearray(file.read_bytes())
    (length,) = struct.unpack_from("<Q", data, 16)
    struct.pack_into("<I", data, 24 + place, number)
    struct.pack_into("<I", data, 12, zlib.crc32(data[24:24 + length]))
    file.write_bytes(data)
    run = furca(furca.directory / "old.prm", {"Start from": "stored, 1"}, status=2)
    assert "damaged" in run.errors[0]
