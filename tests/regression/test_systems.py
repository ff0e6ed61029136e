"""Branches, spectra and Hopf points of standard systems. The values are closed forms, or come from
spectral collocation at two resolutions that agree to ten digits. FURCA_RANKS sets the ranks."""

import math
import os

import pytest
from pytest import approx

import system_problems as systems
from harness import column
from system_problems import text_of

RANKS = int(os.environ.get("FURCA_RANKS", 1))


@pytest.fixture
def run_of(furca):
    def run(problem, changes=None, ranks=RANKS):
        result = furca(problem if isinstance(problem, str) else text_of(problem), changes,
                       ranks=ranks, timeout=600)
        rows = result.tables.get("special_points", []) + result.solutions
        assert set(column(rows, "verdict")) == {"converged"}
        return result
    return run


def close(value):
    return approx(value, rel=1e-6, abs=1e-6)


def row_with(rows, **values):
    """The first row that has these values."""
    found = [row for row in rows if all(row[k] == close(v) for k, v in values.items())]
    assert found, f"no row has {values}"
    return found[0]


def on_branch(rows, branch):
    return [row for row in rows if row["branch"] == branch]


def indices_along(run, branch):
    """The counts of unstable eigenvalues, without repeats."""
    counts = column(run.branch(branch), "index")
    return [n for k, n in enumerate(counts) if k == 0 or n != counts[k - 1]]


def test_brusselator(run_of):
    run = run_of("prm/systems/brusselator.prm")
    s = (5.45 - 1 - 4) / 0.012
    points = run.special("hopf")
    assert len(points) == len(run.special_points)
    assert column(points, "L") == close([k * math.pi / math.sqrt(s) for k in (1, 2, 3)])
    assert column(points, "frequency") == close([math.sqrt(4 * 5.45 - (4 + 0.004 * s)**2)] * 3)
    assert column(points, "lyapunov") == approx([-0.2195811969, -0.2233921708, -0.2247137713], 1e-4)
    assert column(points, "multiplicity") == [1, 1, 1]
    assert indices_along(run, 1) == [0, 2, 4, 6]


@pytest.mark.parametrize("ranks", [1, 3])
def test_tubular_reactor(run_of, ranks):
    run = run_of(systems.REACTOR, ranks=ranks)
    assert [(p["type"], p["Da"], p["probe1_T"]) for p in run.special_points] == [
        (kind, close(da), close(t)) for kind, da, t in [
            ("hopf", 0.1650388212, 1.139045012), ("fold", 0.1815842623, 1.131815172),
            ("fold", 0.1756569179, 1.094409937), ("hopf", 0.1814222757, 1.086128354)]]
    assert column(run.special("hopf"), "frequency") == close([0.3649172141, 3.589304676])
    assert column(run.special("hopf"), "lyapunov") == approx([-371.8739758, -9.2178779], 1e-3)
    assert indices_along(run, 1) == [0, 2, 1, 2, 0]
    names = "Da", "probe1_y", "growth_rate", "frequency", "index"
    assert [[row[name] for name in names] for row in run.solutions] == [close(row) for row in [
        [0.1, 0.8563919947, -2.402895104, 0.4343121935, 0],
        [0.178, 0.1122692436, 0.1442585073, 1.100106746, 2],
        [0.178, 0.03745639435, 2.211540651, 0, 1],
        [0.178, 0.01577322729, 0.4785608866, 2.469548517, 2],
        [0.3, 0.000534445707, -4.819499271, 0, 0]]]


def turing_points(*squared_wavenumbers):
    return [math.sqrt(60 * s * (1 - s) / (1 + s)) for s in squared_wavenumbers]


def test_schnakenberg_on_a_line(run_of):
    run = run_of(systems.SCHNAKENBERG)
    assert column(on_branch(run.special_points, 1), "lambda") == close(
        turing_points(*((j * math.pi / 10)**2 for j in (2, 1, 3))))
    row_with(run.solutions, probe1_u=4.353364896, probe1_v=0.2542381792, l2_u=9.981935678,
             growth_rate=-0.1172970792, index=0)
    row_with(run.solutions, probe1_u=4.059237323, l2_u=7.512615864, growth_rate=-0.4337567438,
             frequency=0.1412028635, index=0)


