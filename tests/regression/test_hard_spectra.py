"""Indices and eigenvalues where the spectrum is defective, far from normal, or on a line."""

from math import pi, sqrt

import pytest
from pytest import approx

from gmsh_meshes import OCC, meshed
from harness import column
from system_problems import NO_FLUX, field, follow, line, text_of

RING = {"Domain/Periodic": "x"}

# The eigenvalues are p - 1 - (n pi)^2 +- 3i for u and v, and p - 1.5 - (n pi)^2 +- 40i for a and b.
TWO_FREQUENCIES = {
    **field("u", "dt(u) = laplace(u) + (p - 1)*u - 3*v - u^3", NO_FLUX),
    **field("v", "dt(v) = laplace(v) + (p - 1)*v + 3*u", NO_FLUX),
    **field("a", "dt(a) = laplace(a) + (p - 1.5)*a - 40*b - a^3", NO_FLUX),
    **field("b", "dt(b) = laplace(b) + (p - 1.5)*b + 40*a", NO_FLUX),
    **follow("p = 0", "p", "0, 2", 2), **line(cells=8)}


def test_jordan_blocks_count_twice(furca):
    # The reaction's matrix has the trace 2 and the determinant 1.
    run = furca(text_of({
        "Task": "stability", **line(cells=8),
        **field("X", "dt(X) = laplace(X) + 1 + Y*X^2 - 5*X", NO_FLUX, 1),
        **field("Y", "dt(Y) = laplace(Y) + 4*X - Y*X^2", NO_FLUX, 4)}))
    assert column(run.solutions, "index") == [2]
    assert column(run.spectrum, "growth_rate") == approx(
        [1 - (n * pi)**2 for n in (0, 0, 1, 1, 2, 2)], rel=1e-4)


def test_branch_through_a_jordan_block_warns_of_missing_branches(furca):
    run = furca(text_of({
        **field("u", "dt(u) = laplace(u) + mu*u + 3*v - u^3", "all: u = 0"),
        **field("v", "dt(v) = laplace(v) + mu*v - v^3", "all: v = 0"),
        **follow("mu = 0", "mu", "0, 2", 2, 1), **line("0, pi", 8)}))
    assert [row["index"] for row in run.solutions if row["branch"] == 1] == [2]
    assert run.special("branch")[0]["mu"] == approx(1, abs=1e-5)
    assert "Jordan block" in run.text


@pytest.mark.parametrize("ranks", [1, 2])
def test_strong_convection_gives_no_false_point(furca, ranks):
    # The substitution exp(30 x) shows that the eigenvalues are p - 900 - (n pi)^2 +- 5i.
    run = furca(text_of({
        **field("u", "dt(u) = dx(dx(u)) - 60*dx(u) + p*u - 5*v - u^3", "all: u = 0"),
        **field("v", "dt(v) = dx(dx(v)) - 60*dx(v) + p*v + 5*u", "all: v = 0"),
        **follow("p = 800", "p", "800, 950"), **line(cells=48)}), ranks=ranks)
    assert column(run.special_points, "type") == ["hopf", "hopf"]
    assert column(run.special_points, "p") == approx([900 + pi**2, 900 + 4 * pi**2], rel=1e-5)
    assert set(column(run.branches, "index")) <= {0, 2, 4}


def test_nearly_parallel_modes_keep_their_own_hopf_points(furca):
    # With b = 0.45, the substitution exp(-x / (1 + ib)) gives mu = 1 / (1 + b^2) + (n pi / 60)^2.
    run = furca(text_of({
        "Equation/Definitions": "s = u^2 + v^2",
        **field("u", "dt(u) = 2*dx(u) + mu*u + laplace(u - 0.45*v) - s*(u - 2*v)", "all: u = 0"),
        **field("v", "dt(v) = 2*dx(v) + mu*v + laplace(v + 0.45*u) - s*(v + 2*u)", "all: v = 0"),
        **follow("mu = 0", "mu", "0, 0.9"), **line("0, 60", 64)}))
    assert column(run.special_points, "mu") == approx(
        [1 / 1.2025 + (n * pi / 60)**2 for n in (1, 2, 3, 4)], rel=1e-5)
    assert column(run.special_points, "multiplicity") == [1] * 4
    assert column(run.branches, "growth_rate") == approx(
        [mu - 1 / 1.2025 - (pi / 60)**2 for mu in column(run.branches, "mu")], abs=1e-4)


