"""No result is lost to a lack of memory, a damaged file, a full disk or a second run."""

import json
import math
import os
import resource
import shutil
import subprocess
from pathlib import Path

import pytest
from pytest import approx

from harness import MPIEXEC, PROGRAM, ROOT, Run, assert_same_tables, column, mpi_environment
from system_problems import field, text_of

ROD = "prm/basics/radiating-rod.prm"
COOLING = {"Task": "evolution", "Equation/Initial value": "sin(pi*x)", "Domain/Shape": "interval",
           "Mesh/Cells": 16, "Time/End": 0.3, "Time/Report at": "0.1, 0.2"}
BRATU = {"Equation/Source": "lambda*exp(u)", "Equation/Parameters": "lambda = 1",
         "Domain/Shape": "interval", "Mesh/Cells": 8}
BRANCH = {**BRATU, "Task": "continuation", "Continuation/Range": "0.4, 4",
          "Continuation/Report at": 2, "Output/Checkpoint interval": 0}
# The lower solution of Bratu's problem on the interval has this maximum at lambda = 1.
BRATU_MAXIMUM = 0.1405392144


def contents(directory, pattern):
    return {file.name: file.read_bytes() for file in directory.glob(pattern)}


@pytest.mark.parametrize("suffix", ["furca", "vtu"])
@pytest.mark.parametrize("settings, ranks", [
    (COOLING, 1), ({**BRANCH, "Domain/Shape": "square", "Continuation/Range": "1, 7",
                    "Continuation/Maximum amplitude": 1.6, "Mesh/Cells": 4, "Teams": 1}, 2)])
def test_a_flipped_bit_is_found_and_its_job_done_again(furca, suffix, settings, ranks):
    before = furca(text_of(settings), output="out", ranks=ranks)
    published = contents(before.directory, f"[fs]*/*.{suffix}")
    for file in before.directory.glob(f"checkpoint/*.{suffix}"):
        data = bytearray(file.read_bytes())
        data[len(data) * 3 // 4] ^= 16
        file.write_bytes(data)
    run = furca(text_of(settings), output="out", ranks=ranks, arguments=["--resume"])
    assert "is damaged" in run.text
    assert_same_tables(run, before)
    assert published and contents(run.directory, f"[fs]*/*.{suffix}") == published


def test_a_start_from_its_own_directory_can_be_repeated_and_resumed(furca):
    """Logistic growth has u = 1/(1 + 9 exp(-t))."""
    growth = text_of({"Task": "evolution", "Equation/Source": "u*(1 - u)", "Mesh/Cells": 2,
                      "Domain/Shape": "interval", "Boundary/Neumann": "all: 0"})
    furca(growth, {"Equation/Initial value": 0.1}, output="out")
    onwards = {"Start from": "out, 1"}
    stored = furca.directory / "out/parameters.prm"
    for problem, settings, output, arguments in [
            (growth, onwards, "out", []), (growth, onwards, "out", ["--resume"]),
            (stored, {}, "out", ["--resume"]), (stored, {}, "again", [])]:
        run = furca(problem, settings, output=output, arguments=arguments)
        assert column(run.solutions, "max") == approx([1 / (1 + 9 * math.exp(-2))], rel=1e-4)


@pytest.mark.parametrize("settings, key", [
    ({"Task": "eigenvalues", "Eigenvalues/Count": 2000}, "Eigenvalues/Count"),
    ({"Task": "stability", "Eigenvalues/Count": 200}, "Eigenvalues/Count"),
    ({"Task": "search", "Search/Eigenfunctions": 500}, "Search/Eigenfunctions"),
    ({"Study/Levels": 1, "Study/Quantity": "error_l2"}, "Study/Levels")])
def test_what_goes_with_a_mesh_counts_towards_the_memory(furca, settings, key):
    """The mesh alone takes a fifth of the memory."""
    cells = int(math.sqrt(memory() / 5 / 870) / 2)
    run = furca(text_of({"Equation/Source": "exp(u)", "Mesh/Cells": cells, **settings}), status=2,
                arguments=["--validate"], timeout=10)
    assert key in run.errors[0] and "memory" in run.errors[0]


def memory():
    """What the program takes this machine to have, which may be a container's limit."""
    said = subprocess.run([PROGRAM, ROOT / ROD, "--set", "Mesh/Refinements=40"], text=True,
                          capture_output=True, env=mpi_environment()).stderr
    return 1e9 * float(said.partition("there are ")[2].split()[0])


@pytest.mark.parametrize("shape, dim, bytes_an_unknown", [
    ("interval", 1, 2400), ("square", 2, 1600), ("cube", 3, 2200)])
def test_a_solve_with_its_estimate_must_fit(furca, shape, dim, bytes_an_unknown):
    """The bytes are measured peaks. Each mesh is a tenth too large, as a power of 2 times a few."""
    side = (1.1 * memory() / bytes_an_unknown) ** (1 / dim) / 2
    levels = int(math.log2(side / 32))
    run = furca(text_of({"Domain/Shape": shape, "Mesh/Cells": math.ceil(side / 2**levels),
                         "Mesh/Refinements": levels}), status=2, timeout=10)
    assert "memory" in run.errors[0] and "Error estimates = false" in run.errors[0]


@pytest.mark.parametrize("task", ["solve", "stability"])
def test_a_solution_is_stored_before_it_is_judged(furca, task):
    job = furca.start(text_of({**BRATU, "Task": task, "Mesh/Cells": 30000}), output="out")
    table = job.output / "solutions.csv"
    job.wait_until(lambda: table.exists() and table.read_text().count("\n") == 2)
    job.kill()
    (row,) = job.wait(status=None).solutions
    assert (row["max"], row["verdict"]) == (approx(BRATU_MAXIMUM), "unresolved")
    (row,) = furca(text_of(BRATU), {"Start from": "out, 1"}).solutions
    assert row["max"] == approx(BRATU_MAXIMUM, rel=1e-5)


def test_an_estimate_that_runs_out_of_memory_costs_no_result(furca):
    """The solve takes about 120 MB and its estimate 330 MB more, beside 140 MB for BLAS."""
    furca(ROD)
    loaded = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    before = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (loaded + 450_000_000, before[1]))
    try:
        job = furca.start(text_of({**BRATU, "Mesh/Cells": 50000}))
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)
    run = job.wait()
    (row,) = run.solutions
    assert (row["max"], row["verdict"]) == (approx(BRATU_MAXIMUM), "unresolved")
    assert "the memory ran out" in run.text


