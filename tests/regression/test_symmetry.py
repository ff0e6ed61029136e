"""Branches under rotations, shifts and changes of phase, also on meshes that lack them."""

from math import hypot, pi, sqrt

import pytest
from pytest import approx

from gmsh_meshes import OCC, meshed
from harness import column
from system_problems import NO_FLUX, field, follow, line, text_of

HENON = {"Equation/Source": "r^alpha*u^3", "Domain/Shape": "disc",
         "Equation/Initial value": "3.5*(1 - r^2)/(1 + 2*r^2)"}
ANNULUS = OCC + """
    Disk(1) = {0, 0, 0, 1}; Disk(2) = {0, 0, 0, 0.3};
    BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};"""


def ring(length, cells=16):
    return {**line(f"0, {length}", cells), "Domain/Periodic": "x"}


@pytest.mark.parametrize("degree, refinements, ranks", [(2, 4, 1), (4, 3, 2)])
def test_radial_branch_of_the_disc_stays_radial(furca, degree, refinements, ranks):
    # The solution is Lane and Emden's in r^(1 + alpha/2), so the mode cos(k theta) bifurcates at
    # alpha = 2.600515 k - 2. The mesh has only four mirrors, which the mode k = 4 shares.
    run = furca(text_of({**HENON, **follow("alpha = 0", "alpha", "0, 10", 10),
                         "Discretization/Degree": degree, "Mesh/Refinements": refinements}),
                ranks=ranks)
    assert column(run.special_points, "alpha") == approx(
        [2.600515 * k - 2 for k in (1, 2, 3, 4)], rel=2e-3)
    assert column(run.special_points, "multiplicity") == [2] * 4
    (row,) = run.solutions
    assert (row["max"], row["index"]) == (approx(6 * 3.573901, rel=2e-3), 9)


def test_ground_state_leaves_the_centre_of_the_disc(furca):
    # The energy is from spectral elements in polar coordinates.
    run = furca(text_of({**HENON, **follow("alpha = 0", "alpha", "0, 6", 6, 1),
                         "Continuation/Maximum points": 100}))
    assert min(column(run.solutions, "energy")) == approx(304.393, rel=2e-3)
    assert "Maximum points" not in run.text


def test_unstructured_annulus_has_one_branch_for_each_mode(furca):
    # The points are from shooting, and the energies from spectral elements in polar coordinates.
    run = furca(text_of({
        "Equation/Source": "lambda*exp(u)", **follow("lambda = 4", "lambda", "3.9, 10", 4, 1),
        **meshed(furca.directory, ANNULUS, 0.15, 3), "Mesh/Refinements": 0,
        "Discretization/Degree": 3}))
    points = [row for row in run.special("branch") if row["branch"] == 1]
    assert column(points, "lambda") == approx([6.863973, 6.247548, 4.743702], rel=1e-3)
    assert column(points, "multiplicity") == [2] * 3
    assert sorted(row["energy"] for row in run.solutions if row["branch"] > 1) == approx(
        [8.8487, 18.7379, 25.8857], abs=0.05)


def test_spherical_harmonics_share_a_branch_point(furca):
    run = furca(text_of({
        **field("u", "dt(u) = (dx(dx(u))/cos(y)^2 + dy(cos(y)*dy(u))/cos(y))/9 + lam*u + u^2 - u^3",
                NO_FLUX), **follow("lam = 0.15", "lam", "0.15, 0.3"),
        "Domain/Shape": "rectangle", "Domain/Bounds": "-pi, pi; -pi/2, pi/2",
        "Domain/Periodic": "x", "Mesh/Cells": "4, 3", "Discretization/Degree": 4}))
    assert sum(column(run.special_points, "multiplicity")) == 3
    assert all(row["lam"] == approx(2 / 9, rel=1e-3) for row in run.special_points)


def test_plane_wave_has_one_speed_for_its_shift_and_its_phase(furca):
    # A = sqrt(R) exp(i q (x - s t)) has R = p - q^2 and s = (0.5 q^2 + 1.5 R) / q, with q = 0.5.
    (row,) = furca(text_of({
        "Equation/Definitions": "R = u^2 + v^2",
        **field("u", "dt(u) = laplace(u - 0.5*v) + (p - R)*u + 1.5*R*v", initial="cos(x/2)"),
        **field("v", "dt(v) = laplace(v + 0.5*u) + (p - R)*v - 1.5*R*u", initial="sin(x/2)"),
        **follow("p = 1.25", "p", "1.25, 1.75", 1.65), **ring("4*pi")})).solutions
    assert (row["speed"], row["max_u"]) == approx((4.45, sqrt(1.4)), rel=1e-5)
    assert row["verdict"] == "converged"


def test_wave_with_an_unsymmetric_mass_stays_in_place_as_it_grows(furca):
    # This is the wave above, with v + 3 u as the second field.
    run = furca(text_of({
        "Equation/Definitions": "v = w - 3*u; R = u^2 + v^2", "Output/Probes": 0,
        **field("u", "dt(u) = laplace(u - 0.5*v) + (p - R)*u + 1.5*R*v", initial="cos(x/2)"),
        **field("w", "dt(v) = laplace(v + 0.5*u) + (p - R)*v - 1.5*R*u",
                initial="sin(x/2) + 3*cos(x/2)"),
        **follow("p = 1.25", "p", "0.5, 1.75", 1.65), **ring("4*pi")}))
    (row,) = run.solutions
    assert (row["speed"], row["probe1_u"]) == approx((4.45, sqrt(1.4)), rel=1e-4)
    assert run.summary["warnings"] == []


