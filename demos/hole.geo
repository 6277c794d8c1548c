SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 8};
Disk(2) = {0, 0, 0, 2};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};

Physical Surface("plate") = {3};
Physical Curve("hole") = Curve In BoundingBox{-2.1, -2.1, -1, 2.1, 2.1, 1};

Mesh.MeshSizeMax = 1.5;
Mesh.ElementOrder = 2;
