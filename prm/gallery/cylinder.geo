// A cylinder of diameter 1 in a wide stream. To make cylinder.msh: gmsh -2 -order 3 cylinder.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {-20, -25, 0, 50, 50};
Disk(2) = {0, 0, 0, 0.5};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};

Physical Curve("cylinder") = {5};
Physical Curve("inlet") = {2};
Physical Curve("sides") = {1, 4};
Physical Curve("outlet") = {3};
Physical Surface("fluid") = {3};

// The cells grow with the distance from the cylinder, and more slowly along its wake.
Field[1] = MathEval;
Field[1].F = "Min(0.5*Sqrt(x^2 + y^2) - 0.05, 0.5 + 0.5*Sqrt(y^2 + Min(x, 0)^2 + 0.015*x^2))";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.RecombineAll = 1;
