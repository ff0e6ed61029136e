"""However a run is stopped, --resume gives the tables of one that never was.

FURCA_KILLS=20 in the environment makes the test of SIGKILL more thorough."""

import os
import random
import resource
import signal
import time

import pytest

from harness import assert_same_tables

PROBLEM = "prm/continuation/double-eigenvalue.prm"
SETTINGS = {"Mesh/Cells": 4, "Discretization/Degree": 2, "Continuation/Maximum step": 2.5,
            "Continuation/Report at": "30, 55, 60", "Output/Probes": "0.2, 0.3; 0.7, 0.4",
            "Output/Checkpoint interval": 0}


@pytest.fixture(scope="module")
def undisturbed(module_furca):
    run = module_furca(PROBLEM, SETTINGS)
    assert len(run.endings) == 11
    return run


def resume(furca, changes=None, **layout):
    return furca.start(PROBLEM, {**SETTINGS, **(changes or {})}, output="out",
                       arguments=["--resume"], **layout)


def log_size(directory):
    log = directory / "log.txt"
    return log.stat().st_size if log.exists() else 0


def advance(job, undisturbed, share):
    """Waits for this share of the work. The log measures it, however fast the machine is."""
    goal = log_size(job.output) + share * log_size(undisturbed.directory)
    job.wait_until(lambda: log_size(job.output) > goal)
    return job


def check_finish(furca, undisturbed, **layout):
    run = resume(furca, **layout).wait()
    assert "Resuming" in run.text
    assert_same_tables(run, undisturbed)
    assert run.endings == undisturbed.endings
    for folder in ("fields", "solutions"):
        assert {file.name for file in (run.directory / folder).iterdir()} == {
            file.name for file in (undisturbed.directory / folder).iterdir()}
    return run


def test_killed_at_random_moments(furca, undisturbed):
    n_kills = int(os.environ.get("FURCA_KILLS", 6))
    layouts = [(1, 1), (2, 2), (2, 1), (1, 1), (3, 2), (2, 1)]
    moments = random.Random(1)
    for kill in range(n_kills):
        n_ranks, n_teams = layouts[kill % len(layouts)]
        job = resume(furca, ranks=n_ranks, teams=n_teams)
        advance(job, undisturbed, moments.uniform(0, 1 / n_kills))
        time.sleep(moments.uniform(0, 0.004))
        job.kill()
        assert job.wait(status=None).status != 0
        assert not (job.output / "summary.json").exists()
    run = check_finish(furca, undisturbed)
    assert run.summary["work"]["residuals"] < 0.8 * undisturbed.summary["work"]["residuals"]


@pytest.mark.parametrize("number, n_ranks, n_teams",
                         [(signal.SIGINT, 1, 1), (signal.SIGTERM, 2, 1), (signal.SIGTERM, 2, 2)])
def test_signal_saves_and_stops(furca, undisturbed, number, n_ranks, n_teams):
    job = resume(furca, {"Output/Checkpoint interval": 1000}, ranks=n_ranks, teams=n_teams)
    advance(job, undisturbed, 0.1).signal_ranks(number)
    run = job.wait(status=128 + number)
    assert run.summary["status"] == "interrupted" and "--resume" in run.text
    assert list(run.directory.glob("checkpoint/*.job"))
    assert "The run was interrupted" in (run.directory / "report.html").read_text(encoding="utf-8")
    check_finish(furca, undisturbed)


def test_truncated_checkpoint_gives_way_to_the_one_before(furca, undisturbed):
    job = advance(resume(furca), undisturbed, 0.5)
    job.signal_ranks(signal.SIGTERM)
    job.wait(status=128 + signal.SIGTERM)
    newest = max(job.output.glob("checkpoint/*.job"), key=lambda file: file.stat().st_mtime_ns)
    os.truncate(newest, newest.stat().st_size // 2)
    assert f"{newest.name} is damaged" in check_finish(furca, undisturbed, ranks=2).text


def test_full_disk_is_a_clear_error_and_loses_nothing(furca, undisturbed):
    """A limit on the size of files stands in for the disk."""
    job = advance(resume(furca, ranks=2, teams=1), undisturbed, 0)
    limit = (undisturbed.directory / "branches.csv").stat().st_size // 2
    for rank in job.rank_ids():
        resource.prlimit(rank, resource.RLIMIT_FSIZE, (limit, limit))
    errors = job.wait(status=1).errors
    assert len(errors) == len(set(errors)) > 0
    assert all(message.startswith("Error: cannot write out/") for message in errors)
    assert all("--resume" in message for message in errors)
    check_finish(furca, undisturbed)


def test_changed_problem_is_refused_by_its_key(module_furca, undisturbed):
    run = module_furca(PROBLEM, {**SETTINGS, "Equation/Source": "lambda * u - u^5"}, status=2,
                       output=undisturbed.directory, arguments=["--resume"])
    (message,) = run.errors
    assert "Equation/Source" in message and "cannot resume" in message
    assert_same_tables(run, undisturbed, tolerance=0)
