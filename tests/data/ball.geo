// An eighth of the unit ball. ball_N.msh is from: gmsh -3 -order N ball.geo
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 1, 0, Pi/2, Pi/2};
Physical Volume("ball") = {1};
Physical Surface("skin") = {1};
Mesh.MeshSizeMin = 0.9;
Mesh.MinimumCirclePoints = 3;