def test_undamped_column_flutters_at_becks_load(furca):
    # A follower force makes the first two frequencies meet at P = 20.05095 (Beck, 1952).
    run = furca(text_of({
        **field("w", "dt(w) = v", "left: w = 0"),
        **field("v", "dt(v) + laplace(m) + P*m + w^3 = 0", "left: v = 0; right: dn(m) = 0"),
        **field("m", "m = laplace(w)", "left: dn(w) = 0; right: m = 0"),
        **follow("P = 0", "P", "0, 30"), **line(cells=16)}))
    assert column(run.special_points, "P") == approx([20.05095], rel=1e-5)
    assert [run.branches[0]["index"], run.branches[-1]["index"]] == [0, 2]


def test_eigenvalues_that_gather_at_a_point(furca):
    # The short waves of v leave u at rest, so their growth rates rise towards -3.48/316.
    problem = {
        "Task": "stability", **RING,
        **field("u", "6.83*dt(u) = 0.119*laplace(u) - 0.538*u + 1.268*v - u^3"),
        **field("v", "316*dt(v) = -1.77*u - 3.48*v")}
    crowded = furca(text_of({**problem, **line("0, 5.18", 256, 2)}))
    assert column(crowded.spectrum, "growth_rate") == approx([-3.48 / 316] * 6, rel=1e-4)
    # No mesh holds the last of those waves, so the automatic space does not chase them.
    first = furca(text_of({**problem, **line("0, 5.18")})).spectrum[0]
    assert first["growth_rate"] == approx(-3.48 / 316, abs=first["estimate"])


def test_soliton_among_evenly_damped_waves(furca):
    # The values are from cosine collocation of the Lugiato-Lefever equation with 65 points.
    run = furca(text_of({
        **field("a", "dt(a) = -a + zeta*b - laplace(b) - (a^2 + b^2)*b + f",
                initial="f/zeta^2 + 4*zeta/(pi*f)/cosh(sqrt(zeta)*x)"),
        **field("b", "dt(b) = -b - zeta*a + laplace(a) + (a^2 + b^2)*a",
                initial="-f/zeta + sqrt(2*zeta*(1 - 8*zeta/(pi*f)^2))/cosh(sqrt(zeta)*x)"),
        **follow("zeta = 10, f = 3", "zeta", "5, 13"), **line("-5, 5", 24, 5), **RING}))
    assert column(run.special("fold"), "zeta") == approx([11.102815], rel=1e-4)
    assert column(run.special("hopf"), "zeta") == approx([5.566780], rel=1e-4)


def test_undamped_waves_give_no_special_point(furca):
    # This is half of the soliton sqrt(lam) sech(sqrt(lam) x) of the cubic Schroedinger equation.
    run = furca(text_of({
        "Equation/Definitions": "n = p^2 + q^2", "Output/Measures": "N = integral(n)",
        **field("p", "dt(p) = -laplace(q) + (lam - 2*n)*q", NO_FLUX, "1/cosh(x)"),
        **field("q", "-dt(q) = -laplace(p) + (lam - 2*n)*p", NO_FLUX),
        **follow("lam = 1", "lam", "1, 2", 2), **line("0, 12", 24)}))
    assert column(run.solutions, "N") == approx([sqrt(2)], rel=1e-4)
    assert set(column(run.branches, "index")) == {0}
    assert not run.special_points


def test_index_is_left_out_where_unstable_waves_are_too_short_for_the_mesh(furca):
    # By the dispersion relation, the wavenumbers from 19,000 to 37,000 grow.
    run = furca(text_of({
        **field("u", "dt(u) = 1e-9*laplace(u) + 2.2*u + 4*v - u^3", NO_FLUX),
        **field("v", "dt(v) = 8e-9*laplace(v) - 3.2*u - 4*v", NO_FLUX), **line(cells=8)}))
    assert column(run.solutions, "index") == [None]
    assert "too short for its mesh" in run.text


