import math

import pytest

from harness import assert_same_tables, column

INTERVAL = """
    set Task = search
    subsection Domain
      set Shape = interval
    end
    subsection Mesh
      set Cells = 64
    end
"""
QUICK = {"Output/Error estimates": "false", "Output/Fields": "none"}


def originals(rows):
    return [row for row in rows if row["image_of"] is None]


def bratu_peaks(value):
    """u(1/2) = 2 log cosh(theta / 4) at each root of theta = sqrt(2 lambda) cosh(theta / 4)."""
    peaks = []
    for low, high in ((0, 4.8), (40, 4.8)):
        for _ in range(60):
            middle = (low + high) / 2
            if middle < math.sqrt(2 * value) * math.cosh(middle / 4):
                low = middle
            else:
                high = middle
        peaks.append(2 * math.log(math.cosh(low / 4)))
    return peaks


@pytest.mark.parametrize("method", ["automatic", "deflation", "search-extension"])
def test_bratu_has_two_solutions_below_the_fold(furca, method):
    run = furca(INTERVAL, {"Equation/Source": "exp(u)", "Search/Method": method})
    assert column(run.solutions, "max") == pytest.approx(bratu_peaks(1), rel=1e-6)
    assert column(run.solutions, "index") == [0, 1]
    assert column(run.solutions, "verdict") == ["converged"] * 2


def test_finding_nothing_is_no_failure(furca):
    run = furca(INTERVAL, {"Equation/Source": "4*exp(u)"})
    assert run.solutions == []
    assert "No solution was found" in run.text


def test_nearly_odd_source_has_three_solutions_and_no_images(furca):
    run = furca(INTERVAL, {"Equation/Source": "20*u - u^3 + 0.01"})
    assert column(run.solutions, "index") == [0, 0, 1]
    assert originals(run.solutions) == run.solutions


@pytest.mark.parametrize("ranks", [1, 2])
def test_carrier(furca, ranks):
    rows = furca("prm/search/carrier.prm", ranks=ranks).solutions
    assert column(rows, "probe1") == pytest.approx(
        [-2.2915679, -1.8265467, -1.8265467, 1.3139992], abs=2e-7)
    assert column(rows, "energy") == pytest.approx(sorted(column(rows, "energy")))
    assert (rows[2]["image_of"], rows[2]["image_by"]) == (2, "mirror")
    assert len(furca("prm/search/carrier.prm", {"Equation/Parameters": "eps=0.5"}).solutions) == 2


def test_solutions_with_k_zeros_scale_as_they_must(furca):
    # If u solves u'' + u^3 = 0 with no zero inside, k u(k x) does with k - 1.
    settings = {"Equation/Source": "u^3", "Search/Eigenfunctions": 3, "Mesh/Cells": 120,
                "Search/Method": "search-extension", "Discretization/Degree": 3}
    zero, *rows = originals(furca(INTERVAL, settings).solutions)
    assert zero["l2"] == 0
    lemniscate = math.gamma(0.25) ** 2 / (2 * math.sqrt(2 * math.pi))
    assert [max(row["max"], -row["min"]) for row in rows] == pytest.approx(
        [k * math.sqrt(2) * lemniscate for k in (1, 2, 3)], rel=1e-7)
    assert column(rows, "index") == [1, 2, 3]


def test_results_do_not_depend_on_ranks_or_teams(furca):
    settings = {**QUICK, "Domain/Shape": "square", "Mesh/Cells": 8, "Equation/Source": "u^3",
                "Search/Eigenfunctions": 3, "Search/Maximum solutions": 11}
    alone = furca(INTERVAL, settings)
    assert len(alone.solutions) == 11
    assert "Maximum solutions" in alone.text
    for teams in (1, 2):
        assert_same_tables(furca(INTERVAL, settings, ranks=2, teams=teams), alone)


def test_a_killed_search_resumes(furca):
    whole = furca("prm/search/carrier.prm")
    job = furca.start("prm/search/carrier.prm", output="killed")
    job.wait_until(lambda: any(job.output.glob("checkpoint/deflate*.job")))
    job.kill()
    resumed = furca("prm/search/carrier.prm", output="killed", arguments=["--resume"], ranks=2)
    assert_same_tables(resumed, whole)


def test_rotated_copies_count_once(furca):
    # On the disc, 20 u - u^3 has u = 0, two radial solutions, and one circle of others.
    run = furca("""
        set Task = search
        subsection Domain
          set Shape = disc
        end
        """, {**QUICK, "Equation/Source": "20*u - u^3", "Mesh/Refinements": 2,
              "Search/Eigenfunctions": 3})
    assert column(run.solutions, "index") == [0, 0, 1, 3]


def test_l_shape_with_the_odd_source(furca):
    table = [(20.6409715, 1), (60.5298951, 2), (113.2902110, 3), (127.819604, 3), (230.982615, 4),
             (236.160958, 5), (408.971512, 7), (422.490537, 6), (585.787307, 7), (585.787307, 8),
             (643.154448, 10)]
    rows = furca("prm/xie-chen/l-shape-odd.prm", QUICK, timeout=600).solutions
    for energy, index in table:
        assert any(row["energy"] == pytest.approx(energy, rel=1e-4) and row["index"] == index
                   for row in originals(rows)), (energy, index)
    mirror_pair = [row for row in rows if row["energy"] == pytest.approx(643.154448, rel=1e-4)]
    assert len(mirror_pair) == 4


def test_l_shape_with_the_source_that_is_not_odd(furca):
    settings = {"Output/Fields": "none", "Search/Maximum solutions": 23}
    run = furca("prm/xie-chen/l-shape-not-odd.prm", settings, timeout=600)
    rows = [row for row in run.solutions if row["verdict"] == "converged" and row["l2"] > 0]
    assert len(rows) == 22
    for energy in (6.6602800, 20.6409715, 33.190392, 46.010715, 46.625792):
        assert any(row["energy"] == pytest.approx(energy, rel=1e-5) for row in rows), energy
    assert {row["image_by"] for row in rows} == {None, "mirror"}


def test_cube(furca):
    settings = {**QUICK, "Discretization/Degree": 3, "Search/Maximum solutions": 19}
    rows = originals(furca("prm/search/cube.prm", settings, ranks=2).solutions)
    energies = [row["energy"] for row in rows if row["l2"] > 0]
    assert len(energies) >= 3
    # By Petviashvili's iteration on 12^3 odd sine modes.
    assert energies[0] == pytest.approx(44.715807, rel=2e-3)
    assert all(later > 1.001 * earlier for earlier, later in zip(energies, energies[1:]))


@pytest.mark.parametrize("ranks", [1, 2])
def test_deflation_adds_the_detached_branch(furca, ranks):
    run = furca("prm/continuation/detached-branch.prm", ranks=ranks)
    assert len(run.endings) == 2
    assert sorted(column(run.solutions, "index")) == [0, 0, 1]
    # To leading order the amplitude a solves (lambda - pi^2) a - 3 a^3 / 4 + 0.04 / pi = 0.
    (fold,) = run.special_points
    assert fold["lambda"] == pytest.approx(math.pi**2 + 2.25 * (0.08 / (3 * math.pi)) ** (2 / 3),
                                           abs=1e-3)
    connected = furca("prm/continuation/detached-branch.prm", {"Continuation/Deflation": "false"})
    assert len(connected.solutions) == 1
