"""Users' meshes, as Gmsh and meshio write them."""
import struct
import subprocess

import h5py
import meshio
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from support import ProgramTest, Train, affine_parts

# A trapezium of area 3 in two physical groups, which format 2 lists twice.
PLANE = """
Point(1) = {0, 0, 0, 0.9}; Point(2) = {4, 0, 0, 0.9}; Point(3) = {3, 1, 0, 0.9};
Point(4) = {1, 1, 0, 0.9}; Point(5) = {2, 0, 0, 0.9};
Line(1) = {1, 5}; Line(2) = {5, 4}; Line(3) = {4, 1};
Line(4) = {5, 2}; Line(5) = {2, 3}; Line(6) = {3, 4};
Curve Loop(1) = {1, 2, 3}; Plane Surface(1) = {1};
Curve Loop(2) = {2, -6, -5, -4}; Plane Surface(2) = {2};
Transfinite Curve{2, 4, 5, 6} = 3; Transfinite Surface{2}; Recombine Surface{2};
"""
GROUPS = "Physical Surface(1) = {1, 2}; Physical Surface(2) = {2}; Physical Curve(3) = {1};"
# Beside each other: tetrahedra of volume 2, and hexahedra of volume 4.
SOLID = PLANE + """
Extrude {0, 0, 2} {Surface{2}; Layers{2}; Recombine;}
apart[] = Translate {-5, 0, 0} {Duplicata {Surface{1};}};
Extrude {0, 0, 2} {Surface{apart[0]};}
"""
SQUARE = """$MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
4
70 0 0 0
3 2 0 0
900000000000 2 1 0
12 0 1 0
$EndNodes
$Elements
3
1 1 2 0 0 70 3
5 2 2 0 0 70 900000000000 3
6 2 2 0 0 70 900000000000 12
$EndElements
"""


class MeshTest(ProgramTest):
    def words(self, mesh, *keys):
        self.file("c.ini", f"[mesh]\nfile = {mesh}\n" + "\n".join(keys) + "\n[field]\nmodes = 2\n"
                  "[solver]\ntol = 0.1\n[output]\nfile = out.h5\nexponent = exponent.h5\n")
        return "run", "c.ini"

    def load(self, mesh, *keys, processes=1):
        """The report's mesh, and the datasets of the written one."""
        report = self.report(*self.words(mesh, *keys), processes=processes)
        with h5py.File(self.folder / "out.h5") as file:
            return report["mesh"], {name: data[()] for name, data in file["mesh"].items()}

    def gmsh(self, geometry, *options):
        self.file("m.geo", geometry)
        subprocess.run(["gmsh", "-3", "m.geo", "-o", "m.msh", *options], cwd=self.folder,
                       check=True, capture_output=True)
        return self.folder / "m.msh"


