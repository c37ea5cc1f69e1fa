// A tapered cantilever with a row of holes, for gmsh. The wall is at x = 0. Millimetres.
SetFactory("OpenCASCADE");

length = 200;
h_root = {{h_root}};
h_tip = {{h_tip}};
holes = {{holes}};
d_root = {{d_root}};
d_tip = {{d_tip}};
x_first = {{x_first}};
lc = {{lc}};

Point(1) = {0, -h_root / 2, 0};
Point(2) = {length, -h_tip / 2, 0};
Point(3) = {length, h_tip / 2, 0};
Point(4) = {0, h_root / 2, 0};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};

pitch = (length - 8 - x_first) / holes;
For i In {0:holes - 1}
  x = x_first + pitch * (i + 0.5);
  height = h_root + (h_tip - h_root) * x / length;
  share = d_root + (d_tip - d_root) * i / (holes - 1);
  Disk(10 + i) = {x, 0, 0, share * height / 2};
EndFor
BooleanDifference{ Surface{1}; Delete; }{ Surface{10:10 + holes - 1}; Delete; }

Mesh.MeshSizeMax = lc;
Mesh.MeshSizeFromCurvature = 80 / lc;
Mesh.ElementOrder = 2;
