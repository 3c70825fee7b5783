"""VTU, XDMF and Gmsh 4.0; prisms, pyramids and incomplete cells; what a mesh has twice."""
import base64
import struct
import zlib

import h5py
import meshio
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from test_groups import measures
from test_meshes import GROUPS, PLANE, MeshTest

# Hexahedra and prisms of volume 6, with pyramids and tetrahedra of volume 2 on the hexahedra.
LAYERS = PLANE + """
lower[] = Extrude {0, 0, 2} {Surface{2}; Layers{2}; Recombine;};
Extrude {0, 0, 2} {Surface{1}; Layers{2}; Recombine;}
Extrude {0, 0, 1} {Surface{lower[0]};}
"""
POINTS = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [3, 0, 0.0]])
CELLS = [("triangle", [[1, 4, 2]]), ("line", [[0, 1]]), ("quad", [[0, 1, 2, 3]])]
FENICSX = """<?xml version="1.0"?>
<!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" []>
<Xdmf Version="3.0" xmlns:xi="http://www.w3.org/2001/XInclude"><Domain><Grid Name="mesh">
<Topology TopologyType="Triangle"><DataItem Dimensions="3 3">0 1 2 0 2 3 1 4 2</DataItem></Topology>
<Geometry GeometryType="XY"><DataItem Dimensions="5 2">0 0 1 0 1 1 0 1 3 0</DataItem></Geometry>
</Grid>{}</Domain></Xdmf>
"""


def tag_grid(kind, elements, values, test=""):
    def item(numbers):
        return (f'<DataItem Dimensions="{np.size(numbers)} 1">'
                f'{" ".join(map(str, np.ravel(numbers)))}</DataItem>')

    return (f'<Grid><xi:include xpointer="xpointer(/Xdmf/Domain/Grid{test}/Geometry)"/>'
            f'<Topology TopologyType="{kind}">{item(elements)}</Topology>'
            f'<Attribute Name="tags" Center="Cell">{item(values)}</Attribute></Grid>\n')


