"""What saves work must change no result. Work is held by its counts, and never by the clock."""

import math
import os
import re
import subprocess

import numpy as np
import pytest
from pytest import approx
from scipy.fft import dctn, idctn

from harness import (BUILD, MPIEXEC, PROGRAM, ROOT, WALL_FACTOR, assert_same_tables, column,
                     mpi_environment)

PHASES = ["steps", "stability", "locating", "estimates", "output"]

# The uniform state 0 has a pair that crosses at a = 1. The field w is far from the axis at first,
# and so is not followed. Its uniform mode grows between a = 0.2 and 0.6. Linear elements on this
# mesh have no coarser copy.
HIDDEN_MODE = """
    set Task = continuation
    subsection Equation
      set Parameters = a = 0
    end
    subsection Field u
      set Equation = dt(u) = laplace(u) + (a - 1)*u - 2*v - u^3
      set Boundary = all: no flux
    end
    subsection Field v
      set Equation = dt(v) = laplace(v) + (a - 1)*v + 2*u - v^3
      set Boundary = all: no flux
    end
    subsection Field w
      set Equation = dt(w) = laplace(w) + 100*(a - 0.2)*(0.6 - a)*w - w^3
      set Boundary = all: no flux
    end
    subsection Discretization
      set Degree = 1
    end
    subsection Mesh
      set Cells = 41
    end
    subsection Continuation
      set Range        = 0, 1.3
      set Branch depth = 0
    end
    subsection Output
      set Error estimates = false
    end
    """

# The amplitude of a cosine turns and decays, while the cubic terms cancel.
TURNING_WAVE = """
    set Task = evolution
    subsection Equation
      set Definitions = r2 = (exp(-0.1*pi^2*t)*cos(pi*x))^2
    end
    subsection Field u
      set Equation       = dt(u) = 0.1*laplace(u) - 3*v + (r2 - u^2 - v^2)*u
      set Boundary       = all: no flux
      set Initial value  = cos(pi*x)
    end
    subsection Field v
      set Equation       = dt(v) = 0.1*laplace(v) + 3*u + (r2 - u^2 - v^2)*v
      set Boundary       = all: no flux
    end
    subsection Discretization
      set Degree = 6
    end
    subsection Time
      set End = 0.5
    end
    subsection Output
      set Probes    = 0, 0.5
      set Stability = false
    end
    """


def n_steps(run):
    return len(re.findall(r"step \d+: t =", (run.directory / "log.txt").read_text()))


def test_the_phases_account_for_all_work_and_time(furca):
    run = furca("benchmarks/brusselator.prm", {"Mesh/Cells": 28, "Output/Error estimates": "true"})
    phases, timings = run.summary["phases"], run.summary["timings"]
    assert list(phases) == PHASES
    for kind, count in run.summary["work"].items():
        assert sum(phase[kind] for phase in phases.values()) == count
    assert all(phase["seconds"] > 0 and phase["solves"] > 0 for phase in phases.values())
    assert sum(phase["seconds"] for phase in phases.values()) >= (
        0.99 * timings["total"] - timings["setup"])
    assert phases["estimates"]["seconds"] >= 0.99 * timings["error_estimates"]
    # The search for modes is made on a smaller copy.
    assert phases["stability"]["coarse_solves"] > phases["stability"]["solves"]


def test_a_step_and_its_tangent_share_one_factorisation(furca):
    run = furca("benchmarks/brusselator.prm", {"Mesh/Cells": 8, "Discretization/Degree": 4})
    assert run.special("hopf")[0]["b"] == approx(6.0267996, abs=1e-6)
    assert run.summary["phases"]["steps"]["factorisations"] < 1.5 * len(run.branches)


def test_a_mode_that_is_not_followed_is_found_all_the_same(furca):
    run = furca(HIDDEN_MODE)
    assert column(run.special_points, "type") == ["branch", "branch", "hopf"]
    assert column(run.special_points, "a") == approx([0.2, 0.6, 1])
    for row in run.branches:
        of_w = 100 * (row["a"] - 0.2) * (0.6 - row["a"])
        assert row["index"] == (of_w > 0) + 2 * (row["a"] > 1)
        assert row["growth_rate"] == approx(max(of_w, row["a"] - 1), abs=1e-7)
    assert "the followed modes are not confirmed" in (run.directory / "log.txt").read_text()
    assert_same_tables(furca(HIDDEN_MODE, ranks=2, teams=1), run)


def test_a_large_problem_is_searched_only_now_and_then(furca):
    run = furca(HIDDEN_MODE, {"Equation/Parameters": "a = 0.8", "Continuation/Range": "0.8, 1.3"})
    assert column(run.special("hopf"), "a") == approx([1])
    shifts = re.findall(r"Arnoldi at|Branch: point", (run.directory / "log.txt").read_text())
    n_searched = "".join(shifts).count("Arnoldi atBranch")
    assert 0 < n_searched < len(run.branches) / 2


