"""Shape = file: meshes that Gmsh saves, and meshes that must be refused."""

import itertools
import math
import shutil
import struct
import subprocess

import pytest

PROBLEM = """
    set Task = eigenvalues
    subsection Domain
      set Shape = file
      set File  = mesh.msh
    end
    subsection Eigenvalues
      set Count = 4
    end
    subsection Output
      set Error estimates = false
      set Fields          = none
    end
"""

FORMATS = {"2.2 text": ["-format", "msh22"], "2.2 binary": ["-format", "msh22", "-bin"],
           "4.1 text": ["-format", "msh41"], "4.1 binary": ["-format", "msh41", "-bin"]}

SIZE = 0.1
OUTLINE = f"""
    Mesh.MeshSizeMax = {SIZE};
    Point(1) = {{0, 0, 0}}; Point(2) = {{1, 0, 0}}; Point(3) = {{1, 1, 0}}; Point(4) = {{0, 1, 0}};
    Line(1) = {{1, 2}}; Line(2) = {{2, 3}}; Line(3) = {{3, 4}}; Line(4) = {{4, 1}};
"""
SQUARE = OUTLINE + "Curve Loop(1) = {1, 2, 3, 4}; Plane Surface(1) = {1};\n"
QUADRILATERALS = "Recombine Surface{1};\n"
CLOCKWISE = "ReverseMesh Surface{1};\n"
# The bottom is in two groups, the top in none, and every cell in two.
GROUPS = """
    Physical Curve("left side", 7) = {4}; Physical Curve(8) = {1, 2};
    Physical Curve("floor", 9) = {-1}; Physical Point("corner", 10) = {1};
    Physical Surface("plate", 11) = {1}; Physical Surface("everything", 12) = {1};
"""
CUBE = """
    SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1};
    Physical Surface("lid") = {6}; Physical Volume("body") = {1};
"""
CUBE_SIZE = 0.25
TETRAHEDRA = CUBE + f"MeshSize{{:}} = {CUBE_SIZE};\n"
# Tetrahedra cut in four meet in every orientation.
HEXAHEDRA = CUBE + "MeshSize{:} = 1; Mesh.SubdivisionAlgorithm = 2;\n"

# Wave numbers over pi along an axis, with two ends held, one, or none.
HELD, HALF_FREE, FREE = (1, 2, 3, 4), (0.5, 1.5, 2.5, 3.5), (0, 1, 2, 3)


def spectrum(*axes):
    return sorted(math.pi**2 * sum(k * k for k in ks) for ks in itertools.product(*axes))[:4]


def values(run):
    return [row["value"] for row in run.eigenvalues]


def assert_spectrum(run, exact, size=SIZE):
    """Quadratic elements err upwards, by (k h)^4 / 720 in 1D; uneven cells may have twice that."""
    assert len(values(run)) == len(exact)
    for value, wanted in zip(values(run), exact):
        assert -1e-9 < value / wanted - 1 < 2 * (wanted * size**2)**2 / 720


def assert_refused(furca, reason, settings=None, ranks=1):
    run = furca(PROBLEM, settings, ranks=ranks, status=2)
    (error,) = run.errors
    assert reason in error
    assert not run.directory.exists()


@pytest.fixture
def mesh(tmp_path):
    return tmp_path / "mesh.msh"


@pytest.fixture
def gmsh(mesh):
    if not shutil.which("gmsh"):
        pytest.skip("the gmsh command is not installed")

    def save(geometry, form="4.1 text", *options):
        mesh.with_suffix(".geo").write_text(geometry)
        subprocess.run(["gmsh", "-3", "-v", "2", "mesh.geo", "-o", mesh.name, *FORMATS[form],
                        *options], cwd=mesh.parent, check=True, timeout=60)
    return save


def listing(nodes, elements):
    """Format 2.2 with sparse tags. An element is its type, its group, and indices of nodes."""
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", len(nodes)]
    lines += [f"{1000 * i + 5} {x} {y} {z[0] if z else 0}" for i, (x, y, *z) in enumerate(nodes)]
    lines += ["$EndNodes", "$Elements", len(elements)]
    lines += [f"{i + 1} {kind} 2 {group} 1 " + " ".join(str(1000 * n + 5) for n in corners)
              for i, (kind, group, *corners) in enumerate(elements)]
    return "".join(f"{line}\n" for line in [*lines, "$EndElements"])


LINE, TRIANGLE, QUADRILATERAL, CURVED_TRIANGLE = 1, 2, 3, 9
CORNERS = [(0, 0), (1, 0), (1, 1), (0, 1)]
HALVES = [(TRIANGLE, 0, 0, 1, 2), (TRIANGLE, 0, 0, 2, 3)]


