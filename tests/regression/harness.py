"""Runs the program as a user would, and reads what it wrote.

    def test_fold(furca):
        run = furca("prm/bratu-square.prm", {"Mesh/Cells": 8}, ranks=2)
        (fold,) = run.special("fold")
        assert fold["lambda"] == pytest.approx(6.8081, rel=1e-3)

To run a file by hand: /usr/bin/python3 -m pytest tests/regression/test_NAME.py [-k WORD]
"""

import contextlib
import csv
import functools
import json
import os
import signal
import subprocess
import tempfile
import textwrap
import time
from pathlib import Path

import pytest

from forked import ForkedProcess, ForkedRanks

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("FURCA_BUILD", ROOT / "build")).resolve()
PROGRAM = BUILD / "furca"
MPIEXEC = os.environ.get("FURCA_MPIEXEC", "mpirun")
TIME_FACTOR = float(os.environ.get("FURCA_TIME_FACTOR", 1))
# Limits are in CPU time where that can be had. A limit on the wall clock is only there to end a
# hang, so it is this many times as long, which leaves room for other jobs on the machine.
WALL_FACTOR = 6 * TIME_FACTOR
TABLES = ("solutions", "branches", "special_points", "curves", "eigenvalues", "study",
          "spectrum")
# The tables that earlier releases stored lack these columns of special_points.csv and branches.csv.
LATER_COLUMNS = ("curve", "after_point", "resolved")