def test_earlier_results_stay_inside_if_there_is_no_place_beside(furca):
    """The name leaves no room for a suffix, which stands in for a parent that is not writable."""
    name = "x" * os.pathconf(furca.directory, "PC_NAME_MAX")
    for cells in (1, 2, 3):
        run = furca(ROD, {"Mesh/Cells": cells}, output=name)
    earlier = [Run(0, "", run.directory / f"previous-{number}") for number in (1, 2)]
    assert [one.solutions[0]["unknowns"] for one in (*earlier, run)] == [3, 5, 7]


def test_a_second_run_into_a_mount_point(furca):
    in_namespace = ["unshare", "--map-root-user", "--mount", "sh", "-ec"]
    if subprocess.run([*in_namespace, "mount -t tmpfs none ."], cwd=furca.directory).returncode:
        pytest.skip("this system does not let a test mount a file system")
    subprocess.run([*in_namespace, 'mkdir out; mount -t tmpfs none out; "$@"; "$@"; cp -r out copy',
                    "sh", PROGRAM, ROOT / ROD, "--output", "out"], cwd=furca.directory,
                   env=mpi_environment(), check=True)
    assert sorted(os.listdir(furca.directory)) == ["copy", "out"]
    assert_same_tables(Run(0, "", furca.directory / "copy/previous-1"),
                       Run(0, "", furca.directory / "copy"))


def test_a_directory_that_one_rank_does_not_see_is_refused(tmp_path):
    for rank in (0, 1):
        (tmp_path / f"{rank}/out").mkdir(parents=True)
    done = subprocess.run([MPIEXEC, "-n", "2", "sh", "-c", 'cd "$OMPI_COMM_WORLD_RANK"; exec "$@"',
                           "sh", PROGRAM, ROOT / ROD, "--output", "out"], cwd=tmp_path, timeout=600,
                          env=mpi_environment(2), capture_output=True, text=True,
                          stdin=subprocess.DEVNULL)
    assert done.returncode == 2 and "rank 1" in done.stderr and "shared file system" in done.stderr