@pytest.mark.parametrize("form, cells, ranks", [
    ("2.2 text", "", 1), ("2.2 binary", CLOCKWISE, 2), ("4.1 text", CLOCKWISE, 1),
    ("4.1 binary", "", 2), ("2.2 text", QUADRILATERALS + CLOCKWISE, 2),
    ("2.2 binary", QUADRILATERALS, 1), ("4.1 text", QUADRILATERALS, 2),
    ("4.1 binary", QUADRILATERALS + CLOCKWISE, 1)])
def test_square_with_conditions_by_name_and_number(furca, gmsh, form, cells, ranks):
    gmsh(SQUARE + cells + GROUPS, form)
    run = furca(PROBLEM, {"Boundary/Neumann": "left side: 0; 9: 0"}, ranks=ranks)
    assert_spectrum(run, spectrum(HALF_FREE, HALF_FREE))
    assert "Warning" not in run.text


@pytest.mark.parametrize("form, cells, cell_type", [
    ("2.2 binary", "", "tensor"), ("4.1 text", QUADRILATERALS, "simplex")])
def test_square_without_groups(furca, gmsh, form, cells, cell_type):
    gmsh(SQUARE + cells + "Point(9) = {5, 5, 5}; Mesh.SaveParametric = 1;\n", form)
    assert_spectrum(furca(PROBLEM, {"Mesh/Cell type": cell_type}), spectrum(HELD, HELD))


def test_partitioned_square_of_second_order(furca, gmsh):
    gmsh(SQUARE + GROUPS, "4.1 binary", "-order", "2", "-part", "3")
    run = furca(PROBLEM, {"Boundary/Dirichlet": "left side: 0", "Boundary/Neumann": "all: 0"})
    assert_spectrum(run, spectrum(HALF_FREE, FREE))
    assert "Warning" not in run.text


@pytest.mark.parametrize("form, cells, refinements, ranks", [
    ("2.2 text", "tetrahedra", 0, 1), ("4.1 binary", "tetrahedra", 0, 2),
    ("4.1 text", "hexahedra", 1, 1), ("2.2 binary", "hexahedra", 1, 2)])
def test_cube(furca, gmsh, form, cells, refinements, ranks):
    gmsh({"tetrahedra": TETRAHEDRA, "hexahedra": HEXAHEDRA}[cells], form)
    run = furca(PROBLEM, {"Boundary/Neumann": "lid: 0", "Mesh/Refinements": refinements},
                ranks=ranks)
    assert_spectrum(run, spectrum(HELD, HELD, HALF_FREE), CUBE_SIZE)


def test_interval(furca, gmsh):
    gmsh(OUTLINE + 'Physical Curve(1) = {3}; Physical Point("end") = {4};\n')
    run = furca(PROBLEM, {"Boundary/Neumann": "end: 0"}, ranks=2)
    assert_spectrum(run, spectrum(HALF_FREE))


def test_windows_line_ends_sparse_tags_and_an_unused_node(furca, mesh):
    mesh.write_bytes(listing([*CORNERS, (7, 7, 7)], HALVES).replace("\n", "\r\n").encode())
    run = furca(PROBLEM, {"Mesh/Refinements": 4})
    assert_spectrum(run, spectrum(HELD, HELD), math.sqrt(2) / 16)


def test_big_endian_file(furca, mesh):
    nodes = b"".join(struct.pack(">i3d", i + 1, x, y, 0) for i, (x, y) in enumerate(CORNERS))
    mesh.write_bytes(b"$MeshFormat\n2.2 1 8\n\0\0\0\1\n$EndMeshFormat\n$Nodes\n4\n" + nodes
                     + b"\n$EndNodes\n$Elements\n1\n" + struct.pack(">8i", 3, 1, 0, 1, 1, 2, 3, 4)
                     + b"\n$EndElements\n")
    assert_spectrum(furca(PROBLEM, {"Mesh/Refinements": 4}), spectrum(HELD, HELD), 1 / 16)


L_SHAPE = """
    SetFactory("OpenCASCADE"); Rectangle(1) = {-1, -1, 0, 2, 2}; Rectangle(2) = {0, -1, 0, 1, 1};
    BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;}; MeshSize{:} = 0.5;
"""
# Fox, Henrici and Moler (1967).
L_SHAPE_EIGENVALUE = 9.6397238


@pytest.mark.parametrize("cells", ["", "MeshSize{:} = 1; Mesh.SubdivisionAlgorithm = 1;\n"],
                         ids=["triangles", "quadrilaterals"])