def test_schnakenberg_on_a_rectangle(run_of):
    run = run_of(systems.SCHNAKENBERG_2D)
    assert column(on_branch(run.special_points, 1), "lambda") == close(turing_points(
        *((i * math.pi / 8)**2 + (j * math.pi / 6)**2 for i, j in [(1, 1), (0, 1), (2, 0)])))
    row_with(run.solutions, probe1_u=4.08581745, l2_u=21.8227982, growth_rate=-0.03178106733,
             index=0)
    row_with(run.solutions, probe1_u=5.054280838, probe1_v=0.2277352601,
             growth_rate=-0.05727310782, index=0)


def test_swift_hohenberg_has_a_periodic_branch(run_of):
    run = run_of(systems.SWIFT_HOHENBERG)
    branch = row_with(run.solutions, probe1_u=0.4193674656, l2_u=1.384232034,
                      growth_rate=0.2475460097, index=4)["branch"]
    row_with(run.solutions, probe1_u=1.482804253, growth_rate=-0.03854918029, index=0)
    assert column(on_branch(run.special_points, branch), "r") == close([
        -0.01939518843, -0.07094964086, -0.1383464759, -0.2011924485, -0.2310791119,
        -0.3367100222, -0.3488180778, -0.364502933, -0.372232265, -0.3742387165, -0.3743701525])
    # The index at a point is the lower of those before and after it.
    assert column(on_branch(run.special_points, branch), "index") == [
        1, 2, 3, 4, 5, 5, 4, 3, 2, 1, 0]


def test_swift_hohenberg_snakes(furca):
    """It starts from a pattern that has gathered at x = 0."""
    run = furca(text_of({
        **systems.SWIFT_HOHENBERG, **systems.follow("r = -0.1", "r", "-1, -0.1"),
        "Field u/Initial value": "0.55*cos(x)/cosh(0.16*x)", "Continuation/Maximum points": 90}),
        ranks=RANKS, timeout=600)
    assert [(p["r"], p["probe1_u"], p["index"]) for p in run.special("fold")[:4]] == [
        close((r, height, 0)) for r, height in [
            (-0.2887103226, 1.004048825), (-0.2510907679, 1.26839532),
            (-0.3377880122, 1.152435641), (-0.2592729564, 1.38368222)]]


def test_chemotaxis(run_of):
    run = run_of(systems.CHEMOTAXIS)
    assert column(on_branch(run.special_points, 1), "chi") == close(
        [4 * (0.25 * s + 1.52) * (s + 1) / s for s in ((j * math.pi / 4)**2 for j in (2, 3, 1, 4))])
    row_with(run.special("fold"), chi=11.99381428, probe1_u=1.238837747)
    row_with(run.special("branch"), chi=14.56948153, probe1_u=1.765013471)
    row_with(run.solutions, probe1_u=1.650735743, growth_rate=-0.3289117118,
             frequency=0.2769672375, index=0)
    row_with(run.solutions, probe1_u=1.778424494, growth_rate=0.1027946852, index=1)


def test_cross_diffusion(run_of):
    run = run_of(systems.CROSS_DIFFUSION)
    assert column(on_branch(run.special_points, 1), "d") == approx(
        [0.03278841761, 0.02049456133, 0.01138346587], 1e-6)
    row_with(run.solutions, probe1_u=1.867610417, probe1_v=0.09384331467,
             growth_rate=-0.06494840223, index=0)
    row_with(run.solutions, probe1_u=2.218750171, growth_rate=-0.132034582,
             frequency=0.08165256262, index=0)


CAHN_HILLIARD_PATTERNS = [  # u(0), energy, rates of the two flows, unstable eigenvalues
    (-0.3254195287, 0.1028495054, 0.1887291966, 3.182705393, 1),
    (0.8766112636, 0.07503059638, -0.63520551, -8.302507452, 0),
    (0.9917596119, 0.0754228108, -0.6787683668, -13.36046488, 0)]