def test_a_disk_that_fills_during_the_report_is_a_failure(furca):
    draft = furca(text_of(BRANCH), output="out").directory / "report.html.part"
    draft.symlink_to("/dev/full")
    run = furca(text_of(BRANCH), output="out", arguments=["--resume"], status=1)
    assert run.summary["status"] == "failed" and "report.html" in run.summary["error"]
    assert "No space left" in run.errors[0] and "--resume" in run.errors[0]
    draft.unlink()
    assert furca(text_of(BRANCH), output="out", arguments=["--resume"]).summary["status"] == "done"


def test_a_file_name_in_latin_1_leaves_valid_json(furca):
    file = furca.directory / os.fsdecode(b"m\xfcller.prm")
    file.write_text(text_of({**BRATU, "Time/End": 2}))
    run = furca(file)
    assert "müller.prm" in json.loads((run.directory / "summary.json").read_bytes())["warnings"][0]


@pytest.fixture(scope="module")
def finished(module_furca):
    return module_furca(text_of({**BRANCH, "Equation/Parameters": "lambda = 1, a = 1, A = 2",
                                 "Equation/Absorption": "a - 1",
                                 "Continuation/Parameter": "lambda"}))


def resume(furca, finished, settings, status):
    shutil.copytree(finished.directory, furca.directory / "out")
    return furca(finished.directory / "original.prm", settings, output="out", status=status,
                 arguments=["--resume"])


def test_another_spelling_of_the_same_problem_is_resumed(furca, finished):
    run = resume(furca, finished, {
        "Continuation/Range": "0.40,4.0", "Task": "Continuation", "Domain/Shape": "INTERVAL",
        "Equation/Source": "lambda * exp( u )", "Equation/Parameters": "lambda=1.0, a=1, A=2e0",
        "Output/Error estimates": "Yes", "Continuation/Report at": "4/2", "Mesh/Cells": "8.0",
        "Discretization/Element": "lagrange", "Mesh/Strategy": "Uniform"}, 0)
    assert run.summary["work"]["linearizations"] == 0
    assert_same_tables(run, finished, tolerance=0)


@pytest.mark.parametrize("key, value", [
    ("Equation/Absorption", "A - 1"), ("Continuation/Range", "0.41, 4"),
    ("Equation/Source", "lambda*exp(-u)"), ("Continuation/Maximum points", 999),
    ("Output/Error estimates", "no")])
def test_another_problem_is_not_resumed(furca, finished, key, value):
    assert key in resume(furca, finished, {key: value}, 2).errors[0]


PITCHFORKS = {**BRANCH, "Equation/Source": "lambda*u - u^3", "Continuation/Range": "1, 45",
              "Continuation/Report at": 42}
OSCILLATOR = {"Task": "continuation", "Equation/Parameters": "r = -0.1, b = 1",
              **field("u", "dt(u) = laplace(u) + (r + 1 - b - u^2 - v^2)*u - v", "all: no flux"),
              **field("v", "dt(v) = laplace(v) + (r + 1 - b - u^2 - v^2)*v + u", "all: no flux"),
              "Domain/Shape": "interval", "Mesh/Cells": 2, "Continuation/Parameter": "r",
              "Continuation/Range": "-0.1, 1", "Continuation/Orbits": "true",
              "Continuation/Second parameter": "b", "Continuation/Second range": "0.5, 1.5"}


@pytest.mark.parametrize("settings, ranks", [(PITCHFORKS, 1), (PITCHFORKS, 2), (OSCILLATOR, 1)])
def test_a_raised_cap_on_points_lets_the_branches_go_on(furca, settings, ranks):
    whole = furca(text_of(settings))
    cap = "Continuation/Maximum points"
    assert len(furca(text_of(settings), {cap: 7}, output="out").branches) < len(whole.branches)
    for folder in (whole.directory, furca.directory / "out"):
        (folder / "figures/mine.svg").touch()
    for points in (10, 1000):
        run = furca(text_of(settings), {cap: points}, output="out", arguments=["--resume"],
                    ranks=ranks)
    assert_same_tables(run, whole)
    assert run.summary["warnings"] == whole.summary["warnings"]
    assert set(contents(run.directory, "[fs]*/*")) == set(contents(whole.directory, "[fs]*/*"))
