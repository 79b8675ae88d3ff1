// An aluminium heat sink with five fins, and a round copper slug under the chip. In metres.
// gmsh -3 -order 2 heat_sink.geo
SetFactory("OpenCASCADE");
mm = 1e-3;
Box(1) = {0, 0, 0, 42*mm, 40*mm, 6*mm};
For i In {0:4}
  Box(2 + i) = {10*i*mm, 0, 6*mm, 2*mm, 40*mm, 24*mm};
EndFor
BooleanUnion(10) = {Volume{1}; Delete;}{Volume{2:6}; Delete;};
Cylinder(11) = {21*mm, 20*mm, 0, 0, 0, 3*mm, 9*mm};
BooleanFragments{Volume{10, 11}; Delete;}{}

slug() = Volume In BoundingBox{11*mm, 10*mm, -mm, 31*mm, 30*mm, 4*mm};
rest() = Volume{:};
rest() -= slug();
Physical Volume("aluminium") = {rest()};
Physical Volume("copper") = {slug()};

bottom() = Surface In BoundingBox{-mm, -mm, -mm, 43*mm, 41*mm, mm};
air() = Abs(CombinedBoundary{Volume{:};});
air() -= bottom();
Physical Surface("chip") = Surface In BoundingBox{11*mm, 10*mm, -mm, 31*mm, 30*mm, mm};
Physical Surface("air") = {air()};

Mesh.MeshSizeMin = 5*mm;
Mesh.MeshSizeMax = 6*mm;
