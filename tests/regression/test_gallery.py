"""The gallery's files give what they say. The long ones run on smaller meshes or ranges. The values
are closed forms, or come from spectral collocation, but for the cylinder's, which is published."""

import math
import re

from pytest import approx

from harness import ROOT, column


def converged(run):
    assert set(column(run.special_points + run.solutions, "verdict")) == {"converged"}
    assert "Warning" not in run.text
    return run


def test_turing(furca):
    run = converged(furca("prm/gallery/turing.prm", {
        "Continuation/Range": "3.18, 3.3", "Continuation/Report at": 3.19}))
    onset = run.special_points[0]
    assert onset["lambda"] == approx(math.sqrt(60) * (math.sqrt(2) - 1), rel=1e-5)
    # Stripes, and spots of either sign; each also shifted by half a wavelength.
    assert len(run.endings) == 1 + 6
    assert [fold["lambda"] > onset["lambda"] for fold in run.special("fold")] == [True, True]


def test_snaking(furca):
    folds = converged(furca("prm/gallery/snaking.prm")).special("fold")
    assert column(folds, "r")[:4] == approx(
        [-0.2887103226, -0.2510907679, -0.3377880122, -0.2592729564], rel=1e-6)


def test_tubular_reactor(furca):
    run = converged(furca("prm/gallery/tubular-reactor.prm"))
    assert [(point["type"], point["Da"]) for point in run.special_points] == [
        ("hopf", approx(0.1650388212)), ("fold", approx(0.1815842623)),
        ("fold", approx(0.1756569179)), ("hopf", approx(0.1814222757))]


def test_chemotaxis(furca):
    run = converged(furca("prm/gallery/chemotaxis.prm"))
    assert column(run.special("branch"), "chi")[:2] == approx([12.01153229, 13.72682189])
    assert [row["max_u"] for row in run.solutions if row["index"] == 0] == approx([1.650735743])


def test_cahn_hilliard(furca):
    run = converged(furca("prm/gallery/cahn-hilliard.prm"))
    assert run.special("branch")[0]["m"] == approx(-0.5588185549)
    assert run.special("fold")[0]["m"] == approx(-0.7097833813)


def test_ginzburg_landau(furca):
    run = converged(furca("prm/gallery/ginzburg-landau.prm", {
        "Mesh/Cells": 2, "Discretization/Degree": 5}))
    assert column(run.special_points, "r") == approx([1.25, 1.049217875], rel=1e-4)
    assert [(row["period"], row["index"]) for row in run.solutions[1:]] == [
        (approx(6.41277696, rel=1e-4), 1), (approx(6.699451647, rel=1e-4), 0)]


def test_kuramoto_sivashinsky(furca):
    run = converged(furca("prm/gallery/kuramoto-sivashinsky.prm"))
    assert column(run.special("branch"), "alpha")[:3] == approx([4, 16, 13.00384422])
    assert max(column(run.solutions, "speed")) == approx(11.2634911)
    assert run.special("hopf")[0]["alpha"] == approx(17.39730722)


def test_convection(furca):
    run = converged(furca("prm/gallery/convection.prm", {
        "Continuation/Range": "2000, 3000", "Continuation/Report at": 3000}))
    assert column(run.special_points, "Ra") == approx([2585.01869], rel=1e-4)
    assert column(run.solutions, "index") == [1, 0, 0]


def test_cylinder(furca):
    """The published values are for an unbounded stream, and depend on the domain by about 1%."""
    run = furca("prm/gallery/cylinder.prm", {
        "Task": "stability", "Equation/Parameters": "Re = 46.6", "Eigenvalues/Count": 2,
        "Continuation/Range": "", "Output/Error estimates": "false"}, timeout=400)
    # The growth rate changes by about 0.002 for each unit of Re.
    assert (run.spectrum[0]["growth_rate"], abs(run.spectrum[0]["frequency"])) == (
        approx(0, abs=0.002), approx(0.74, abs=0.01))


def test_two_materials(furca):
    biot = 0.2 / math.log(2)
    b = (math.sqrt(4 + biot**2) - 2) / biot
    (fold,) = converged(furca("prm/gallery/two-materials.prm")).special_points
    exact = 8 * b / (1 + b)**2 * math.exp(-4 * b / (biot * (1 + b)))
    assert abs(fold["lambda"] - exact) < 3 * fold["estimate"] < 1e-4 * exact


def test_the_manual_shows_each_file():
    page = (ROOT / "doc/gallery.md").read_text("utf-8")
    assert set(re.findall(r"\(\.\./prm/gallery/(\S+)\.prm\)", page)) == {
        file.stem for file in ROOT.glob("prm/gallery/*.prm")}
