"""Random fields from configs, their statistics, and the files for ParaView."""
import math
import shutil
import subprocess

import h5py
import meshio
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from support import ROOT, ProgramTest, Train, affine_parts, affine_train, random_train


class FieldTest(ProgramTest):
    def words(self, *keys):
        self.file("c.ini", "\n".join(keys) + "\noutput.file = kappa.h5\noutput.exponent = g.h5\n")
        return "run", "c.ini"

    def exponent(self):
        return affine_parts(Train.read(self.folder / "g.h5"))


class Fields(FieldTest):
    def test_repeated_eigenvalues_give_the_same_modes_on_any_number_of_processes(self):
        for method in "dense", "direct":
            words = self.words("mesh.cells = 14", "mesh.cell_shape = box", "field.length = 0.5",
                               "field.modes = 7", f"field.method = {method}", "field.variance = .1",
                               "solver.tol = 0.1")
            values = self.report(*words)["kl_eigenvalues"]
            assert_allclose(values[1], values[2], rtol=1e-12)
            first = self.exponent()[1]
            for processes in 2, 3:
                self.exptt(*words, processes=processes)
                assert_allclose(self.exponent()[1], first, atol=1e-10)

    def test_modes_do_not_depend_on_node_order_orientation_or_origin(self):
        keys = ("field.covariance = exponential", "field.modes = 6", "solver.tol = 0.5")
        self.exptt(*self.words("mesh.cells = 6", "mesh.cell_shape = box", *keys))
        first, order = self.exponent()[1], np.random.default_rng(2).permutation(49)
        with h5py.File(self.folder / "g.h5") as old, h5py.File(self.folder / "m.h5", "w") as new:
            unused = old["mesh/points"][:1]
            new["data0"] = np.vstack([old["mesh/points"][()][order], unused]) + 1000
            new["data1"] = np.argsort(order)[old["mesh/cells"][()]][:, ::-1]
        self.exptt(*self.words("mesh.file = m.h5", *keys), processes=2)
        assert_allclose(self.exponent()[1], first[[*order, 0]], atol=1e-10)

    def test_shortfalls_are_told(self):
        small = ("mesh.cells = 9", "field.variance = 0.01", "solver.tol = 0.01")
        done = self.exptt(*self.words(*small, "field.length = 2", "field.modes = 75"), processes=2)
        self.assertEqual(done.stderr.count("round-off makes their eigenvalues negative"), 1)
        words = self.words(*small, "field.length = 0.2", "field.modes = 3", "field.share = 0.9")
        self.assertIs(self.report(*words, code=3)["converged"], False)
        self.assertIs(self.report("info", "kappa.h5")["converged"], False)
        self.assert_refused(self.words("mesh.cells = 32", "field.length = 0.02", "field.share = 1"),
                            "limit of 1000")
        self.assert_refused(self.words("mesh.shape = cube", "mesh.cells = 2", "field.length = 1 2"),
                            "field.length", "3 axes")

    def test_own_mesh_mean_and_modes(self):
        rng = np.random.default_rng(1)
        mean, modes = rng.normal(size=4), rng.normal(size=(4, 3)) / 5
        points = [[0.0, 0], [1, 0], [1, 1], [0, 1]]
        meshio.write(self.folder / "mesh.xdmf", meshio.Mesh(points, [("quad", [[0, 1, 2, 3]])]))
        np.savetxt(self.folder / "mean.csv", mean, header="mean", comments="")
        with h5py.File(self.folder / "modes.h5", "w") as file:
            file["modes"], file["flat"], file["bad"] = modes, modes.T, modes * [1, 1, np.inf]
        words = ("run", shutil.copy(ROOT / "configs/own-data.ini", self.folder), "--set")
        self.exptt(*words, "field.mean=2", "--set", "output.exponent=g.h5", processes=3)
        assert_allclose(self.exponent()[0], mean + 2)
        assert_allclose(self.exponent()[1], modes)
        for key, cause in [("field.modes_dataset=flat", "3 rows, but the mesh has 4 nodes"),
                           ("field.modes_dataset=bad", "bad[0] is NaN or infinite"),
                           ("field.modes=4", "has 3 columns"),
                           ("field.mean_file=modes.h5", "no dataset /mean")]:
            self.assert_refused((*words, key), "modes.h5", cause, processes=2)

    def test_the_example_configs_run(self):
        for name in "aquifer.geo", "aquifer.ini", "cube.ini", "covariance-length.ini":
            shutil.copy(ROOT / "configs" / name, self.folder)
        subprocess.run("gmsh -2 -clscale 4 aquifer.geo -o aquifer.msh".split(), cwd=self.folder,
                       check=True, capture_output=True)
        self.assertGreater(self.report("run", "aquifer.ini")["field"]["share"], 0.97)
        for name in "cube.ini", "covariance-length.ini":
            self.assertIs(self.report("run", name, "--set", "mesh.cells=6")["converged"], True)


