"""Where the answer is known, an estimate that is offered as trustworthy must be so."""

import pytest

from estimate_cases import CASES
from harness import ROOT


@pytest.fixture(scope="module")
def outcomes(module_furca):
    return {str(case): case.run(module_furca) for case in CASES}


@pytest.mark.parametrize("name", map(str, CASES))
def test_estimate_is_near_the_true_error(outcomes, name):
    outcome = outcomes[name]
    assert outcome.verdict != "spurious"
    if outcome.is_trusted:
        assert outcome.estimate < 0.01 * abs(outcome.value)
        assert outcome.error <= 3 * outcome.estimate
        assert outcome.estimate <= 30 * outcome.error or outcome.is_at_solver_accuracy


def test_the_verdicts_are_those_of_the_manual(outcomes):
    rows = [line.split("|") for line in (ROOT / "doc/estimates-table.md").read_text().splitlines()
            if line.startswith("| ")][2:]
    assert [outcome.verdict or "" for outcome in outcomes.values()] == [
        row[-2].strip() for row in rows]