def test_refinement_towards_a_corner(furca, gmsh, cells):
    gmsh(L_SHAPE + cells)

    def error(settings):
        run = furca(PROBLEM, {"Eigenvalues/Count": 1, **settings})
        return abs(values(run)[0] / L_SHAPE_EIGENVALUE - 1)

    uniform = error({"Mesh/Refinements": 2})
    assert error({"Mesh/Refinements": 2, "Mesh/Strategy": "graded"}) < uniform / 10
    assert error({"Mesh/Strategy": "adaptive", "Mesh/Tolerance": 1e-5}) < 1e-5


def test_example(furca):
    exact = [math.pi**2 * n for n in (2, 5, 8, 10)]
    assert_spectrum(furca("prm/meshes/triangle.prm"), exact, 0.2 / 8)


@pytest.mark.parametrize("form", ["2.2 text", "4.1 text", "4.1 binary"])
@pytest.mark.parametrize("options", [[], ["-part_ghosts"], ["-part_no_topo"]])
def test_one_partition_is_not_the_domain(furca, gmsh, form, options):
    gmsh(SQUARE + GROUPS, form, "-part", "2", "-part_split", *options)
    assert_refused(furca, "only 1 of the mesh's", {"Domain/File": "mesh_2.msh"})


def test_empty_partitions_are_not_missing(furca, gmsh):
    gmsh(SQUARE + "MeshSize{:} = 0.4; Mesh.MeshSizeMax = 1;\n", "4.1 text", "-part", "30")
    assert_spectrum(furca(PROBLEM), spectrum(HELD, HELD), 0.4)


SOLVE = {"Task": "solve", "Mesh/Refinements": 0}


@pytest.mark.parametrize("left, right, encoding", [("pad#1", "a; b: #2", "utf-8"),
                                                   ("Kälte", "Wärme", "latin-1")])
def test_any_name_is_read_and_written_back(furca, gmsh, mesh, left, right, encoding):
    gmsh(SQUARE + """Physical Curve("L") = {4}; Physical Curve("R") = {2};
                     Physical Surface(9) = {1};\n""")
    text = mesh.read_text().replace('"L"', f'"{left}"').replace('"R"', f'"{right}"')
    mesh.write_text(text, encoding)
    run = furca(PROBLEM + f"""
        subsection Boundary
          set Dirichlet = "{left}": 0; "{right}": 1  # u = x
          set Neumann   = all: 0
        end""", SOLVE)
    for each in run, furca(run.directory / "parameters.prm"):
        assert each.solutions[0]["energy"] == pytest.approx(0.5, 1e-9)
    assert_refused(furca, left, {"Boundary/Dirichlet": "top: 0"})


@pytest.mark.parametrize("measure, value, warns", [
    ("integral(1, 1)", 2, True), ("integral(in(1))", 1, False), ("integral(1, 1, 2)", 3, False),
    ("integral(1, 1, plate)", 1, False)])
def test_a_number_names_a_boundary_and_a_region(furca, gmsh, measure, value, warns):
    gmsh(SQUARE + """Physical Curve(1) = {1, 2}; Physical Curve(2) = {3};
                     Physical Surface("plate", 1) = {1};\n""")
    run = furca(PROBLEM, {**SOLVE, "Output/Measures": f"size = {measure}"})
    assert run.solutions[0]["size"] == pytest.approx(value, 1e-12)
    assert ("both a boundary and a region" in run.text) == warns


def test_many_layers_conduct_with_their_harmonic_mean(furca, mesh):
    n = 40
    mesh.write_text(listing([(k / n, 0) for k in range(n + 1)],
                            [(LINE, 1 + k, k, k + 1) for k in range(n)]))
    run = furca(PROBLEM, {
        **SOLVE, "Equation/Definitions": "k = " + " + ".join(f"{k}*in({k})" for k in range(1, 41)),
        "Equation/Diffusion": "k", "Boundary/Dirichlet": "all: x",
        "Output/Measures": "q = mean(k*dx(u))"})
    assert run.solutions[0]["q"] == pytest.approx(n / sum(1 / k for k in range(1, n + 1)), 1e-9)


def test_a_point_takes_no_condition(furca, gmsh):
    gmsh(SQUARE + GROUPS)
    assert_refused(furca, "is made of points", {"Boundary/Dirichlet": "corner: 0"})


def test_a_curve_in_two_groups_takes_one_condition(furca, gmsh):
    gmsh(SQUARE + GROUPS, "2.2 text")
    assert_refused(furca, "share a piece",
                   {"Boundary/Dirichlet": "floor: 0", "Boundary/Neumann": "8: 0"})