def mpi_environment(ranks=1):
    """Quick start-up on one node, for any user and any number of cores. The names with PRTE are
    those of Open MPI 5."""
    environment = dict(os.environ, OMPI_MCA_pml="ob1", OMPI_MCA_btl="self,vader",
                       OMPI_MCA_rmaps_base_oversubscribe="1",
                       OMPI_MCA_odls_base_sigkill_timeout="0",
                       OMPI_MCA_hwloc_base_binding_policy="none",
                       PRTE_MCA_rmaps_default_mapping_policy=":oversubscribe",
                       PRTE_MCA_hwloc_default_binding_policy="none",
                       OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")
    if ranks > 1:  # the ranks share one core; see conftest.py and tests/taking_turns.cc
        environment["OMPI_MCA_mpi_yield_when_idle"] = "1"
        environment["FURCA_TURNS"] = str(BUILD / f"tests/turns-{min(os.sched_getaffinity(0))}")
    return environment


def cell_value(text):
    for convert in (int, float):
        with contextlib.suppress(ValueError):
            return convert(text)
    return text or None


class Run:
    """A finished run: `status`, `text` (stdout and stderr), the output `directory`, `summary`,
    and each table under its name (`run.solutions`), as a list of dicts. An empty cell is None."""

    def __init__(self, status, text, directory):
        self.status, self.text, self.directory = status, text, directory
        self.tables = {}
        for name in TABLES:
            if os.path.isfile(directory / f"{name}.csv"):
                with open(directory / f"{name}.csv", newline="", encoding="utf-8") as file:
                    self.tables[name] = [{key: cell_value(cell or "") for key, cell in row.items()}
                                         for row in csv.DictReader(file)]

    def __getattr__(self, name):
        if name not in self.tables:
            raise AttributeError(f"the run has no table '{name}'")
        return self.tables[name]

    @functools.cached_property
    def summary(self):
        return json.loads((self.directory / "summary.json").read_text(encoding="utf-8"))

    @property
    def errors(self):
        """The program's own error messages, without those that mpirun adds."""
        return [line for line in self.text.splitlines() if line.startswith("Error: ")]

    def special(self, kind):
        return [row for row in self.special_points if row["type"] == kind]

    @property
    def endings(self):
        """Why each branch ended, by its number."""
        return {end["branch"]: end["reason"] for end in self.summary["branches"]}

    def branch(self, number):
        return [row for row in self.branches if row["branch"] == number]


class Job:
    """A run that is still going."""

    def __init__(self, command, working_directory, output, ranks):
        self.command, self.output, self.ranks = command, output, ranks
        self.log = tempfile.TemporaryFile("a+b")
        surroundings = working_directory, mpi_environment(ranks), self.log
        if ranks > 1:
            self.process = ForkedRanks(BUILD, command[:3], ranks, command[3:], *surroundings)
        elif command[0] == str(PROGRAM):
            self.process = ForkedProcess(BUILD, command, *surroundings)
        else:
            self.process = subprocess.Popen(
                command, cwd=working_directory, env=mpi_environment(), stdout=self.log,
                stdin=subprocess.DEVNULL, stderr=subprocess.STDOUT, start_new_session=True)

    def is_running(self):
        return self.process.poll() is None

    def cpu_seconds(self):
        """Of the ranks that are still running."""
        ticks = 0
        for rank in self.rank_ids():
            with contextlib.suppress(OSError):
                ticks += sum(map(int, Path(f"/proc/{rank}/stat").read_text()
                                 .rpartition(")")[2].split()[11:13]))
        return ticks / os.sysconf("SC_CLK_TCK")

    def deadline(self, seconds):
        """A function that tells whether the run has had so many more seconds of CPU time."""
        cpu = self.cpu_seconds() + seconds * TIME_FACTOR
        wall = time.monotonic() + seconds * WALL_FACTOR
        return lambda: self.cpu_seconds() > cpu or time.monotonic() > wall

    def wait_until(self, condition, timeout=120):
        """Fails the test if the run ends first."""
        is_late = self.deadline(timeout)
        while not condition():
            if not self.is_running() or is_late():
                self.wait(status=None, timeout=0)
                pytest.fail("the run ended before the moment that was awaited")
            time.sleep(0.003)

    def rank_ids(self):
        ranks = self.process.ranks if self.ranks > 1 else [self.process]
        return [rank.pid for rank in ranks if rank.poll() is None]

    def signal_ranks(self, number):
        for rank in self.rank_ids():
            with contextlib.suppress(ProcessLookupError):
                os.kill(rank, number)

    def kill(self):
        """Kills the ranks outright, and lets mpirun clear up after them."""
        if self.is_running():
            self.signal_ranks(signal.SIGKILL)
            self.process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(10)
            self.process.kill()
            self.process.wait()

    def wait(self, status=0, timeout=120):
        """Fails the test if the run hangs, or ends with another `status` (None: any)."""
        __tracebackhide__ = True
        problem = None
        is_late = self.deadline(timeout)
        while True:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(0.5)
                break
            if is_late():
                problem = f"no end after {timeout * TIME_FACTOR} s of CPU time"
                self.kill()
        with self.log:
            self.log.seek(0)
            text = self.log.read().decode(errors="replace")
        print(f"$ {subprocess.list2cmdline(self.command)}\n{text[-6000:]}")
        if not problem and status not in (None, self.process.returncode):
            problem = f"exit status {self.process.returncode}, not {status}"
        if problem:
            pytest.fail(problem)
        return Run(self.process.returncode, text, self.output)


class Furca(contextlib.AbstractContextManager):
    """The program, with `directory` as its working directory."""

    def __init__(self, directory):
        self.directory = directory
        self.jobs = []

    def __exit__(self, *exception):
        for job in self.jobs:
            job.kill()

    def __call__(self, problem, settings=None, *, status=0, timeout=120, **options):
        """Runs to the end and returns a Run; the arguments are those of start() and Job.wait()."""
        __tracebackhide__ = True
        return self.start(problem, settings, **options).wait(status, timeout)

    def start(self, problem, settings=None, *, ranks=1, teams=None, output=None, arguments=(),
              program=PROGRAM):
        """`problem` is a shipped file ("prm/..."), a Path, or the text of a parameter file, which
        is saved as problem.prm. `settings` are for --set: {"Mesh/Cells": 8}. Each run gets a new
        `output` directory unless one is named."""
        if isinstance(problem, Path):
            file = problem
        elif problem.startswith(("prm/", "benchmarks/")):
            file = ROOT / problem
        else:
            file = "problem.prm"
            (self.directory / file).write_text(textwrap.dedent(problem).lstrip("\n"), "utf-8")
        output = output or f"output-{len(self.jobs) + 1}"
        command = [MPIEXEC, "-n", ranks] if ranks > 1 else []
        command += [program, file, "--output", output, *arguments]
        for key, value in {**(settings or {}), **({"Teams": teams} if teams else {})}.items():
            command += ["--set", f"{key}={value}"]
        self.jobs.append(Job([str(word) for word in command], self.directory,
                             self.directory / output, ranks))
        return self.jobs[-1]


def column(rows, name):
    return [row[name] for row in rows]


def assert_same_tables(run, expected, tolerance=1e-8, ignore=("seconds",), only=TABLES):
    """Row by row; the tolerance is relative, or absolute for numbers below 1."""
    assert run.tables.keys() == expected.tables.keys()
    for name, rows in expected.tables.items():
        if name not in only:
            continue
        assert len(run.tables[name]) == len(rows), f"rows of {name}.csv"
        skipped = {*ignore, *(key for key in LATER_COLUMNS if rows and key not in rows[0])}
        for line, pair in enumerate(zip(run.tables[name], rows), start=2):
            found, wanted = ({key: row[key] for key in row if key not in skipped} for row in pair)
            assert found == pytest.approx(wanted, rel=tolerance, abs=tolerance), \
                f"{name}.csv, line {line}"


def problem_text(keys):
    """The text of a parameter file that sets these keys, as in {"Field u/Equation": "..."}."""
    lines = []
    for path, value in keys.items():
        section, _, key = path.rpartition("/")
        line = f"set {key} = {value}"
        lines += [f"subsection {section}", line, "end"] if section else [line]
    return "\n".join(lines) + "\n"
