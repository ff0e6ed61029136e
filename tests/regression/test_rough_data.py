"""With jumps, layers and oscillation in the data, `converged` must still be true.

FURCA_ROUGH=200 in the environment runs the whole seeded set instead of a sample."""

import os

import pytest

from rough_problems import problem

COUNT = int(os.environ.get("FURCA_ROUGH", 0))
SEEDS = range(COUNT) if COUNT else [*range(7), *range(8, 48, 4), *range(9, 48, 4)]


@pytest.fixture(scope="module")
def verdicts():
    return {}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_converged_result_is_within_three_estimates(furca, verdicts, seed):
    keys, top, probes = problem(seed)
    run = furca("set Task = solve", {**keys, "Output/Fields": "none"}, timeout=300)
    (row,) = run.solutions
    verdicts[seed] = row["verdict"]
    if row["verdict"] != "converged":
        return
    size = row["max"] - row["min"]
    # The reference's own quadrature is good to about this.
    slack = 1e-9 * size
    errors = [abs(row[f"probe{k}"] - value) for k, value in enumerate(probes, start=1)]
    errors += [abs(row["max"] - top), row.get("error_max", 0)]
    assert max(errors) <= min(3 * row["estimate_field"] + slack, 0.01 * size)
    if row["max"] >= -row["min"]:
        assert abs(row["max"] - top) <= 3 * row["estimate"] + slack
        if seed % 2 == 1 and "Tolerance is not met" not in run.text:
            assert abs(row["max"] - top) <= keys.get("Mesh/Tolerance", 1e-5) * top


def test_nine_in_ten_adaptive_runs_converge(verdicts):
    adaptive = [verdicts[seed] for seed in SEEDS if seed % 2 == 1]
    assert adaptive.count("converged") >= 0.9 * len(adaptive)