def appended_vtu(encoding, order, header, compressed, points=POINTS):
    """The mesh of CELLS, as VTK lays it out."""
    arrays = [("Float32", "P", points, "f4"),
              ("Int32", "connectivity", [1, 4, 2, 0, 1, 3, 2], "i4"),
              ("Int64", "offsets", [3, 7], "i8"), ("UInt8", "types", [5, 8], "u1")]
    tags, tail = [], b""
    for kind, name, values, code in arrays:
        tags.append(f'<DataArray type="{kind}" Name="{name}" format="appended" offset="{len(tail)}"'
                    f' NumberOfComponents="{3 if name == "P" else 1}"/>')
        data = np.array(values, order + code).tobytes()
        blocks = [zlib.compress(data[i:i + 16]) for i in range(0, len(data), 16)]
        sizes = [len(blocks), 16, len(data) % 16, *map(len, blocks)] if compressed else [len(data)]
        parts = [struct.pack(order + "IQ"[header // 64] * len(sizes), *sizes),
                 b"".join(blocks) if compressed else data]
        tail += b"".join(base64.b64encode(part) if encoding == "base64" else part for part in parts)
    return (f'<VTKFile type="UnstructuredGrid" header_type="UInt{header}" byte_order='
            f'"{"Big" if order == ">" else "Little"}Endian"'
            + ' compressor="vtkZLibDataCompressor"' * compressed
            + '><UnstructuredGrid><Piece NumberOfPoints="5" NumberOfCells="2">'
            f'<Points>{tags[0]}</Points><Cells>{"".join(tags[1:])}</Cells></Piece>'
            f'</UnstructuredGrid><AppendedData encoding="{encoding}">\n _').encode() \
        + tail + b"\n</AppendedData></VTKFile>"


class Formats(MeshTest):
    def words(self, mesh, *keys):
        self.file("c.ini", f"problem.kind = exponent\n[mesh]\nfile = {mesh}\n" + "\n".join(keys)
                  + "\n[field]\nmodes = 2\n[output]\nfile = out.h5\n")
        return "run", "c.ini"

    def test_what_meshio_writes(self):
        mesh = meshio.Mesh(POINTS, CELLS, cell_data={"gmsh:physical": [[7], [1], [8]]})
        for index, (name, options) in enumerate([
                ("m.vtu", {"binary": False}), ("m.vtu", {"compression": None}), ("m.vtu", {}),
                ("m.xdmf", {"data_format": "XML"}), ("m.xdmf", {"data_format": "Binary"}),
                ("a&b.xdmf", {})]):
            with self.subTest(name=name, options=options):
                meshio.write(self.folder / name, mesh, **options)
                report, _ = self.load(name, "element = P0", "zone.7.mean = 5",
                                      processes=1 + index % 3)
                assert_allclose(report["measure"], 2)
                with h5py.File(self.folder / "out.h5") as file:
                    assert_array_equal(file["affine"][:, 0], [5, 0])

    def test_appended_data(self):
        for form in [("raw", "<", 32, False), ("raw", ">", 64, True), ("base64", "<", 64, False),
                     ("base64", "<", 32, True)]:
            assert_allclose(self.load(self.file("m.vtu", appended_vtu(*form)))[0]["measure"], 2)

    def test_gmsh_4_0(self):
        report, _ = self.load(self.gmsh(PLANE + GROUPS, "-format", "msh40"), "zone.1.mean = 1")
        assert_allclose(report["measure"], 3)
        meshio.gmsh.write(self.folder / "m.msh", meshio.Mesh(POINTS, CELLS), "4.0", binary=True)
        assert_allclose(self.load("m.msh", processes=2)[0]["measure"], 2)

    def test_prisms_pyramids_and_incomplete_cells(self):
        incomplete = "Mesh.SecondOrderIncomplete = 1;"
        for geometry, order, measure, types in [
                (PLANE + incomplete, "2", 3, {22, 23}), (LAYERS, "2", 8, {24, 27, 29, 32}),
                (LAYERS + incomplete, "2", 8, {24, 25, 26, 27}),
                (LAYERS, "1", 8, {10, 12, 13, 14})]:
            path = self.gmsh(geometry, "-order", order)
            report, mesh = self.load(path, processes=2)
            self.assertEqual(set(mesh["cell_types"]), types)
            assert_allclose(report["measure"], measure, rtol=1e-10)
            report, _ = self.load(path, f"element = P{3 - int(order)}", processes=3)
            for ending in "vtu", "xdmf":
                self.exptt("stats", "out.h5", "-o", f"s.{ending}")
            assert_allclose([self.load(f"s.{ending}")[0]["measure"] for ending in ("vtu", "xdmf")],
                            measure, rtol=1e-10)

    def test_a_linear_head_is_exact_on_every_kind_of_cell(self):
        self.file("c.ini", f"problem.kind = darcy\nmesh.file = {self.gmsh(LAYERS)}\n[field]\n"
                           "modes = 1\nvariance = 1e-30\n[darcy]\nsource = 0\nsamples = 1\n"
                           "boundary = 1 2 3 4\n")
        self.exptt("run", "c.ini", "-o", "s.h5", processes=2)
        with h5py.File(self.folder / "s.h5") as file:
            assert_allclose(file["values"][()].ravel(), 1 + file["mesh/points"][()] @ [2, 3, 4])

    def test_points_without_cells_weigh_alike(self):
        points = np.random.default_rng(0).random((30, 2))
        np.savetxt(self.folder / "p.csv", points[:, ::-1], delimiter=",", header="y,x")
        meshio.write(self.folder / "p.vtu", meshio.Mesh(np.c_[points, np.zeros(30)],
                                                        [("vertex", np.arange(30)[:, None])]))
        exact = np.linalg.eigvalsh(np.exp(-((points[:, None] - points)**2).sum(2)) / 30)[:-3:-1]
        for name, processes in ("p.csv", 3), ("p.vtu", 1):
            report = self.report(*self.words(name, "field.model = kl"), processes=processes)
            assert_allclose(report["kl_eigenvalues"], exact)
            self.exptt("stats", "out.h5", "-o", "s.vtu", processes=processes)
            assert_allclose(meshio.read(self.folder / "s.vtu").points[:, :2], points)

    def test_repeated_cells_count_once_and_keep_their_groups(self):
        cells = [("triangle", [[0, 1, 2], [0, 2, 3], [1, 4, 2], [2, 0, 1], [3, 2, 0]])]
        meshio.write(self.folder / "m.vtu",
                     meshio.Mesh(POINTS, cells, cell_data={"MaterialIDs": [[0, 0, 0, 0, 1]]}))
        words = self.words("m.vtu", "element = P0", "zone.1.mean = 5")
        self.assertIn("2 cells repeat", self.exptt(*words, processes=3).stderr)
        with h5py.File(self.folder / "out.h5") as file:
            assert_array_equal(file["affine"][:, 0], [0, 5, 0])
            assert_allclose(file["mesh"].attrs["measure"], 2)

    def test_coincident_nodes_get_a_message(self):
        x, y = np.meshgrid([0, 0.5, 1], [0, 0.5, 1])
        half = np.c_[x.ravel(), y.ravel(), np.zeros(9)]
        quads = np.array([0, 1, 4, 3]) + np.c_[[0, 1, 3, 4, 9, 10, 12, 13]]
        meshio.write(self.folder / "m.vtu",
                     meshio.Mesh(np.r_[half, half + [1, 0, 0]] + 4e5, [("quad", quads)]))
        words = self.words("m.vtu", "darcy.samples = 1")
        darcy, flow = ((*words, "--set", f"problem.kind={kind}") for kind in ("darcy", "flow"))
        for run in words, darcy:
            self.assertIn("3 nodes are coincident", self.exptt(*run).stderr)
        for run, count in (words, 0), (darcy, 1):
            self.assertEqual(sum(note.startswith("warning") and "barrier in m.vtu" in note
                                 for note in self.report(*run)["notes"]), count)
        self.assert_refused(flow, "m.vtu", "coincident", "(400001, 400000", processes=2)
        self.assertNotIn("coincident", self.exptt(*flow, "--set", "mesh.barriers=yes").stderr)

    def test_the_tags_of_fenicsx_become_groups(self):
        def grids(*more):
            return self.file("m.xdmf", FENICSX.format("".join(more)))

        cells = tag_grid("Triangle", [[2, 4, 1], [2, 0, 1]], [7, 3])
        grids(cells, tag_grid("PolyLine", [[0, 3], [4, 2], [1, 4]], [7, 1, 7], "[@Name='mesh']"),
              tag_grid("PolyLine", [[0, 1]], [1]), tag_grid("PolyVertex", [[4]], [2]),
              tag_grid("Triangle", [[0, 1, 2], [3, 2, 0]], [4, 4]),
              tag_grid("Triangle", [[0, 1, 3]], [9], "[@Name='mesh 2']"))
        for processes in 1, 3:
            self.assertEqual(measures(self.load("m.xdmf", processes=processes)[1]), {
                (2, 7, ""): 1, (2, 3, ""): 0.5, (2, 4, ""): 1, (1, 7, ""): 3, (0, 2, ""): 1,
                (1, 1, ""): round(5**0.5, 9), (1, 101, ""): 1})
        self.assertIn("100 is added", self.exptt(*self.words("m.xdmf")).stderr)
        for tags, cause in [(tag_grid("Triangle", [[0, 1, 3]], [1]), "no cell of the mesh"),
                            (tag_grid("Tetrahedron", [[0, 1, 2, 3]], [1]), "no cell of the mesh"),
                            (tag_grid("PolyLine", [[0, 5]], [1]), "missing node 5"),
                            (tag_grid("PolyLine", [[0, 1]], [1, 2]), "each of the 1 elements")]:
            self.assert_refused(self.words(grids(tags)), "m.xdmf", cause, processes=2)

    def test_quadrilaterals_in_space_are_told_from_tetrahedra(self):
        with h5py.File(self.folder / "m.h5", "w") as file:
            file["data0"] = [[x, y, 0.75 * x] for y in (0, 1) for x in (0, 1, 2)]
            file["data1"] = [[0, 1, 4, 3], [1, 2, 5, 4], [1, 2, 5, 4]]
        assert_allclose(self.load("m.h5", processes=2)[0]["measure"], 2.5)

    def test_a_stray_point_changes_nothing(self):
        keys = "field.method = grid", "field.length = 2"
        geometry = PLANE.replace("0.9}", "0.05}")
        plain = self.report(*self.words(self.gmsh(geometry), *keys))
        stray = self.report(*self.words(self.gmsh(geometry + "Point(99) = {4e3, 4e3, 0};"), *keys))
        self.assertEqual(stray["field"]["method"], "grid")
        assert_allclose(stray["kl_eigenvalues"], plain["kl_eigenvalues"], rtol=1e-4)

    def test_bad_xml_gets_its_cause(self):
        good = appended_vtu("raw", "<", 32, True)
        bomb = b'<!DOCTYPE a [<!ENTITY b SYSTEM "c.ini">]>'
        for content, cause in [(good[:200], "truncated XML"), (good[:-40], "truncated"),
                               (bomb + good, "entities"), (b"<a>" * 40, "nested 32 deep"),
                               (b"<html/>", "neither VTU nor XDMF"),
                               (good.replace(b"ZLib", b"LZ4"), "not supported"),
                               (good.replace(b'Points="5"', b'Points="500000000"'), "declares 60"),
                               (good.replace(b"x\x9c", b"x\x9d"), "damaged"),
                               (appended_vtu("raw", "<", 32, False, POINTS * np.nan), "finite")]:
            with self.subTest(cause):
                self.assert_refused(self.words(self.file("m.vtu", content)), "m.vtu", cause)
