// A quarter of an annulus, periodic by a rotation:  gmsh -2 -order 3 -format msh41 sector.geo
Point(1) = {0, 0, 0, 0.4};
Point(2) = {1, 0, 0, 0.4};
Point(3) = {2, 0, 0, 0.4};
Point(4) = {0, 2, 0, 0.4};
Point(5) = {0, 1, 0, 0.4};
Line(1) = {2, 3};
Circle(2) = {3, 1, 4};
Line(3) = {5, 4};
Circle(4) = {5, 1, 2};
Curve Loop(1) = {1, 2, -3, 4};
Plane Surface(1) = {1};
Periodic Curve{3} = {1} Rotate{{0, 0, 1}, {0, 0, 0}, Pi / 2};
Physical Surface("sector") = {1};
Physical Curve("start") = {1};
Physical Curve("end") = {3};
Physical Curve("arcs") = {2, 4};