@pytest.mark.parametrize("order", [2, 4])
def test_cahn_hilliard(run_of, order):
    run = run_of(systems.CAHN_HILLIARD if order == 2 else systems.CAHN_HILLIARD_FLOW)
    assert column(on_branch(run.special_points, 1), "m")[:2] == close(
        [-math.sqrt((1 - (0.08 * j * math.pi)**2) / 3) for j in (1, 2)])
    row_with(run.special("fold"), m=-0.7097833813)
    for end, energy, rate, rate_of_flow, index in CAHN_HILLIARD_PATTERNS:
        for probe in "probe1_u", "probe2_u":
            row_with(run.solutions, **{probe: end}, free=energy, index=index,
                     growth_rate=rate if order == 2 else rate_of_flow)


def test_boundary_layer_has_its_exact_spectrum(run_of):
    run = run_of(systems.BOUNDARY_LAYER)
    row_with(run.solutions, probe1_u=0.4999546021, probe2_u=0.5821205601, total=0.4500000021)
    assert column(run.spectrum, "growth_rate") == close(
        [-5 - 0.05 * (j * math.pi)**2 for j in range(1, 7)])
    assert set(column(run.spectrum, "frequency")) == {0}


def test_supersensitive_burgers(run_of):
    row_with(run_of(systems.BURGERS).solutions, probe1_u=0, slope=-0.1005069197,
             growth_rate=-0.05025760247)


@pytest.mark.parametrize("problem, fold, lower, upper", [
    (systems.drifting_bratu("5*dx(u)", 3), (5.289520821, 1.10895003),
     (0.3292379165, -12.06079997), (1.899443367, 45.89629519)),
    (systems.drifting_bratu("2*u*dx(u)", 3), (3.679763732, 1.280603914),
     (0.6226226405, -5.08312905), (2.161920571, 10.61361452)),
    (systems.DRIFT_2D, (8.028386575, 1.296355606),
     (0.7612317908, -11.71140078), (1.792225068, 26.04132201))], ids=["linear", "Burgers", "2D"])
def test_bratu_with_a_drift(run_of, problem, fold, lower, upper):
    run = run_of(problem)
    assert [(p["lambda"], p["probe1_u"]) for p in run.special_points] == [close(fold)]
    assert [(row["probe1_u"], row["growth_rate"], row["index"]) for row in run.solutions] == [
        close((*lower, 0)), close((*upper, 1))]


def test_ginzburg_landau(run_of):
    run = run_of(systems.GINZBURG_LANDAU)
    assert [(p["type"], p["r"], p["frequency"]) for p in run.special_points] == [
        ("hopf", close(r), close(1)) for r in (1.25, 2, 3.25)]
    assert run.special_points[0]["lyapunov"] == approx(9 / (4 * math.pi**2), 1e-4)


def test_a_double_hopf_point_has_multiplicity_two(run_of):
    run = run_of(systems.GINZBURG_LANDAU, changes={
        "Domain/Bounds": "0, pi; 0, pi", "Mesh/Cells": 3, "Continuation/Range": "0, 6"})
    assert [(p["type"], p["r"], p["multiplicity"]) for p in run.special_points] == [
        ("hopf", close(2), 1), ("hopf", close(5), 2)]
    assert indices_along(run, 1) == [0, 2, 6]


def test_a_fast_hopf_point_is_found_behind_slow_modes(run_of):
    (point,) = run_of(systems.FAST_HOPF).special_points
    assert (point["type"], point["r"], point["frequency"]) == (
        "hopf", close(math.pi**2), close(200))


def test_convection_starts_and_both_rolls_are_followed(run_of):
    run = run_of(systems.CONVECTION)
    (onset,) = run.special_points
    assert (onset["type"], onset["Ra"]) == ("branch", approx(2585.01869, 1e-6))
    rest, *rolls = run.solutions
    assert (rest["max_v"], rest["index"]) == (close(0), 1)
    assert column(rolls, "index") == [0, 0]
    assert rolls[0]["probe1_v"] == close(-rolls[1]["probe1_v"]) and abs(rolls[0]["probe1_v"]) > 1