def test_a_point_of_a_large_system_takes_few_collectives_on_eight_ranks(tmp_path):
    environment = mpi_environment(8)
    modules = f"{os.environ.get('LD_PRELOAD', '')} {BUILD / 'tests/libcounting_collectives.so'}"
    text = subprocess.run(
        [MPIEXEC, "-n", "8", "env", f"LD_PRELOAD={modules}", PROGRAM,
         ROOT / "benchmarks/brusselator.prm", "--output", tmp_path / "run", "--set", "Teams=1"],
        env=environment, capture_output=True, text=True, check=True,
        timeout=120 * WALL_FACTOR).stdout
    n_points = len((tmp_path / "run/branches.csv").read_text().splitlines()) - 1
    assert "6.026799" in (tmp_path / "run/special_points.csv").read_text()
    assert 100 < int(re.search(r"collectives: (\d+)", text)[1]) / n_points < 1500


@pytest.mark.parametrize("cells, ranks", [(3, 1), (3, 2), (9, 1), (9, 2)])
def test_time_steps_keep_their_factors_or_need_none(furca, cells, ranks):
    run = furca(TURNING_WAVE, {"Mesh/Cells": cells}, ranks=ranks, teams=1)
    (row,) = run.solutions
    exact = math.exp(-0.05 * math.pi**2) * complex(math.cos(1.5), math.sin(1.5))
    assert complex(row["probe1_u"], row["probe1_v"]) == approx(exact, abs=2e-6)
    assert row["verdict"] == "converged"
    steps, estimates = (run.summary["phases"][name] for name in ("steps", "estimates"))
    if cells == 9:
        assert steps["factorisations"] == estimates["factorisations"] == 0
    else:
        assert 0 < steps["factorisations"] < 0.6 * n_steps(run)
        assert 0 < estimates["factorisations"] < 0.6 * n_steps(run)
        # No solve checks another, so each has a residual of its own, but for that of the error.
        assert steps["solves"] <= steps["residuals"] + 1.5 * n_steps(run)


def test_a_sine_gordon_pulse_in_a_periodic_square(furca):
    # The value is that of a Fourier series on 64 x 64 points.
    run = furca("""
        set Task = evolution
        subsection Field u
          set Equation      = dt(u) = v
          set Initial value = exp(-(x^2 + y^2))
        end
        subsection Field v
          set Equation = dt(v) = laplace(u) - sin(u)
        end
        subsection Domain
          set Bounds   = -6, 6; -6, 6
          set Periodic = x, y
        end
        subsection Time
          set End = 2
        end
        subsection Output
          set Probes    = 0, 0
          set Stability = false
        end
        """, {"Mesh/Cells": 6, "Discretization/Degree": 6, "Output/Error estimates": "false"})
    assert run.solutions[-1]["probe1_u"] == approx(-0.33287, abs=2e-3)


def test_spinodal_decomposition_against_a_cosine_series(furca):
    side, n, end, n_substeps = 50, 64, 5, 5000
    start = "0.5 + 0.01*(cos(8*pi*x/50)*cos(pi*y/50) + cos(3*pi*x/50)*cos(7*pi*y/50))"
    x, y = np.meshgrid(*2 * [(np.arange(n) + 0.5) * side / n])
    k2 = np.add.outer(*2 * [(np.pi * np.arange(n) / side)**2])
    modes = dctn(eval(start, {"cos": np.cos, "pi": np.pi, "x": x, "y": y}))
    # The steps are those of the semi-implicit backward formula of order 2.
    step, before, force_before = end / n_substeps, None, None
    for _ in range(n_substeps):
        c = idctn(modes)
        force = -5 * k2 * dctn(10 * (c - 0.3) * (0.7 - c) * (1 - 2 * c))
        after = ((modes + step * force) / (1 + 10 * step * k2**2) if before is None else
                 (2 * modes - before / 2 + step * (2 * force - force_before))
                 / (1.5 + 10 * step * k2**2))
        modes, before, force_before = after, modes, force
    run = furca(f"""
        set Task = evolution
        subsection Field c
          set Equation      = dt(c) = 5*laplace(mu)
          set Boundary      = all: no flux
          set Initial value = {start}
        end
        subsection Field mu
          set Equation = mu = 10*(c - 0.3)*(0.7 - c)*(1 - 2*c) - 2*laplace(c)
          set Boundary = all: no flux
        end
        subsection Domain
          set Bounds = 0, {side}; 0, {side}
        end
        subsection Time
          set End = {end}
        end
        subsection Output
          set Measures  = variance = mean((c - 0.5)^2); average = mean(c)
          set Stability = false
        end
        """, {"Mesh/Cells": 6, "Discretization/Degree": 6, "Output/Error estimates": "false"})
    assert run.solutions[-1]["variance"] == approx(np.mean((idctn(modes) - 0.5)**2), rel=1e-3)
    assert run.solutions[-1]["average"] == approx(0.5, abs=1e-8)