class GoodMeshes(MeshTest):
    def test_every_format_gives_the_same_mesh(self):
        formats = [("msh41",), ("msh41", "-bin", "-save_parametric"), ("msh22", "-bin"),
                   ("msh22", "-save_parametric")]
        _, first = self.load(self.gmsh(PLANE + GROUPS, "-format", "msh22"))
        assert_array_equal(first["points"], meshio.read(self.folder / "m.msh").points[:, :2])
        for index, options in enumerate(formats):
            with self.subTest(options):
                path = self.gmsh(PLANE + GROUPS, "-format", *options)
                report, mesh = self.load(path, processes=1 + index % 3)
                assert_allclose(report["measure"], 3, rtol=1e-14)
                assert_allclose(mesh["points"], first["points"], atol=1e-15)
                assert_array_equal(mesh["cells"], first["cells"])

    def test_second_order_cells_are_those_that_we_would_make(self):
        for geometry, measure in (PLANE, 3), (SOLID, 6):
            path = self.gmsh(geometry + "Mesh.SaveAll = 1;", "-order", "2", "-bin")
            report, theirs = self.load(path, processes=2)
            assert_allclose(report["measure"], measure, rtol=1e-11)
            self.assertEqual((report["element"], len(set(theirs["cell_types"]))), ("P2", 2))
            self.assertLess(self.load(path, "element = P1", processes=3)[0]["nodes"],
                            report["nodes"])
            (self.folder / "out.h5").rename(self.folder / "linear.h5")
            _, ours = self.load("linear.h5", "element = P2", processes=2)
            used = theirs["cells"] >= 0
            assert_allclose(ours["points"][ours["cells"][used]],
                            theirs["points"][theirs["cells"][used]], atol=1e-9)
            assert_array_equal(self.load("linear.h5", "element = P2")[1]["cells"], ours["cells"])

    def test_odd_tags_clockwise_cells_and_line_ends(self):
        for content, processes in (SQUARE, 1), (SQUARE.replace("\n", "\r\n"), 3):
            report, mesh = self.load(self.file("m.msh", content), processes=processes)
            self.assertEqual((report["nodes"], report["cells"], report["measure"]), (4, 2, 2))
            assert_array_equal(mesh["cells"], [[0, 2, 1], [0, 2, 3]])
            assert_array_equal(mesh["point_tags"], [70, 3, 9 * 10**11, 12])

    def test_the_other_byte_order(self):
        nodes = b"".join(struct.pack(">i3d", i, 2 * (i == 2), 3 * (i == 3), 0) for i in (1, 2, 3))
        self.file("m.msh", b"$MeshFormat\n2.2 1 8\n\0\0\0\1\n$EndMeshFormat\n$Nodes\n3\n" + nodes
                  + b"\n$EndNodes\n$Elements\n1\n" + struct.pack(">7i", 2, 1, 0, 1, 1, 2, 3)
                  + b"\n$EndElements\n")
        self.assertEqual(self.load("m.msh")[0]["measure"], 3)

    def test_p0_values_belong_to_the_centroids(self):
        self.load(self.file("m.msh", SQUARE.replace(" 2 1 0\n", " 2 0.6 0\n")), "element = P0")
        slopes = affine_parts(Train.read(self.folder / "exponent.h5"))[1]
        assert_allclose(slopes[:, 0], 5.4 / np.pi**2 * np.cos(2 * np.pi * np.r_[0.6, 1.6] / 3))

    def test_hdf5_meshes_of_meshio_and_fenics(self):
        points = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [3, 0, 0], [9, 9, 0.0]])
        cells = [("vertex", [[0]]), ("triangle", [[1, 4, 2]]), ("line", [[0, 1]]),
                 ("quad", [[0, 1, 2, 3]])]
        for blocks, measure in (cells, 2), (cells[3:], 1):
            meshio.write(self.folder / "m.xdmf", meshio.Mesh(points, blocks))
            report, mesh = self.load("m.h5", processes=3)
            assert_allclose(report["measure"], measure)
            assert_array_equal(mesh["points"], points[:, :2])
        assert_allclose(self.load("m.xdmf")[0]["measure"], 1)
        with h5py.File(self.folder / "m.h5", "w") as file:
            file["Mesh/mesh/geometry"] = file["xyz"] = np.vstack([np.zeros(3), 2 * np.eye(3)]) + 5e6
            file["Mesh/mesh/topology"], file["faces"] = [[0, 1, 2, 3]], np.int32([[0, 1, 3]])
        assert_allclose(self.load("m.h5", processes=2)[0]["measure"], 8 / 6)
        named = self.load("m.h5", "points_dataset = xyz", "cells_dataset = /faces")
        assert_allclose(named[0]["measure"], 2)


class BadMeshes(MeshTest):
    def test_gmsh_files(self):
        faults = [("0 70 3\n", "0 70\n", "m.msh:13: a node of the element is missing"),
                  ("000 12\n", "000 13\n", "element 6 names the missing node 13"),
                  ("12 0 1 0", "3 0 1 0", "lists node 3 twice"),
                  ("6 2 2", "6 21 2", "m.msh:15: element 6 has the unsupported type 21"),
                  ("12 0 1 0", "12 4 2 0", "element 6 is degenerate: it has no area"),
                  ("000 12\n", "000 70\n", "element 6 is degenerate: it names a node twice"),
                  ("6 2 2 0 0 70", "6 3 2 0 0 3 70", "element 6 is degenerate: it folds"),
                  ("$Nodes\n4", "$Nodes\n4000000000000", "m.msh:5: the remaining"),
                  ("$Nodes\n4", "$Nodes\n3", "m.msh:9: expected $EndNodes"),
                  ("3 2 0 0", "3 nan 0 0", "m.msh:7: expected a coordinate"),
                  ("2.2 0", "3 0", "format 3 is not supported"),
                  ("12\n$EndElements\n", "1", "m.msh:15: the file is truncated")]
        for index, (old, new, cause) in enumerate(faults):
            with self.subTest(cause):
                self.file("m.msh", SQUARE.replace(old, new))
                self.assert_refused(self.words("m.msh"), "m.msh", cause, processes=1 + index % 3)
        whole = self.gmsh(PLANE, "-bin").read_bytes()
        self.assert_refused(self.words(self.file("m.msh", whole[:-30])), "byte", "truncated")

    def test_hdf5_files(self):
        for cells, cause in [([[1, 2, 3]], "cell 0 names the missing node 3"),
                             ([[0, 1, 2, 0, 1]], "unsupported element"),
                             ([4, 0, 1, 2, 3, 0], "/data1[4]: unsupported element"),
                             ([4, 0, 1], "truncated")]:
            with h5py.File(self.folder / "m.h5", "w") as file:
                file["data0"], file["data1"] = [[0, 0], [1, 0], [0, 1]], cells
            self.assert_refused(self.words("m.h5"), "m.h5", cause, processes=2)
