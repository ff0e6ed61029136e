"""A mesh does not depend on how a file is written."""

import subprocess

from harness import PROGRAM, assert_same_tables
from system_problems import field, text_of


def test_the_printed_defaults_are_the_defaults(furca):
    """The default mesh is refined at this source's jump, unless the file has chosen a mesh."""
    printed = subprocess.run([PROGRAM, "--print-parameters"], capture_output=True, text=True,
                             check=True).stdout
    settings = {"Domain/Shape": "interval", "Equation/Source": "if(x < 1/3, 1, 0)"}
    run = furca(text_of(settings))
    assert_same_tables(furca(printed, settings), run, tolerance=0)
    (chosen,), (quadratic,) = (furca(text_of(settings), {key: value}).solutions for key, value in
                               (("Mesh/Strategy", "uniform"), ("Discretization/Degree", 2)))
    assert chosen["unknowns"] < quadratic["unknowns"]


def test_grading_looks_at_the_conditions_of_every_field(furca):
    """Only the condition of v changes at the centre of the semidisc."""
    u = field("u", "-laplace(u) = 1", "all: u = 0")
    v = field("v", "-laplace(v) = u", "left: no flux; all: v = 0")
    mesh = {"Domain/Shape": "semidisc", "Mesh/Refinements": 2, "Output/Error estimates": "false"}
    first, second, uniform = (
        furca(text_of({**a, **b, **mesh, "Mesh/Strategy": strategy})).solutions[0]["unknowns"]
        for a, b, strategy in ((u, v, "graded"), (v, u, "graded"), (u, v, "uniform")))
    assert first == second > uniform
