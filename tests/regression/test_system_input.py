"""Equations mean the same however they are arranged, and faulty ones are told what to write.
FURCA_SEEDS in the environment widens the seeded test."""

import os
import random
import re

import pytest
from pytest import approx

from harness import assert_same_tables
from system_problems import field, follow, line, text_of

# Each field has the terms of an equation "sum = 0", those of its conditions, and its start.
TERMS = {
    "reactor": ({
        "y": (["dt(y)", "-laplace(y)/5", "dx(y)", "Da*y*exp(25 - 25/T)"],
              {"left": ["dx(y)", "-5*y", "5"], "right": ["dn(y)"]}, 1),
        "T": (["dt(T)", "-div(grad(T)/5)", "dx(T)", "2.5*(T - 1)", "-0.5*Da*y*exp(25 - 25/T)"],
              {"left": ["dn(T)", "5*(T - 1)"], "right": ["dx(T)"]}, 1)},
        {**follow("Da = 0.1", "Da", "0.1, 0.2", "0.178"), **line(cells=10)}),
    "algebraic": ({
        "u": (["dt(u)", "-0.25*laplace(u)", "chi*div(u*grad(v))", "-1.52*u*(1 - u)"],
              {"all": ["dn(u)"]}, 1),
        "v": (["-laplace(v)", "v", "-s"], {"left": ["dn(v)"], "right": ["dn(v)", "0.1*v"]}, 0.5),
        "s": (["s*(1 + u)", "-u"], {}, 0.5)},
        {**follow("chi = 5", "chi", "5, 9", "9"), **line("0, 4", 8)}),
    "plane": ({
        "u": (["2*dt(u)", "-dx(dx(u))", "-dy((1 + v^2)*dy(u))", "v*dy(u)", "-exp(u)", "mean(v)"],
              {"all": ["u", "-x*y"]}, 0),
        "v": (["dt(v)", "-laplace(v + u/4)", "3*u", "-1"],
              {"left": ["v"], "all": ["dn(v)", "v", "-u"]}, 0)
    }, {"Task": "stability", "Mesh/Cells": 3, "Discretization/Degree": 3}),
}


def rearranged(terms, generator):
    """With no generator, the sum as it stands."""
    if not generator:
        return " + ".join(f"({term})" for term in terms) + " = 0"
    sides = [["0"], ["0"]]
    for term in generator.sample(terms, len(terms)):
        side = generator.randrange(2)
        sides[side].append(f"{'+-'[side]} ({term})")
    factor = generator.choice([1, -1]) * 10**generator.uniform(-7, 7)
    return " = ".join(f"({factor})*({' '.join(side)})" for side in sides)


def typed(name, generator=None):
    fields, settings = TERMS[name]
    names = generator.sample(list(fields), len(fields)) if generator else list(fields)
    for each in names:
        terms, conditions, start = fields[each]
        boundary = "; ".join(f"{part}: {rearranged(condition, generator)}"
                             for part, condition in conditions.items())
        settings = settings | field(each, rearranged(terms, generator), boundary, start)
    return text_of(settings)


@pytest.mark.parametrize("name", TERMS)
def test_rearranging_changes_nothing(furca, name):
    expected = furca(typed(name))
    assert expected.solutions
    estimates = [key for key in expected.solutions[0] if key.startswith("estimate")]
    for seed in range(int(os.environ.get("FURCA_SEEDS", 3))):
        run = furca(typed(name, random.Random(seed)))
        assert_same_tables(run, expected, 1e-8, estimates + ["lyapunov"],
                           only=("solutions", "special_points", "spectrum"))
        # The Lyapunov coefficient comes from differences, and so has fewer digits.
        assert_same_tables(run, expected, 1e-4, estimates, only=("special_points",))


@pytest.mark.parametrize("equation", ["dt(u) = laplace(u) + lambda*exp(u)",
                                      "-lambda*exp(u) = dx(dx(u)) + dy(dy(u))"])
@pytest.mark.parametrize("at", ["", 3])
def test_bratu_as_a_field_is_bratu(furca, equation, at):
    common = {**follow("lambda = 0", "lambda", "0, 7", at), "Mesh/Cells": 12,
              "Continuation/Maximum amplitude": 4}
    old = furca(text_of({**common, "Equation/Source": "lambda*exp(u)"}))
    new = furca(text_of({**common, **field("u", equation, "all: u = 0")}))
    # A reported solution also gets its growth rate, for which there is some more work.
    assert at or new.summary["work"] == old.summary["work"]
    assert ("No equation has dt" in new.text) == ("dt" not in equation)
    for table in "branches", "solutions", "special_points":
        assert len(new.tables[table]) == len(old.tables[table])
        for row, old_row in zip(new.tables[table], old.tables[table]):
            renamed = {key: row.get(key, row.get(f"{key}_u")) for key in old_row}
            renamed |= {"estimate_field": row["estimate_u"]} if "estimate_u" in row else {}
            assert renamed == approx(old_row, rel=1e-12, abs=1e-12)


