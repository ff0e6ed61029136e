"""Bad input gets one short message with its file, line and cause, and nothing is written."""

import os
from pathlib import Path

import pytest
from pytest import approx

from harness import assert_same_tables

GOOD = """\
set Task = continuation
subsection Equation
  set Source     = lambda * exp(u)
  set Parameters = lambda = 0
  set Diffusion  = 1
end
subsection Domain
  set Shape = square
end
subsection Boundary
  set Dirichlet = all: 0
end
subsection Mesh
  set Cells = 4
end
subsection Continuation
  set Range = 0, 1
end
"""


def check_refusal(furca, run, *words):
    (message,) = run.errors
    for word in words:
        assert word in message
    assert len(message) < 300
    assert set(os.listdir(furca.directory)) <= {"problem.prm"}


@pytest.mark.parametrize("good, bad, line, cause", [
    ("continuation", "continuaton", 1, "did you mean 'continuation'"),
    ("Source ", "Sorce ", 3, "Source"),
    ("exp(u)", "exp(u", 3, "("),
    ("lambda *", "lamda *", 3, "did you mean 'lambda'"),
    ("exp(u)", "exp(u) + z", 3, "no coordinate z"),
    ("lambda = 0", "lambda = 0, energy = 1", 4, "column of the output"),
    ("= 1\n", "= 1, 2; 0, 1\n", 5, "symmetric"),
    ("= 1\n", "= x - 0.5\n", 5, "positive"),
    ("all:", "outer:", 11, "no boundary 'outer'"),
    ("= 4", "= 0", 14, "Cells"),
    ("= 4", "= 1000000", 14, "memory"),
    ("0, 1", "1, 2", 17, "outside"),
])
def test_fault_in_a_file(furca, good, bad, line, cause):
    run = furca(GOOD.replace(good, bad, 1), status=2)
    check_refusal(furca, run, f"problem.prm:{line}", cause)
    assert len(run.text.splitlines()) <= 3


def test_fault_on_the_command_line(furca):
    check_refusal(furca, furca(Path("absent.prm"), status=2), "absent.prm", "no such file")
    check_refusal(furca, furca(GOOD, {"Mesh/Cels": 4}, status=2), "--set", "Cells")
    check_refusal(furca, furca(GOOD, arguments=["--resum"], ranks=2, status=2), "--resume")


@pytest.mark.parametrize("key, n_ranks", [("Diffusion", 2), ("Source", 4)])
def test_coefficient_undefined_in_the_corner_of_one_rank(furca, key, n_ranks):
    run = furca(GOOD, {f"Equation/{key}": "lambda + sqrt(1.8 - x - y)"},
                ranks=n_ranks, teams=1, status=2)
    check_refusal(furca, run, key, "defined")


def test_coefficient_that_becomes_undefined_in_the_corner_of_one_rank(furca):
    run = furca(GOOD, {"Equation/Source": "sqrt(2.5 - x - y - lambda)"}, ranks=2, teams=1, status=1)
    assert "cannot go on" in run.endings[1]
    assert 0.49 < run.branches[-1]["lambda"] < 0.6


@pytest.mark.parametrize("shape, peak", [("interval", 1 / 8), ("square", 5 / 64)])
def test_one_cell_on_four_ranks(furca, shape, peak):
    """The one free unknown belongs to the bubble function, which gives the peak by hand."""
    settings = {"Domain/Shape": shape, "Mesh/Cells": 1, "Equation/Source": "lambda"}
    run = furca(GOOD, settings, ranks=4, teams=1)
    assert (run.branches[-1]["lambda"], run.branches[-1]["max"]) == approx((1, peak), rel=1e-9)
    assert_same_tables(run, furca(GOOD, settings))


def test_validation_writes_nothing(furca):
    assert "is valid" in furca(GOOD, arguments=["--validate"]).text
    assert os.listdir(furca.directory) == ["problem.prm"]


def test_problem_without_a_solution_fails_with_advice(furca):
    run = furca("set Task = solve", {"Domain/Shape": "interval", "Equation/Source": "4 * exp(u)"},
                ranks=2, status=1)
    (message,) = run.errors
    assert "no solution" in message
    assert (run.summary["status"], run.solutions) == ("failed", [])