def test_rolls_stand_still_through_eckhaus_points(furca):
    # The wavenumber k destabilises the rolls exp(i x) at p = 3 - k^2/2.
    run = furca(text_of({
        **field("u", "dt(u) = laplace(u) + (p - u^2 - v^2)*u", initial="cos(x)"),
        **field("v", "dt(v) = laplace(v) + (p - u^2 - v^2)*v", initial="sin(x)"),
        **follow("p = 2", "p", "2, 3.5"), **ring("4*pi", 24)}))
    assert [(row["type"], row["p"], row["verdict"]) for row in run.special_points] == [
        ("branch", approx(p, rel=1e-5), "converged") for p in (2.5, 2.875)]
    assert max(abs(row["speed"] or 0) for row in run.branches) < 1e-7


def test_turning_phase_is_a_speed(furca):
    # For A = u + i v, the solution is exp(i w t).
    (row,) = furca(text_of({
        **field("u", "dt(u) = 10*laplace(u) + (1 - u^2 - v^2)*u - w*v", NO_FLUX, 1),
        **field("v", "dt(v) = 10*laplace(v) + (1 - u^2 - v^2)*v + w*u", NO_FLUX),
        **follow("w = 0", "w", "0, 0.5", 0.02), **line(cells=4)})).solutions
    assert abs(row["speed"]) == approx(0.02)


def test_turning_state_leaves_zero(furca):
    # A = sqrt(mu) exp(-i c mu t) solves it. The factor b is a parameter, of either sign.
    run = furca(text_of({
        **field("u", "dt(u) = mu*u + laplace(u) - b*laplace(v) - (u^2 + v^2)*(u - c*v)", NO_FLUX),
        **field("v", "dt(v) = mu*v + laplace(v) + b*laplace(u) - (u^2 + v^2)*(v + c*u)", NO_FLUX),
        **follow("mu = -0.5, b = 0.5, c = -0.5", "mu", "-0.5, 1", 0.64, 1), **line(cells=4)}))
    (row,) = [row for row in run.solutions if row["branch"] > 1]
    assert (hypot(row["max_u"], row["max_v"]), abs(row["speed"])) == approx((0.8, 0.32))
    assert run.summary["warnings"] == []


def test_stripes_end_on_the_flat_state_at_a_converged_point(furca):
    # The flat state is neutral where gamma = k^2 - k^4.
    points = furca(text_of({
        **field("h", "dt(h) = -gamma*h + dx(h)^2 - laplace(h) - laplace(g)",
                initial="cos(x/sqrt(2))"),
        **field("g", "g = laplace(h)"), **follow("gamma = 0.24", "gamma", "0.2, 0.3"),
        **ring("2*pi*sqrt(2)")})).special("branch")
    assert [(row["gamma"], row["verdict"]) for row in points] == [(approx(0.25), "converged")]


def test_ripple_that_dies_out_starts_the_uniform_branch(furca):
    # The wavenumber 1/2 is neutral where (0.8 - 1/4)(1 + d/4) = 1.8.
    run = furca(text_of({
        **field("u", "dt(u) = laplace(u) + 0.1 - u + u^2*v", initial="1 + 0.01*cos(x)"),
        **field("v", "dt(v) = d*laplace(v) + 0.9 - u^2*v", initial=0.9),
        **follow("d = 5", "d", "5, 10"), **ring("4*pi")}))
    assert run.special("branch")[0]["d"] == approx(100 / 11, rel=1e-5)


def test_place_of_a_pattern_does_not_depend_on_the_ranks(furca):
    problem = text_of({
        **field("u", "dt(u) = -4*laplace(w) - alpha*(w + u*dx(u)) + m"),
        **field("w", "w = laplace(u)"), "Unknown m/Equation": "mean(u) = 0",
        **follow("alpha = 2", "alpha", "2, 6", 6, 1), **ring("2*pi", 8), "Output/Probes": 1})
    one, two = furca(problem), furca(problem, ranks=2, teams=1)
    assert one.special("branch")[0]["alpha"] == approx(4, rel=1e-5)
    assert column(two.solutions, "probe1_u") == approx(column(one.solutions, "probe1_u"), abs=1e-4)


def test_free_mean_flow_is_refused_until_an_unknown_holds_it(furca):
    # Rolls appear between stress-free plates at Ra = 27 pi^4 / 4 (Rayleigh, 1916).
    momentum = "dt(u) + dot([u, w], grad(u)) = laplace(u) - dx(p)"
    layer = {
        **field("u", momentum, "all: dn(u) = 0"),
        **field("w", "dt(w) + dot([u, w], grad(w)) = laplace(w) - dy(p) + Ra*T", "all: w = 0"),
        **field("T", "dt(T) + dot([u, w], grad(T)) = laplace(T)", "bottom: T = 1; top: T = 0"),
        **field("p", "div([u, w]) = c"), "Unknown c/Equation": "mean(p) = 0",
        **follow("Ra = 600", "Ra", "600, 700"), "Domain/Shape": "rectangle",
        "Domain/Bounds": "0, 2*sqrt(2); 0, 1", "Domain/Periodic": "x", "Mesh/Cells": "4, 2",
        "Discretization/Degree": 4}
    assert "integral(u)" in furca(text_of(layer), status=1).errors[0]
    run = furca(text_of({**layer, "Field u/Equation": momentum + " + f",
                         "Unknown f/Equation": "integral(u) = 0"}))
    assert column(run.special("branch"), "Ra") == approx([27 * pi**4 / 4], rel=1e-4)