class Statistics(FieldTest):
    def test_a_log_normal_field_has_its_known_statistics(self):
        self.exptt(*self.words("mesh.cells = 3", "field.modes = 4", "field.variance = 0.3",
                               "field.length = 0.6", "field.mean = -3", "solver.tol = 1e-9"))
        points, indices = np.array([[0.5, -1, 0, 2]]), [[0, 0, 0, 0], [2, 0, 1, 0], [99, 0, 0, 0]]
        np.savetxt(self.folder / "y.csv", points)
        np.savetxt(self.folder / "k.csv", indices)
        report = self.report("stats", "kappa.h5", "-o", "kappa.xdmf", "--points", "y.csv",
                             "--realisations=2", "--indices", "k.csv", processes=3)
        fields, slopes = meshio.read(self.folder / "kappa.xdmf").point_data, self.exponent()[1]
        spread = (slopes**2).sum(1)
        mean = np.exp(-3 + spread / 2)
        assert_allclose(fields["mean"], mean, rtol=1e-8)
        assert_allclose(fields["variance"], mean**2 * np.expm1(spread), rtol=1e-8)
        assert_allclose(report["mean_range"], [mean.min(), mean.max()], rtol=1e-8)
        for m, square in enumerate(slopes.T**2, 1):
            first = np.expm1(square) / np.expm1(spread)
            assert_allclose(fields[f"sobol_first_{m}"], first, atol=1e-8)
            assert_allclose(fields[f"sobol_total_{m}"], first * np.exp(spread - square), atol=1e-8)
            assert_allclose(report["sobol_first"][m - 1],
                            np.average(first, weights=fields["variance"]), atol=1e-8)
        with h5py.File(self.folder / report["data_file"]) as file:
            assert_array_equal(file["y"][:1], points)
            for i, y in enumerate(file["y"], 1):
                assert_allclose(fields[f"realisation_{i}"], np.exp(slopes @ y - 3), rtol=1e-6)
            for column, k in zip(file["coefficients"][()].T, indices):
                norm = math.sqrt(math.prod(map(math.factorial, k)))
                assert_allclose(column, mean * (slopes**k).prod(1) / norm, atol=1e-9)

    def test_a_scalar_reports_its_numbers(self):
        train = random_train(0, bases=["legendre", "laguerre", "hermite"])
        train.write(self.folder / "f.h5")
        self.file("k.csv", "2,0,1\n")
        report = self.report("stats", "f.h5", "--indices", "k.csv", processes=2)
        c = train.coefficients()[0]
        variance = (c**2).sum() - c[0, 0, 0] ** 2
        assert_allclose([report["mean"], report["variance"], *report["coefficients"]],
                        [c[0, 0, 0], variance, c[2, 0, 1]])
        assert_allclose(report["sobol_first"][1], (c[0, 1:, 0] ** 2).sum() / variance)
        assert_allclose(report["sobol_total"][2], (c[:, :, 1:] ** 2).sum() / variance)
        self.file("k.csv", "2,0.5,1\n")
        self.assert_refused(("stats", "f.h5", "--indices", "k.csv"), "k.csv", "column 2")
        self.assert_refused(("stats", "f.h5", "-o", "./f.h5"), "the same file", processes=2)

    def test_every_element_opens_in_another_reader(self):
        name = "é <a> & b:c.xdmf"
        for shape, cell, element, kind in [("interval", "box", "P1", "line"),
                                           ("square", "box", "P0", "quad"),
                                           ("l-shape", "simplex", "P2", "triangle6"),
                                           ("cube", "simplex", "P2", "tetra10")]:
            self.exptt(*self.words(f"mesh.shape = {shape}", f"mesh.cell_shape = {cell}",
                                   f"mesh.element = {element}", "mesh.cells = 2", "field.modes=1"))
            self.exptt("stats", "g.h5", "-o", name)
            mesh = meshio.read(self.folder / name)
            values = np.ravel((mesh.cell_data if element == "P0" else mesh.point_data)["variance"])
            self.assertEqual(mesh.cells[0].type, kind)
            assert_allclose(values, self.exponent()[1][:, 0] ** 2, atol=1e-15)

    def test_mixed_and_missing_meshes(self):
        path = affine_train(np.arange(5.0), np.ones((5, 2))).write(self.folder / "f.h5")
        self.exptt("stats", path, "-o", "plain.h5")
        with h5py.File(self.folder / "plain.h5") as plain, h5py.File(path, "r+") as file:
            assert_allclose(plain["mean"], np.arange(5), atol=1e-15)
            file["mesh/points"] = [[0, 0], [1, 0], [1, 1], [0, 1], [2, 0]]
            file["mesh/cells"], file["mesh/cell_types"] = [[0, 1, 2, 3], [1, 4, 2, -1]], [9, 5]
        self.exptt("stats", path, "-o", "f.xdmf", processes=3)
        blocks = meshio.read(self.folder / "f.xdmf").cells
        self.assertEqual([(block.type, block.data.tolist()) for block in blocks],
                         [("quad", [[0, 1, 2, 3]]), ("triangle", [[1, 4, 2]])])
