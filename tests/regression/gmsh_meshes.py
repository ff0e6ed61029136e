"""Geometries for Gmsh, and the meshing of one."""

import subprocess

OCC = 'SetFactory("OpenCASCADE");\n'
DISC = OCC + "Disk(1) = {0, 0, 0, 1};\n"
BALL = OCC + "Sphere(1) = {0, 0, 0, 1};\n"
CORE = OCC + """
    Disk(1) = {0, 0, 0, 1}; Disk(2) = {0, 0, 0, 0.5};
    BooleanFragments{Surface{1, 2}; Delete;}{}
    Physical Surface("core") = {2}; Physical Surface("gaine extérieure") = {3};
    Physical Curve("hot: wall, outer") = CombinedBoundary{Surface{2, 3};};
    Physical Curve("seam") = Boundary{Surface{2};};
"""
FICHERA = OCC + """
    Box(1) = {-1, -1, -1, 2, 2, 2}; Box(2) = {0, 0, 0, 1, 1, 1};
    BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
"""
HALF_DISC = """
    Point(1) = {0, 0, 0}; Point(2) = {0, -1, 0}; Point(3) = {1, 0, 0}; Point(4) = {0, 1, 0};
    Circle(1) = {2, 1, 3}; Circle(2) = {3, 1, 4}; Line(3) = {4, 2};
    Curve Loop(1) = {1:3}; Plane Surface(1) = {1};
"""
WIRE = """
    Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {1, 1, 0}; Point(4) = {0, 1, 0};
    Point(5) = {.5, 0, 0}; Point(6) = {.5, 1, 0};
    Line(1) = {1, 5}; Line(2) = {5, 2}; Line(3) = {2, 3}; Line(4) = {3, 6}; Line(5) = {6, 4};
    Line(6) = {4, 1}; Line(7) = {5, 6};
    Curve Loop(1) = {1:6}; Plane Surface(1) = {1}; Curve{7} In Surface{1};
    Physical Curve("sides") = {3, 6}; Physical Curve("lids") = {1, 2, 4, 5};
    Physical Curve("wire") = {7}; Physical Surface("s") = {1};
"""
SLAB = OCC + """
    Box(1) = {0, 0, 0, 0.5, 1, 1}; Box(2) = {0.5, 0, 0, 0.5, 1, 1};
    BooleanFragments{Volume{1, 2}; Delete;}{}
    Physical Volume("left") = {1}; Physical Volume("right") = {2};
    Physical Surface("sides") = {1, 7}; Physical Surface("wire") = {2};
    Physical Surface("lids") = {3:6, 8:11};
"""
RECOMBINE = "Mesh.RecombineAll = 1;\n"
INCOMPLETE = "Mesh.SecondOrderIncomplete = 1;\n"


def meshed(directory, geometry, size, order=1, *options):
    """Saves the mesh in the directory, and returns the settings that use it."""
    (directory / "mesh.geo").write_text(
        f"{geometry}\nMesh.MeshSizeMax = {size}; Mesh.MeshSizeMin = {size};\n", "utf-8")
    subprocess.run(["gmsh", "-3", "-v", "2", "-order", str(order), "mesh.geo", "-o", "mesh.msh",
                    *options], cwd=directory, check=True, timeout=300)
    return {"Domain/Shape": "file", "Domain/File": directory / "mesh.msh"}
