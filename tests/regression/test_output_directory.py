"""A run destroys nothing, and what it stores can start another."""

import os
import signal

import pytest
from pytest import approx

from harness import ROOT, assert_same_tables, column

ROD = "prm/basics/radiating-rod.prm"
BRATU = "prm/bratu-square.prm"


def contents(directory):
    return {str(file.relative_to(directory)): file.read_bytes()
            for file in directory.rglob("*") if file.is_file()}


def test_earlier_results_are_moved_aside_and_other_files_stay(furca):
    output = furca.directory / "my results"
    output.mkdir()
    (output / "notes.txt").write_text("mine")
    furca(ROD, output=output.name)
    for number in (1, 2):
        before = contents(output)
        run = furca(ROD, {"Mesh/Cells": number}, output=output.name)
        aside = furca.directory / f"my results.previous-{number}"
        assert aside.name in run.text
        assert {**contents(aside), "notes.txt": b"mine"} == before
        assert (output / "notes.txt").read_text() == "mine"
        assert run.solutions[0]["unknowns"] == 2 * number + 1


def test_foreign_file_with_the_name_of_a_table_is_not_touched(furca):
    output = furca.directory / "data"
    output.mkdir()
    (output / "solutions.csv").write_text("mine")
    assert "solutions.csv" in furca(ROD, output="data", status=2).errors[0]
    assert contents(furca.directory) == {"data/solutions.csv": b"mine"}


def test_two_runs_cannot_share_a_directory(furca):
    first = furca.start(BRATU, output="out")
    first.wait_until((first.output / "log.txt").exists)
    first.signal_ranks(signal.SIGSTOP)
    for arguments in ([], ["--resume"]):
        assert "another run" in furca(BRATU, output="out", arguments=arguments, status=2).errors[0]
    first.signal_ranks(signal.SIGCONT)
    assert len(first.wait().special("fold")) == 1
    assert os.listdir(furca.directory) == ["out"]


def test_directory_that_cannot_be_made(furca):
    (furca.directory / "file").touch()
    (message,) = furca(ROD, output="file/out", ranks=2, status=2).errors
    assert "cannot write" in message and "file/out" in message


@pytest.mark.skipif(os.geteuid() == 0, reason="root may write anywhere")
def test_directory_without_permission(furca):
    (furca.directory / "out").mkdir(mode=0o555)
    (message,) = furca(ROD, output="out", status=2).errors
    assert "cannot write" in message and "Permission denied" in message


@pytest.mark.parametrize("file, settings", [
    ("prm/continuation/critical-exponent.prm", {"Mesh/Cells": 16}),
    ("prm/basics/manufactured-solution.prm", {}),
    ("prm/basics/drum.prm", {"Eigenvalues/Count": 3}),
])
def test_stored_parameters_run_again_to_the_same_tables(furca, file, settings):
    run = furca(file, settings)
    assert (run.directory / "original.prm").read_bytes() == (ROOT / file).read_bytes()
    assert_same_tables(furca(run.directory / "parameters.prm"), run, tolerance=0)


@pytest.fixture(scope="module")
def unstable_solution(module_furca):
    """At lambda = 8 on the middle part of the S, which Newton's method misses from u = 0."""
    run = module_furca("prm/continuation/cusp.prm", {
        "Mesh/Cells": 6, "Discretization/Degree": 2, "Continuation/Second parameter": "",
        "Continuation/Report at": 8})
    (row,) = [row for row in run.solutions if row["index"] == 1]
    return row, run.directory


def test_start_on_another_mesh(furca, unstable_solution):
    stored, directory = unstable_solution
    address = f"{directory}, {stored['solution']}"
    run = furca("prm/continuation/cusp.prm", {"Task": "solve", "Start from": address}, ranks=2)
    (row,) = run.solutions
    assert (row["lambda"], row["index"], row["unknowns"]) == (8, 1, 33**2)
    assert row["l2"] == approx(stored["l2"], rel=1e-2)
    assert_same_tables(furca(run.directory / "parameters.prm"), run)


def test_start_in_another_parameter(furca, unstable_solution):
    stored, directory = unstable_solution
    address = f"{directory}, {stored['solution']}"
    run = furca("prm/continuation/cusp.prm", {
        "Mesh/Cells": 6, "Discretization/Degree": 2, "Start from": address,
        "Continuation/Parameter": "eps", "Continuation/Range": "0.19, 0.205",
        "Continuation/Second parameter": "", "Continuation/Report at": 0.2})
    assert set(column(run.branches, "lambda")) == {8}
    assert {run.branches[0]["eps"], run.branches[-1]["eps"]} == {0.19, 0.205}
    assert column(run.solutions, "l2") == approx([stored["l2"]], rel=1e-8)


def test_start_from_a_solution_that_is_not_there(furca, unstable_solution):
    _, directory = unstable_solution
    (message,) = furca(BRATU, {"Start from": f"{directory}, 99"}, status=2).errors
    assert "Start from" in message and "99" in message
    assert os.listdir(furca.directory) == []
