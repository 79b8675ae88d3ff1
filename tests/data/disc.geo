// The source of the disc_*.msh files: a unit disc in two halves, whose rim is in two groups. For example:
//   gmsh -2 -order 3 -format msh22 -bin disc.geo -o disc_22_binary.msh
Point(1) = {0, 0, 2, 1};
Point(2) = {1, 0, 2, 1};
Point(3) = {0, 1, 2, 1};
Point(4) = {-1, 0, 2, 1};
Point(5) = {0, -1, 2, 1};
Circle(1) = {2, 1, 3};
Circle(2) = {3, 1, 4};
Circle(3) = {4, 1, 5};
Circle(4) = {5, 1, 2};
Line(5) = {4, 2};
Curve Loop(1) = {1, 2, 5};
Curve Loop(2) = {5, -4, -3};  // clockwise
Plane Surface(1) = {1};
Plane Surface(2) = {2};
Physical Surface("upper half", 1) = {1};
Physical Surface("disc", 2) = {1, 2};
Physical Curve("côté nord", 3) = {1, 2};
Physical Curve("rim", 4) = {1, 2, 3, 4};
Physical Curve("cut", 5) = {5};