def test_index_of_a_sliding_peak_is_not_stated_wrongly(furca):
    # The positive solution on a rectangle has the index 1 (Dancer, 1988).
    (row,) = furca(text_of({
        "Equation/Source": "u^3", "Equation/Diffusion": "1/36, 0; 0, 1",
        "Equation/Initial value": "5.4*sin(pi*y)/cosh(18*(x - 0.5))"})).solutions
    assert row["max"] == approx(5.4051, rel=1e-3)
    assert row["index"] in (1, None)


def test_tollmien_schlichting_wave(furca):
    # The Orr-Sommerfeld equation at Re = 10000 has c = 0.237526 + 0.0037397i (Orszag, 1971).
    run = furca(text_of({
        "Task": "stability", "Eigenvalues/Count": 2, "Output/Error estimates": "false",
        **field("u", "dt(u) + dot([u, v], grad(u)) = laplace(u)/1e4 - dx(p) + 2e-4", "all: u = 0",
                "1 - y^2"),
        **field("v", "dt(v) + dot([u, v], grad(v)) = laplace(v)/1e4 - dy(p)", "all: v = 0"),
        **field("p", "div([u, v]) = c"), "Unknown c/Equation": "mean(p) = 0",
        "Domain/Shape": "rectangle", "Domain/Bounds": "0, 2*pi; -1, 1", **RING,
        "Mesh/Cells": "3, 8", "Discretization/Degree": 6}))
    assert run.spectrum[0]["frequency"] == approx(0.237526, rel=1e-2)
    assert run.spectrum[0]["growth_rate"] == approx(0.0037397, rel=0.2)


def test_branch_goes_on_without_its_eigenvalues(furca):
    # Von Karman's flow over a disc has the inflow 0.442237, by collocation.
    run = furca(text_of({
        **field("F", "dx(dx(F)) = -2*ga*G + F^2 - 2*H*dx(F) - G^2", "all: F = 0"),
        **field("G", "dx(dx(G)) = 2*ga*F + 2*F*G - 2*H*dx(G)", "left: G = 1 - ga; right: G = 0"),
        **field("H", "dx(H) = F", "left: H = 0"),
        **follow("ga = 1", "ga", "0, 1", 0), **line("0, 100")}))
    assert column(run.solutions, "max_H") == approx([0.442237], rel=5e-3)


def test_adaptive_branch_into_a_shock_layer(furca):
    # The value is from central differences on 160,000 cells.
    (row,) = furca(text_of({
        **field("u", "dt(u) = eps*laplace(u) + (u - u^3)*dx(u) - 2*u",
                "left: u = 2; right: u = 1.1"),
        **follow("eps = 0.02", "eps", "1e-4, 0.02", 1e-4), **line(),
        "Output/Probes": 0.75, "Mesh/Strategy": "adaptive"})).solutions
    assert row["probe1_u"] == approx(0.174929, rel=2e-3)
    assert row["index"] in (0, None)


def test_waves_of_korteweg_and_de_vries_keep_their_result(furca):
    # The value is from a Fourier series with 64 points.
    run = furca(text_of({
        **field("u", "dt(u) = -6*u*dx(u) - dx(w)", initial="sin(x)"),
        **field("w", "w = laplace(u)"),
        "Task": "evolution", "Time/End": 0.81, **line("0, 2*pi", 32), **RING}))
    assert run.solutions[-1]["max_u"] == approx(1.003101, rel=1e-4)


def test_scattering_keeps_its_result(furca):
    # The Bessel series gives 0.54649374 - 0.08930945i at (-2, 0).
    shell = OCC + """
        Disk(1) = {0, 0, 0, 3}; Disk(2) = {0, 0, 0, 1};
        BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
        body() = Curve In BoundingBox{-1.1, -1.1, -1, 1.1, 1.1, 1};
        far() = Curve{:}; far() -= body();
        Physical Curve("body") = {body()}; Physical Curve("far") = {far()};
        Physical Surface("air") = {3};"""
    (row,) = furca(text_of({
        **field("a", "laplace(a) + 25*a = 0",
                "body: dn(a) = -5*x*sin(5*x); far: dn(a) = -5*b - a/6"),
        **field("b", "laplace(b) + 25*b = 0", "body: dn(b) = 5*x*cos(5*x); far: dn(b) = 5*a - b/6"),
        **meshed(furca.directory, shell, 0.4, 3), "Mesh/Refinements": 0, "Discretization/Degree": 4,
        "Output/Error estimates": "false",
        "Output/Measures": "re = at(a, -2, 0); im = at(b, -2, 0)"})).solutions
    assert (row["re"], row["im"]) == approx((0.54649374, -0.08930945), abs=5e-3)


