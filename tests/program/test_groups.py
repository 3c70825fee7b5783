"""Physical groups, from Gmsh's files to ours."""
import numpy as np

from test_meshes import PLANE, MeshTest

NAMED = PLANE + """
Physical Surface("all", 1) = {1, 2}; Physical Surface("Sand lens", 2) = {2};
Physical Curve("Südufer", 1) = {1, -4}; Physical Curve(7) = {4, 5}; Physical Point("well", 9) = {3};
"""


def measures(mesh):
    """{(dimension, number, name): the length, area or count of its members}"""
    def measure(corners):
        x = mesh["points"][corners[corners >= 0]]
        spans = x[1:] - x[0]
        fan = zip(spans, spans[1:]) if len(x) > 2 else []
        return (1 if len(x) == 1 else np.linalg.norm(spans) if len(x) == 2
                else sum(np.linalg.norm(np.cross(a, b)) / 2 for a, b in fan))

    sums = np.zeros(len(mesh["group_list"]))
    for group, *corners in mesh["group_faces"]:
        sums[group] += measure(np.array(corners))
    for group, first, count in mesh.get("group_cells", []):
        sums[group] += sum(map(measure, mesh["cells"][first:first + count]))
    return {(*key, bytes(name).rstrip(b"\0").decode()): round(total, 9)
            for key, name, total in zip(mesh["group_list"].tolist(), mesh["group_names"], sums)}


class Groups(MeshTest):
    def test_groups_survive_every_format_and_our_own_files(self):
        expected = {(2, 1, "all"): 3, (2, 2, "Sand lens"): 2, (1, 1, "Südufer"): 4,
                    (1, 7, ""): round(2 + 2**0.5, 9), (0, 9, "well"): 1}
        formats = [("msh41",), ("msh41", "-bin", "-part", "2", "-part_ghosts"), ("msh22",),
                   ("msh22", "-bin"), ("msh41", "-order", "2", "-part", "2")]
        for index, options in enumerate(formats):
            with self.subTest(options):
                path = self.gmsh(NAMED, "-format", *options)
                _, mesh = self.load(path, "element = P1", processes=1 + index % 3)
                self.assertEqual(measures(mesh), expected)
        (self.folder / "out.h5").rename(self.folder / "earlier.h5")
        self.assertEqual(measures(self.load("earlier.h5", processes=3)[1]), expected)

    def test_the_shapes_have_named_sides(self):
        sides = ["left", "right", "bottom", "top", "front", "back"]
        cases = [("interval", "box", dict.fromkeys(sides[:2], 1)),
                 ("l-shape", "simplex", dict(left=1, right=0.5, bottom=1, top=0.5, notch=1)),
                 ("cube", "box", dict.fromkeys(sides, 1)),
                 ("cube", "simplex", dict.fromkeys(sides, 1))]
        for shape, cell_shape, expected in cases:
            self.file("s.ini", f"[mesh]\nshape = {shape}\ncells = 4\ncell_shape = {cell_shape}\n"
                      "[field]\nmodes = 1\n")
            self.exptt("run", "s.ini", "-o", "shape.h5", processes=2)
            _, mesh = self.load("shape.h5")
            self.assertEqual({key[2]: size for key, size in measures(mesh).items()}, expected)
            for group, *corners in mesh["group_faces"]:
                corners = [corner for corner in corners if corner >= 0]
                self.assertEqual(np.isin(mesh["cells"], corners).sum(1).max(), len(corners))
                if mesh["group_list"][group, 1] <= 6:
                    self.assertTrue((mesh["points"][corners, group // 2] == group % 2).all())
