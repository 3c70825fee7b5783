// A plan view of an aquifer around a lake, in metres:  gmsh -2 aquifer.geo -o aquifer.msh
size = 25;
Point(1) = {0, 0, 0, size};
Point(2) = {1600, 0, 0, size};
Point(3) = {2000, 600, 0, size};
Point(4) = {1400, 1000, 0, size};
Point(5) = {0, 800, 0, size};
Point(6) = {700, 300, 0, size / 2};
Point(7) = {1000, 350, 0, size / 2};
Point(8) = {900, 550, 0, size / 2};
Point(9) = {650, 500, 0, size / 2};
For i In {1:5}
  Line(i) = {i, i % 5 + 1};
EndFor
Spline(6) = {6, 7, 8, 9, 6};
Curve Loop(1) = {1:5};
Curve Loop(2) = {6};
Plane Surface(1) = {1, 2};
Physical Surface("aquifer") = {1};
Physical Curve("river") = {2};
Physical Curve("hills") = {5};
Physical Curve("lake") = {6};
