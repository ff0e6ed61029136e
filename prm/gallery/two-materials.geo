// A rod in a sheath. To make two-materials.msh: gmsh -2 -order 2 two-materials.geo
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 2};
Disk(2) = {0, 0, 0, 1};
BooleanFragments{Surface{1, 2}; Delete;}{}

Physical Surface("rod") = {2};
Physical Surface("sheath") = {3};
Physical Curve("surface") = CombinedBoundary{Surface{2, 3};};
Mesh.MeshSizeMax = 0.25;
