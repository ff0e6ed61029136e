"""Where the answer is known, an estimate that is offered as trustworthy must be so."""

import pytest

from estimate_cases import CASES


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


def test_at_least_thirty_cases_are_converged(outcomes):
    assert sum(outcome.verdict == "converged" for outcome in outcomes.values()) >= 30
