"""Results do not depend on the units and origins of u, x and the parameter, or on a wider Range.

FURCA_UNITS=10 in the environment tries ten seeded changes of each problem instead of two."""

import os
import random
import re
from collections import Counter

import pytest

SEEDS = range(int(os.environ.get("FURCA_UNITS", 2)))
WALLS = {"Dirichlet": {"all": "0"}}

# Each is -div(diffusion grad U) = source on (0, 1) or the unit square, in U, X, Y and the parameter
# L. Widening the range towards `wider` meets nothing new.
PROBLEMS = {
    "Bratu": dict(source="L*exp(U)", start=0, range=(0, 5), report=[2], wider=1),
    "Bratu in the square": dict(source="L*exp(U)", start=0, range=(0, 8), report=[6], wider=1,
                                dim=2, cells=16),
    "pitchforks": dict(source="L*U - U^3", start=0, range=(0, 45), report=[44], wider=-1),
    "double point": dict(source="L*U - U^3", start=45, range=(45, 52), report=[51], dim=2, cells=8,
                         wider=0),
    "transcritical": dict(source="L*U - U^2", start=1, range=(1, 15), report=[12], wider=-1,
                          depth=0),
    "S-curve": dict(source="L*exp(U/(1 + 0.2*U))", start=0, range=(0, 8), report=[4.4], wider=1),
    "loop": dict(source="20/(1 + ((L - 6.37)/0.1)^2)*U - U^3", start=0, range=(0, 10),
                 report=[6.37], wider=1),
    "isola": dict(source="1 - U^2 - L^2", start=0, range=(-2, 2), report=[0.5], wider=1,
                  initial="1", Neumann={"all": "0"}),
    "two layers": dict(source="1 - U^3", diffusion="if(X < 0.37, 30, 1)"),
    "cooling": dict(source="5*exp(-((X - 0.4)/0.02)^2)", Neumann={"all": "-3*U"}),
    "too coarse": dict(source="-3000*U", Dirichlet={"left": "1", "right": "0"}, cells=4),
    "kink": dict(source="500*(U - U^3)", Dirichlet={"left": "-1", "right": "1"}),
    "torsion": dict(source="1 + X*Y", dim=2),
    "search": dict(source="50*U - U^3", task="search"),
    "decay": dict(source="U - U^3", initial="sin(pi*X)", task="evolution"),
}


def keys_of(problem, u=(1, 0), x=(1, 0), parameter=(1, 0), widening=1):
    """The problem for u = u[0] (U + u[1]), and likewise for x and the parameter."""
    def typed(text):
        for name, variable, (unit, origin) in (("U", "u", u), ("X", "x", x), ("Y", "y", x),
                                               ("L", "p", parameter)):
            text = re.sub(rf"\b{name}\b", f"(({variable} - {unit * origin!r})/{unit!r})", text)
        return f"({text})"

    def scaled(values, units):
        return ", ".join(repr(units[0] * (value + units[1])) for value in values)

    def level(text):
        return f"{u[0]!r}*{typed(text)} + {u[0] * u[1]!r}"

    dim = problem.get("dim", 1)
    keys = {"Task": problem.get("task", "continuation" if "range" in problem else "solve"),
            "Domain/Shape": "interval" if dim == 1 else "square",
            "Domain/Bounds": "; ".join([scaled((0, 1), x)] * dim),
            "Equation/Source": f"{u[0] / x[0]**2!r}*{typed(problem['source'])}",
            "Equation/Diffusion": typed(problem.get("diffusion", "1")),
            "Equation/Initial value": level(problem.get("initial", "0")), "Output/Fields": "none"}
    if "cells" in problem:
        keys["Mesh/Cells"] = problem["cells"]
    if "Neumann" in problem:
        keys["Boundary/Neumann"] = f"all: {u[0] / x[0]!r}*{typed(problem['Neumann']['all'])}"
    else:
        keys["Boundary/Dirichlet"] = "; ".join(
            f"{part}: {level(value)}" for part, value in {**WALLS, **problem}["Dirichlet"].items())
    if keys["Task"] == "evolution":
        keys["Time/End"] = 0.2 * x[0]**2
    if "range" in problem:
        (low, high), side = problem["range"], problem["wider"]
        more = (widening - 1) * (high - low)
        keys.update({
            "Equation/Parameters": "p = " + scaled([problem["start"]], parameter),
            "Continuation/Range": scaled((low - more * (side < 0), high + more * (side > 0)),
                                         parameter),
            "Continuation/Report at": scaled(problem["report"], parameter),
            "Continuation/Branch depth": problem.get("depth", 2)})
    return keys


def outline(run):
    rows = run.solutions + run.tables.get("special_points", [])
    return len(run.endings), Counter(
        (row.get("type"), row.get("multiplicity"), row["index"], row["verdict"]) for row in rows)


def random_units(chance):
    """A factor from 1e-9 to 1e9, often an extreme one, and an origin of up to 1000 units."""
    exponent = chance.choice([-9, 9, chance.uniform(-9, 9)])
    return 10.0**exponent, chance.choice([0, 1, -1]) * round(10**chance.uniform(0, 3), 2)


@pytest.mark.parametrize("name", PROBLEMS)
def test_counts_indices_and_verdicts_do_not_change(furca, name):
    plain = outline(furca("set Task = solve", keys_of(PROBLEMS[name])))
    verdicts = {verdict for *_, verdict in plain[1]}
    assert verdicts == {"unresolved" if name == "too coarse" else "converged"}
    for seed in SEEDS:
        chance = random.Random(f"{name} {seed}")
        units = [random_units(chance) for _ in range(3)]
        run = furca("set Task = solve", keys_of(PROBLEMS[name], *units, widening=10))
        assert outline(run) == plain, units
