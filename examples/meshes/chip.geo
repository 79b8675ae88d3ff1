// A flip-chip package, from below: an organic substrate, the die, a thermal interface material and a copper lid.
// In millimetres. It is coarse on purpose: a goal refines it.
// gmsh -3 chip.geo
SetFactory("OpenCASCADE");
Box(1) = {-15, -15, 0, 30, 30, 1.2};
Box(2) = {-6, -6, 1.2, 12, 12, 0.75};
Box(3) = {-6, -6, 1.95, 12, 12, 0.1};
Box(4) = {-15, -15, 2.05, 30, 30, 2};
BooleanFragments{Volume{1:4}; Delete;}{}

Physical Volume("substrate") = {1};
Physical Volume("die") = {2};
Physical Volume("tim") = {3};
Physical Volume("lid") = {4};
Physical Surface("board") = Surface In BoundingBox{-16, -16, -0.01, 16, 16, 0.01};
Physical Surface("top") = Surface In BoundingBox{-16, -16, 4.04, 16, 16, 4.06};

Mesh.MeshSizeMin = 6;
Mesh.MeshSizeMax = 8;