def test_hexahedra_are_not_split(furca, gmsh):
    gmsh(HEXAHEDRA)
    assert_refused(furca, "cannot be cut into tetrahedra", {"Mesh/Cell type": "simplex"})


def test_a_slit_is_a_boundary_and_gets_a_warning(furca, mesh):
    nodes = [*CORNERS, (1, 0), (2, 0), (2, 1), (1, 1)]
    mesh.write_text(listing(nodes, [(QUADRILATERAL, 0, 0, 1, 2, 3),
                                    (QUADRILATERAL, 0, 4, 5, 6, 7)]))
    run = furca(PROBLEM, {"Mesh/Refinements": 3, "Eigenvalues/Count": 2})
    assert_spectrum(run, [2 * math.pi**2] * 2, 1 / 8)
    assert "two nodes at (1, 0)" in run.text


def test_the_sides_of_a_slit_take_their_own_conditions(furca, mesh):
    nodes = [*CORNERS, (1, 0), (2, 0), (2, 1), (1, 1)]
    mesh.write_text(listing(nodes, [(QUADRILATERAL, 0, 0, 1, 2, 3), (QUADRILATERAL, 0, 4, 5, 6, 7),
                                    (LINE, 1, 1, 2), (LINE, 2, 4, 7)]))
    run = furca(PROBLEM, {"Mesh/Refinements": 3, "Eigenvalues/Count": 2,
                          "Boundary/Neumann": "1: 0"})
    assert_spectrum(run, [1.25 * math.pi**2, 2 * math.pi**2], 1 / 8)


def test_a_hanging_node_gets_a_warning(furca, mesh):
    mesh.write_text(listing([*CORNERS, (0.5, 0.5)],
                            [HALVES[0], (TRIANGLE, 0, 0, 4, 3), (TRIANGLE, 0, 4, 2, 3)]))
    assert "hanging node at (0.5, 0.5)" in furca(PROBLEM, arguments=["--validate"]).text


BAD_FILES = {
    "is empty": "",
    "format 4 is not supported": "$MeshFormat\n4 0 8\n$EndMeshFormat\n",
    "no cells": listing(CORNERS, []),
    "not given": listing(CORNERS[:3], HALVES),
    "not finite": listing([*CORNERS[:3], (0, "nan")], HALVES),
    "damaged at line 9": listing([*CORNERS[:3], (0, "1,0")], HALVES),
    "inside out": listing([*CORNERS[:3], (0.9, 0.6), (1, 0.5), (0.5, 0.5)],
                          [(CURVED_TRIANGLE, 0, *range(6))]),
    "plane z = const": listing([*CORNERS[:3], (0, 1, 0.1)], HALVES),
    "Physical Surface": listing(CORNERS, [(LINE, 1, i, (i + 1) % 4) for i in range(4)]),
    "degenerate": listing([*CORNERS[:3], (0.5, 0.5)], HALVES),
    "not convex": listing([(0, 0), (1, 0), (0.2, 0.2), (0, 1)], [(QUADRILATERAL, 0, 0, 1, 2, 3)]),
    "overlap": listing([*CORNERS[:3], (0.9, 0.1)], HALVES),
    "more than two cells": listing([*CORNERS, (0, 2)], [*HALVES, (TRIANGLE, 0, 0, 2, 4)]),
}


@pytest.mark.parametrize("reason", BAD_FILES)
def test_bad_file(furca, mesh, reason):
    mesh.write_text(BAD_FILES[reason])
    assert_refused(furca, reason)


def test_missing_file(furca):
    assert_refused(furca, "no such file", ranks=2)
    assert_refused(furca, "needs Domain/File", {"Domain/File": ""})


@pytest.mark.parametrize("form", FORMATS)
def test_truncated_file(furca, gmsh, mesh, form):
    gmsh(SQUARE + GROUPS, form)
    mesh.write_bytes(mesh.read_bytes()[:-200])
    assert_refused(furca, "cut short")


def test_no_script_is_run(furca, mesh):
    marker = mesh.with_name("marker")
    script = f'Printf("ran") > "{marker}";\n'
    mesh.write_text(script)
    assert_refused(furca, "not a Gmsh mesh")
    mesh.write_text(listing(CORNERS, HALVES))
    mesh.with_name("mesh.msh.opt").write_text(script)
    assert_spectrum(furca(PROBLEM, {"Mesh/Refinements": 3}), spectrum(HELD, HELD), math.sqrt(2) / 8)
    assert not marker.exists()
