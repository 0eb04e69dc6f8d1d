// The plate [0, 2] x [0, 1] with a round hole, saved with the quirks that real files have.
// gmsh -2 plate.geo -format msh41 -o plate-4.1.msh
// gmsh -2 plate.geo -format msh22 -o plate-2.2.msh
// With -bin, the same commands give plate-4.1-binary.msh and plate-2.2-binary.msh.
h = 0.3;
Point(1) = {0, 0, 0, h};
Point(2) = {1, 0, 0, h};
Point(3) = {2, 0, 0, h};
Point(4) = {2, 1, 0, h};
Point(5) = {1, 1, 0, h};
Point(6) = {0, 1, 0, h};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {2, 5};

// The hole is a regular octagon in the mesh.
Point(10) = {0.5, 0.5, 0, h};
For i In {1:4}
  Point(10 + i) = {0.5 + 0.25 * Cos(i * Pi / 2), 0.5 + 0.25 * Sin(i * Pi / 2), 0, h};
EndFor
For i In {1:4}
  Circle(10 + i) = {10 + i, 10, 11 + i % 4};
EndFor
Transfinite Curve{11:14} = 3;

Curve Loop(1) = {1, 7, 5, 6};
Curve Loop(2) = {11:14};
Plane Surface(1) = {1, 2};
// The disc is meshed and not saved, which in format 4.1 leaves gaps in the node numbers.
Plane Surface(2) = {2};
Mesh.Renumber = 0;
// The right half runs clockwise.
Curve Loop(3) = {7, -4, -3, -2};
Plane Surface(3) = {3};

Physical Surface("plate") = {1, 3};
// Format 2.2 repeats a triangle for each of its groups.
Physical Surface("right half") = {3};
Physical Curve("rim") = {11:14};
// A node that no triangle uses.
Physical Point("centre") = {10};
