// A steel plate with two cooling holes and a copper strip. Lengths in metres.
//   gmsh -2 -order 3 -format msh41 bracket.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 0.12, 0.06};
Disk(2) = {0.045, 0.042, 0, 0.009};
Disk(3) = {0.090, 0.030, 0, 0.012};
Rectangle(4) = {0, 0.012, 0, 0.068, 0.012};
BooleanDifference(5) = {Surface{1}; Delete;}{Surface{2, 3}; Delete;};
BooleanFragments{Surface{5}; Delete;}{Surface{4}; Delete;}

e = 1e-6;
copper() = Surface In BoundingBox{-e, 0.012 - e, -e, 0.068 + e, 0.024 + e, e};
steel() = Surface{:};
steel() -= copper();
Physical Surface("steel", 1) = steel();
Physical Surface("copper", 2) = copper();
Physical Curve("heater", 1) = Curve In BoundingBox{-e, 0.012 - e, -e, e, 0.024 + e, e};
Physical Curve("small hole", 2) = Curve In BoundingBox{0.035, 0.032, -e, 0.055, 0.052, e};
Physical Curve("large hole", 3) = Curve In BoundingBox{0.077, 0.017, -e, 0.103, 0.043, e};
Mesh.MeshSizeMax = 0.006;
