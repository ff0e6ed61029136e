"""What earlier releases stored still opens, and their parameter files still give their tables.

Each archive in tests/data/release-* has a parameter file, and the directories of a finished and
an interrupted run of it by that release. They are never made anew."""

import math
import shutil
import tarfile

import pytest
from pytest import approx

from harness import ROOT, Run

ARCHIVES = sorted((ROOT / "tests" / "data").glob("release-*/*.tar.xz"))
NAMES = [archive.name.partition(".")[0] for archive in ARCHIVES]
IDS = [f"{archive.parent.name}/{name}" for name, archive in zip(NAMES, ARCHIVES)]
RESULTS = ("solutions", "special_points", "eigenvalues", "study")
# These depend on the machine or on the steps taken, and may change from release to release.
INCIDENTAL = {"seconds", "estimate", "estimate_u", "estimate_v", "unknowns", "pohozaev"}
# Release 1.0 judged by the maximum alone, and called a function converged that is off by over 1%.
CORRECTED = {"tetrahedra": {"verdict"}}
# An adaptive mesh may change too, within its tolerance. A standing wave may stand anywhere on its
# mesh, so it is the same only to its estimated error.
TOLERANCES = {"adaptive": 2e-3, "adaptive-evolution": 2e-4, "evolution": 1e-5, "study": 1e-5,
              "system-evolution": 1e-5, "wave": 2e-4}


@pytest.fixture(params=zip(NAMES, ARCHIVES), ids=IDS)
def old(request, furca):
    """The finished run, with its `name`."""
    name, archive = request.param
    with tarfile.open(archive) as files:
        files.extractall(furca.directory)
    run = Run(0, "", furca.directory / "finished")
    run.name, run.problem = name, furca.directory / "problem.prm"
    return run


def assert_same_rows(rows, old_rows, tolerance, ignore=()):
    """New columns may follow the old ones."""
    assert len(rows) == len(old_rows)
    for row, old_row in zip(rows, old_rows):
        assert list(row)[:len(old_row)] == list(old_row)
        wanted = {key: value for key, value in old_row.items() if key not in ignore}
        assert {key: row[key] for key in wanted} == approx(wanted, rel=tolerance, abs=tolerance)


def assert_same_results(run, old):
    assert run.tables.keys() == old.tables.keys()
    for name, rows in old.tables.items():
        if name in RESULTS:
            # A study's order is a ratio of tiny errors.
            assert_same_rows(run.tables[name], rows, TOLERANCES.get(old.name, 1e-6),
                             INCIDENTAL | {"order"} | CORRECTED.get(old.name, set()))
        else:
            assert list(run.tables[name][0])[:len(rows[0])] == list(rows[0])
    for kind in ("branches", "curves"):
        assert len(run.summary[kind]) == len(old.summary[kind])
    assert old.summary.keys() <= run.summary.keys()


def test_there_is_a_run_of_every_task():
    assert {"solve", "eigenvalues", "branch-points", "search", "evolution", "study"} <= set(NAMES)
    assert {"orbits", "hopf-curve", "wave", "unknown", "flow", "gmsh", "names"} <= set(NAMES)


def test_a_finished_run_resumes_to_its_own_tables(furca, old):
    shutil.copytree(old.directory, furca.directory / "copy")
    run = furca(furca.directory / "finished" / "parameters.prm", output="copy",
                arguments=["--resume"])
    assert "Resuming" in run.text and "damaged" not in run.text
    assert run.tables.keys() == old.tables.keys()
    for name, rows in old.tables.items():
        assert_same_rows(run.tables[name], rows, 0)


def test_an_interrupted_run_finishes_and_keeps_its_rows(furca, old):
    before = Run(0, "", furca.directory / "interrupted")
    assert before.tables != old.tables
    run = furca(old.problem, output="interrupted", arguments=["--resume"],
                ranks=2 if old.name in ("branch-points", "adaptive", "wave", "gmsh") else 1)
    assert "Resuming" in run.text and "damaged" not in run.text
    assert_same_results(run, old)
    for row in before.tables.get("branches", []):
        kept = [key for key in row if key.startswith(("l2", "energy"))]
        assert any(all(row[key] == new[key] for key in kept) for new in run.branches)


def test_the_parameter_file_gives_the_same_results(furca, old):
    assert_same_results(furca(old.problem), old)


def test_a_stored_solution_is_a_start(furca, old):
    """An evolution that is reported at its start gives the solution back."""
    stored = old.tables.get("solutions") or old.tables.get("special_points")
    stored = [row for row in stored or [] if row.get("l2") != 0]
    wanted = stored[-1] if stored else {"solution": 1, "l2": 1}
    # An evolution finds a pressure anew from the velocity.
    norms = [key for key in wanted if key.startswith("l2") and key != "l2_p"]
    subsections = ["Equation" if key == "l2" else f"Field {key[3:]}" for key in norms]
    end = 1e-3 if old.name == "flow" else 1e-9
    run = furca(old.problem, {
        **{f"{subsection}/Initial value": "" for subsection in subsections},
        "Task": "evolution", "Start from": f"finished, {wanted['solution']}", "Study/Levels": 0,
        "Time/End": end, "Time/Step": end, "Time/Report at": 0,
        "Output/Error estimates": "false", **({"Mesh/Cells": 32} if old.name == "study" else {})})
    # The stored orbits turn (u, v) in a circle, so that only this length is the same at all times.
    found, length = (math.hypot(*(row[key] for key in norms)) for row in (run.solutions[0], wanted))
    assert found == approx(length, rel=1e-9) and length > 0


def test_a_key_that_the_release_lacked_is_not_resumed_with_another_value(furca):
    with tarfile.open(ARCHIVES[NAMES.index("simplex")]) as files:
        files.extractall(furca.directory)
    run = furca(furca.directory / "problem.prm", {"Mesh/Refine unresolved": "true"},
                output="interrupted", arguments=["--resume"], status=2)
    assert "Mesh/Refine unresolved" in run.errors[0] and "cannot resume" in run.errors[0]