def test_joule_heating_keeps_its_result(furca):
    # By Kohlrausch's relation the hottest point has T^2 = 293^2 + U^2 / (4 L).
    (row,) = furca(text_of({
        "Equation/Definitions": "sigma = if(x < 0.5, 5.8e7, 1.4e6)/(1 + 0.0039*(T - 293))",
        **field("V", "div(sigma*grad(V)) = 0", "left: V = 0.2; right: V = 0"),
        **field("T", "-div(2.44e-8*sigma*T*grad(T)) = sigma*dot(grad(V), grad(V))", "all: T = 293"),
        **line(cells=128)})).solutions
    assert row["max_T"] == approx(sqrt(293**2 + 0.2**2 / (4 * 2.44e-8)), rel=1e-4)


@pytest.mark.parametrize("effort", ["automatic", "true"])
def test_both_frequencies_are_found(furca, effort):
    run = furca(text_of({**TWO_FREQUENCIES, "Output/Stability": effort}))
    assert [(row["p"], row["frequency"]) for row in run.special_points] == [
        approx((1, 3)), approx((1.5, 40))]
    assert column(run.solutions, "index") == [4]


def test_hint_finds_its_frequency_and_says_what_it_hides(furca):
    run = furca(text_of({**TWO_FREQUENCIES, "Stability/Frequency": 38}))
    assert approx((1.5, 40)) in [(row["p"], row["frequency"]) for row in run.special_points]
    assert "near the frequency 38 only" in run.text


@pytest.mark.parametrize("equation", [
    {"Equation/Source": "lambda*exp(u)"},
    field("u", "dt(u) = laplace(u) + lambda*exp(u)", "all: u = 0")])
def test_folds_are_found_without_stability(furca, equation):
    run = furca(text_of({
        **equation, **follow("lambda = 0", "lambda", "0, 4", 1), **line(cells=16),
        "Continuation/Maximum amplitude": 5, "Output/Stability": "false"}))
    assert column(run.special("fold"), "lambda") == approx([3.513830719], rel=1e-7)
    assert column(run.solutions, "verdict") == ["converged"] * 2
    assert {row.get("index") for row in run.branches + run.solutions} == {None}
    assert "only folds can be seen" in run.text
    assert run.summary["warnings"] == []


@pytest.mark.parametrize("settings", [
    {"Task": "stability"}, {"Stability/Frequency": 3}, {"Continuation/Orbits": "true"}])
def test_what_needs_stability_is_refused_without_it(furca, settings):
    run = furca(text_of({**TWO_FREQUENCIES, "Output/Stability": "false", **settings}), status=2)
    assert "Stability" in run.errors[0]


def test_damped_panel_buckles_before_it_flutters(furca):
    # The loads are from a sine series.
    run = furca(text_of({
        **field("w", "dt(w) = v", "all: w = 0"),
        **field("v", "dt(v) + v + laplace(m) + R*m + 100*dx(w) + w^3 = 0", "all: v = 0"),
        **field("m", "m = laplace(w)", "all: m = 0"),
        **follow("R = 0", "R", "0, 40"), **line(cells=16)}))
    assert column(run.special("branch"), "R") == approx([18.12781, 32.58158], rel=1e-5)
    assert len(run.special("hopf")) == 1
    assert None not in column(run.branches, "index")


def test_stiff_oregonator_has_every_hopf_point(furca):
    # The catalyst w does not diffuse. The values are from the dispersion relation.
    run = furca(text_of({
        **field("u", "0.01*dt(u) = 0.02*laplace(u) + 1e-4*v - u*v + u*(1 - u)", NO_FLUX, 0.05),
        **field("v", "2.5e-5*dt(v) = 5e-5*laplace(v) - 1e-4*v - u*v + f*w", NO_FLUX, 0.95),
        **field("w", "dt(w) = u - w", initial=0.05),
        **follow("f = 0.95", "f", "0.95, 1.1"), **line(cells=32)}))
    assert column(run.special_points, "f") == approx([1.010035], rel=1e-5)
    assert None not in column(run.branches, "index")
