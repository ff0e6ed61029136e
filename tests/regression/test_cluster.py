"""What a cluster asks of a run: shared files, signals, and one voice for many ranks."""

import json
import re
import signal
import subprocess
import time

import meshio
import numpy
import pytest
from pytest import approx

from harness import BUILD, MPIEXEC, PROGRAM, ROOT, WALL_FACTOR, mpi_environment
from system_problems import text_of

BRATU = "prm/bratu-square.prm"
BRANCHES = "prm/continuation/double-eigenvalue.prm"


def under_mpirun(directory, file, *settings, **environment):
    """Two ranks, with the real mpirun as their parent."""
    return subprocess.Popen(
        [MPIEXEC, "-n", "2", PROGRAM, ROOT / file, "--output", directory,
         *(word for setting in settings for word in ("--set", setting))],
        env={**mpi_environment(2), "OMPI_MCA_odls_base_sigkill_timeout": "1", **environment},
        stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def test_files_from_several_nodes_are_whole_on_nfs(furca, tmp_path):
    def run(name, **environment):
        job = under_mpirun(tmp_path / name, BRATU, "Teams=1", "Mesh/Cells=4",
                           LD_PRELOAD=BUILD / "tests/libnfs_client.so", **environment)
        return job.communicate(timeout=120 * WALL_FACTOR)[0], job.returncode

    run("padded", NFS_IGNORES_DSYNC="1")
    assert not (tmp_path / "padded/checkpoint/start.furca").read_bytes().startswith(b"FURCA")
    text, status = run("whole")
    assert status == 0, text
    furca(BRATU, {"Task": "solve", "Start from": f"{tmp_path / 'whole'}, 1"},
          arguments=["--validate"])
    assert meshio.read(tmp_path / "whole/fields/solution-1.vtu").point_data["u"].max() > 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_to_mpirun_leaves_a_summary(tmp_path, number):
    job = under_mpirun(tmp_path, BRANCHES, "Mesh/Cells=48")
    log = tmp_path / "log.txt"
    while not (log.exists() and log.read_text().count("\n") > 3):
        assert job.poll() is None
        time.sleep(0.01)
    job.send_signal(number)
    job.communicate(timeout=60 * WALL_FACTOR)
    assert json.loads((tmp_path / "summary.json").read_text())["status"] == "interrupted"


def signalled_in_a_long_step(furca):
    """Left alone, this factorisation would take many minutes."""
    job = furca.start(BRATU, {"Domain/Shape": "cube", "Mesh/Cells": 36, "Solver/Method": "direct"})
    job.wait_until((job.output / "log.txt").exists)
    job.wait_until(job.deadline(1))
    job.signal_ranks(signal.SIGTERM)
    return job


def test_a_signal_within_a_long_step_ends_the_run(furca):
    job = signalled_in_a_long_step(furca)
    run = job.wait(status=128 + signal.SIGTERM, timeout=15)
    assert run.summary["status"] == "interrupted" and run.text.count("--resume") == 1
    assert "The run was interrupted" in (run.directory / "report.html").read_text(encoding="utf-8")


def test_under_srun_a_long_step_may_end_after_a_signal(furca, monkeypatch):
    monkeypatch.setenv("SLURM_STEP_ID", "0")
    job = signalled_in_a_long_step(furca)
    job.wait_until((job.output / "summary.json").exists)
    time.sleep(2)
    assert job.is_running()
    job.signal_ranks(signal.SIGTERM)
    assert job.wait(status=128 + signal.SIGTERM, timeout=15).summary["status"] == "interrupted"


@pytest.mark.parametrize("ranks, teams", [(3, 1), (3, 3)])
def test_a_warning_is_printed_once(furca, ranks, teams):
    run = furca(BRANCHES, {"Mesh/Cells": 4, "Continuation/Maximum points": 6, "Time/End": 2},
                ranks=ranks, teams=teams, status=None)
    printed = [line for line in run.text.splitlines() if line.startswith("Warning: ")]
    assert len(printed) == len(set(printed)) == len(run.summary["warnings"]) > 1


@pytest.mark.parametrize("settings, ranks", [
    ({}, 1), ({}, 3), ({"Mesh/Cell type": "simplex"}, 2), ({"Mesh/Cells": 1}, 3)])
def test_a_field_is_one_piece_in_double_precision(furca, settings, ranks):
    """The domain is far from the origin, as on a map."""
    exact = "(x - 500000)*(y - 5000000)"
    run = furca(text_of({"Domain/Bounds": "500000, 500001; 5000000, 5000001", "Mesh/Cells": 32,
                         "Boundary/Dirichlet": f"all: {exact}", **settings}), ranks=ranks, teams=1)
    mesh = meshio.read(run.directory / "fields/solution-1.vtu")
    x, y, _ = (mesh.points - [500000, 5000000, 0]).T
    assert mesh.point_data["u"] == approx(x * y, abs=1e-7)
    (cells,) = mesh.cells
    corners = cells.data[:, :4 if cells.type == "quad" else 3]
    following = numpy.roll(corners, -1, axis=1)
    areas = abs((x[corners] * y[following] - x[following] * y[corners]).sum(axis=1)) / 2
    assert areas == approx(1 / len(areas), rel=1e-6)


def test_progress_names_the_branch_and_the_parameter(furca):
    job = furca.start(BRANCHES, {"Mesh/Cells": 128})

    def lines():
        job.log.seek(0)
        return re.findall(r"^.*% of the range.*$", job.log.read().decode(), re.M)

    job.wait_until(lines)
    assert re.search(r"[Bb]ranch.*lambda = [\d.]+ \(\d+% of the range\)", lines()[0])
    assert not re.search(r"[a-z]\d+-[a-z]", lines()[0])