@pytest.mark.parametrize("problem, probe", [
    (field("T", "div((1 + T)^2*grad(T)) = 0", "left: T = 0; right: T = 1"), "probe1_T"),
    ({"Equation/Diffusion": "(1 + u)^2", "Boundary/Dirichlet": "left: 0; right: 1"}, "probe1")])
def test_a_conductivity_is_typed_directly(furca, problem, probe):
    (row,) = furca(text_of({**problem, **line(), "Output/Probes": 0.5})).solutions
    assert (row[probe], row["verdict"]) == (approx(4.5**(1 / 3) - 1, 1e-6), "converged")


HEAT = field("u", "dt(u) = laplace(u) + 1", "all: u = 0")
FLOW = {**field("u", "dt(u) = laplace(u) - dx(p) + y", "all: u = 0"),
        **field("v", "dt(v) = laplace(v) - dy(p)", "all: v = 0"), **field("p", "div([u, v]) = 0")}


@pytest.mark.parametrize("changes, key, advice", [
    ({"Field u/Boundary": "left: u = 0"}, "Field u/Boundary", "'right: no flux'"),
    ({"Field u/Boundary": "left: u = 0; left: u = 1; all: u = 0"}, "Field u/Boundary", "keep one"),
    ({"Field u/Boundary": "all: u = 0; all: dn(u) = 0"}, "Field u/Boundary", "other field's"),
    ({"Field u/Boundary": "all: u^2 = 1"}, "Field u/Boundary", "write 'u = ...'"),
    ({"Field u/Boundary": "u = 0"}, "Field u/Boundary", "'all: u = 0'"),
    ({"Field u/Equation": "dt(u) = laplace(u) + grad(u)"}, "Field u/Equation", "dot"),
    ({"Field u/Equation": "dt(u) = dx(laplace(u))"}, "Field u/Equation", "w = "),
    ({"Field u/Equation": "dt(u) = -laplace(laplace(u))"}, "Field u/Equation", "w = laplace(u)"),
    ({"Field u/Equation": "dt(u) = -laplace(u)"}, "Field u/Equation", "check the sign"),
    ({"Field u/Equation": "dt(u) = laplace(u)^2"}, "Field u/Equation", "linear"),
    ({"Field u/Equation": "dt(dt(u)) = laplace(u)"}, "Field u/Equation", "field"),
    ({"Field u/Equation": "dt(u) - laplace(u)"}, "Field u/Equation", "="),
    *(({"Field u/Equation": printed}, "Field u/Equation", advice) for printed, advice in [
        ("∂t u = laplace(u)", "dt(u)"), ("∂u/∂t = laplace(u)", "dt(u)"),
        ("du/dt = laplace(u)", "dt(u)"), ("uₜ = laplace(u)", "dt(u)"),
        ("u_t = laplace(u)", "dt(u)"), ("dt(u) = u_xx", "dx(dx(u))"),
        ("dt(u) = Δu", "laplace(u)"), ("dt(u) = Δ(u)", "laplace(u)"), ("dt(u) = ∆u", "laplace(u)"),
        ("dt(u) = ∇²u", "laplace(u)"), ("dt(u) = ∇·(∇u)", "div(q)"),
        ("dt(u) = u''", "dx(dx(u))")]),
    (field("v", "u = x"), "Field v/Equation", "no equation determines the field v"),
    ({"Unknown c/Equation": "u = 1"}, "Unknown c/Equation", "integral(u) = 1"),
    ({"Equation/Source": "u"}, "Equation/Source", "Field"),
    (FLOW, "Field p/Equation", "'set Equation = integral(p) = ...'"),
    ({**field("u", "dt(u) = laplace(u) - u^2 + v", "all: no flux", 1),
      **field("v", "dt(v) = laplace(v) + 2*u^2 - 2*v", "all: no flux", 1)},
     "Field u/Equation", "integral(u + 0.5*v)"),
    ({key: value for k in range(65) for key, value in field(f"f{k}", f"f{k} = u").items()},
     "Field", "64"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_bad_input_is_placed_and_told_what_to_write(furca, changes, key, advice):
    run = furca(text_of({**HEAT, **changes}), status=2)
    (error,) = run.errors
    assert re.match(r"Error: problem\.prm:\d+", error) and key in error and advice in error
    assert not run.directory.exists()


def test_two_thousand_parameters_all_count(furca):
    """-u'' = s has the maximum s/8, and here s is 1 + 2 + ... + 2000."""
    names = [f"a{k}" for k in range(1, 2001)]
    (row,) = furca(text_of({
        "Equation/Parameters": ", ".join(f"{name} = {name[1:]}" for name in names),
        **field("u", f"-laplace(u) = {' + '.join(names)}", "all: u = 0"),
        **line(cells=2)})).solutions
    assert row["max_u"] == approx(2000 * 2001 / 2 / 8)


def test_five_thousand_fields_are_refused(furca):
    text = "".join(text_of(field(f"u{k}", f"dt(u{k}) = -u{k}")) for k in range(5000))
    assert "at most 64 fields" in furca(text, status=2).errors[0]
