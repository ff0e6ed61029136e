// A right isosceles triangle. To make triangle.msh: gmsh -2 triangle.geo
size = 0.2;
Point(1) = {0, 0, 0, size};
Point(2) = {1, 0, 0, size};
Point(3) = {0, 1, 0, size};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 1};
Curve Loop(1) = {1, 2, 3};
Plane Surface(1) = {1};

// Groups of curves name the boundaries. Once there is a group, Gmsh saves only what is in one, so
// the surface needs its own.
Physical Curve("legs") = {1, 3};
Physical Curve("long side") = {2};
Physical Surface("plate") = {1};
