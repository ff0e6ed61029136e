import math

import numpy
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


def ignition_value(peak, eps):
    """The lambda at which -u'' = lambda exp(u / (1 + eps u)) on (0, 1) has this maximum, by the
    time map: sqrt(lambda / 2) is the integral of (F(peak) - F(u))^(-1/2), with F' the source."""
    t, weights = numpy.polynomial.legendre.leggauss(400)
    t, weights = (t + 1) / 2, weights / 2
    peak = float(peak)
    depths = peak * t**2
    u = peak - numpy.outer(depths, t)
    drops = depths * (numpy.exp(u / (1 + eps * u)) @ weights)
    return 2 * (weights @ (2 * peak * t / numpy.sqrt(drops))) ** 2


IGNITION = "{value}*exp({u}/(1 + {eps}*{u}))"


# The hot states reach 1e7 and 1e21. The last is beside the middle one, at the fold of extinction.
@pytest.mark.parametrize("value, eps", [(1.5, 0.055), (1.5, 0.02), (1.13e-4, 0.055)])
def test_the_hot_state_is_found_on_any_scale(furca, value, eps):
    rows = furca(INTERVAL, {**QUICK, "Search/Eigenfunctions": 1, "Equation/Source":
                            IGNITION.format(value=value, eps=eps, u="u")}).solutions
    rows.sort(key=lambda row: row["max"])
    assert column(rows, "index") == [0, 1, 0]
    assert [ignition_value(row["max"], eps) for row in rows] == pytest.approx([value] * 3, rel=1e-4)


def test_the_hot_state_of_a_system_is_found(furca):
    # Where u = v, each solves the scalar problem.
    fields = "".join(f"""
    subsection Field {u}
      set Equation = dt({u}) = laplace({u}) + {IGNITION.format(value=1.5, eps=0.055, u=u)} + {rest}
      set Boundary = all: {u} = 0
    end""" for u, rest in (("u", "900*(v - u)"), ("v", "500*(u - v)")))
    rows = furca(INTERVAL + fields,
                 {**QUICK, "Mesh/Cells": 32, "Search/Eigenfunctions": 1}).solutions
    assert column(rows, "index") == [0, 1, 0]
    assert [ignition_value(row["max_v"], 0.055) for row in rows] == pytest.approx([1.5] * 3, 1e-4)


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


def test_carrier_has_two_solutions_with_more_diffusion(furca):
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
    # A smaller mesh would have the direct solver, and with it pulls that take ten times as long.
    settings = {**QUICK, "Domain/Shape": "square", "Mesh/Cells": 10, "Equation/Source": "u^3",
                "Search/Eigenfunctions": 3, "Search/Maximum solutions": 11}
    alone = furca(INTERVAL, settings)
    assert len(alone.solutions) == 11
    assert "Maximum solutions" in alone.text
    for teams in (1, 2):
        assert_same_tables(furca(INTERVAL, settings, ranks=2, teams=teams), alone)


def test_a_search_that_is_held_to_few_solutions_gives_the_lowest(furca):
    # Pulling at u = 0 comes upon solutions of this mesh with energies in the thousands first.
    run = furca(INTERVAL, {**QUICK, "Domain/Shape": "square", "Mesh/Cells": 4,
                           "Discretization/Degree": 3, "Equation/Source": "u^3",
                           "Search/Eigenfunctions": 3, "Search/Maximum solutions": 9})
    assert column(run.solutions, "energy") == pytest.approx(
        [0] + [37.766] * 2 + [195.81] * 4 + [215.36] * 2, rel=1e-3)
    assert "left out the highest" in run.text


def test_a_peak_of_the_mesh_takes_no_place_though_its_energy_is_low(furca):
    # The power is supercritical in the ball, so a peak has the less energy the narrower it is.
    run = furca(INTERVAL, {"Domain/Shape": "radial", "Domain/Radial exponent": 2, "Mesh/Cells": 32,
                           "Equation/Source": "8*u + u^7", "Search/Maximum solutions": 3})
    assert column(run.solutions, "verdict") == ["converged"] * 3
    assert column(run.solutions, "index") == [0, 1, 1]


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
    # This pair lies at the end of a long, flat valley below a symmetric solution of index 5.
    assert [(row["index"], row["image_by"]) for row in rows
            if row["energy"] == pytest.approx(69.647, rel=1e-5)] == [(4, None), (4, "mirror")]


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
