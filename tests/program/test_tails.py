"""Quantiles, exceedance probabilities, positions, and the formats of `stats`."""
from statistics import NormalDist

import h5py
import meshio
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from support import ProgramTest, Train, affine_train


class Tails(ProgramTest):
    def test_they_are_exact_for_a_log_normal_field(self):
        affine_train([1, -2, 0.5], np.array([[3, 4], [0.1, 0], [0, 0]])).write(self.folder / "h.h5")
        self.exptt("stats", "h.h5", "--exp", "--quantiles", "1e-9,0.95", "--exceed", "1,2,-1",
                   "-o", "s.h5", processes=2)
        with h5py.File(self.folder / "s.h5") as file:
            for i, share in enumerate([1e-9, 0.95]):
                assert_allclose(np.log(file[f"quantile_{i + 1}"]),
                                [1, -2, 0.5] + np.array([5, 0.1, 0]) * NormalDist().inv_cdf(share))
            assert_allclose(file["exceedance_1"], [NormalDist().cdf(0.2), 2.753624e-89, 1], 1e-6)
            assert_allclose(file["exceedance_2"][2], 0)
            assert_array_equal(file["exceedance_3"], 1)

    def test_other_trains_are_sampled(self):
        # y^2 for a normal y, times e.
        Train([np.array([1, 0, 2**0.5]).reshape(1, 3, 1)], np.ones((1, 1)), np.ones(1)).write(
            self.folder / "f.h5")
        words = "stats", "f.h5", "--quantiles", "0.5,0.9", "--exceed", np.e, "--samples", 40000
        report = self.report(*words)
        shares = [2 * NormalDist().cdf((q / np.e)**0.5) - 1 for q in report["quantiles"]]
        assert_allclose(shares + report["exceedance"], [0.5, 0.9, 2 * NormalDist().cdf(-1)],
                        atol=4 * report["probability_error"])
        assert_allclose(self.report(*words, processes=3)["quantiles"], report["quantiles"])
        self.assert_refused(("stats", "f.h5", "--quantiles", "1e-5"), "1000000 samples")

    def test_cores_may_be_beyond_the_range_of_doubles(self):
        # y_1^2, as a product of 40 factors of 1e10 or 1e-10 and their inverse.
        for factor in 1e10, 1e-10:
            cores = [np.array([1, 0, 2**0.5]).reshape(1, 3, 1), *[np.full((1, 1, 1), factor)] * 40]
            Train(cores, None, -40 * np.log(factor)).write(self.folder / "f.h5")
            report = self.report("stats", "f.h5", "--quantiles", "0.5", "--exceed", 1)
            assert_allclose(report["quantiles"] + report["exceedance"],
                            [NormalDist().inv_cdf(0.75)**2, 2 * NormalDist().cdf(-1)], atol=0.04)

    def test_indices_at_positions_do_not_depend_on_the_scale(self):
        self.file("w.csv", "x\n0.5\n")
        for log_scale in -800, 0, 800:
            h = affine_train(0, np.array([[1, 0], [0, 1]]))
            h.log_scale = log_scale + np.log([3, 4])
            with h5py.File(h.write(self.folder / "f.h5"), "r+") as file:
                file["mesh/points"], file["mesh/cells"] = [[0.0], [1.0]], [[0, 1]]
            report = self.report("stats", "f.h5", "--at", "w.csv", processes=2)
            assert_allclose(report["sobol_first"], [9 / 25, 16 / 25])

    def test_every_format_has_the_same_fields(self):
        for element in "P0", "P1":
            self.file("a.ini", f"problem.kind = exponent\nmesh.element = {element}\n"
                               "mesh.cells = 3\nfield.modes = 2\n")
            self.exptt("run", "a.ini", "-o", "h.h5")
            for ending, processes in ("h5", 1), ("vtu", 3), ("csv", 2):
                self.exptt("stats", "h.h5", "--exceed", "0.1", "--realisations", 1, "-o",
                           f"s.{ending}", processes=processes)
            mesh = meshio.read(self.folder / "s.vtu")
            rows = np.genfromtxt(self.folder / "s.csv", delimiter=",", names=True)
            with h5py.File(self.folder / "s.h5") as file:
                assert_array_equal(mesh.cells[0].data, file["mesh/cells"])
                assert_array_equal(mesh.field_data["y"], file["y"])
                for name in "variance", "exceedance_1", "realisation_1":
                    shown = mesh.cell_data[name][0] if element == "P0" else mesh.point_data[name]
                    assert_allclose([shown, rows[name]], [file[name]] * 2, atol=1e-15)
        assert_array_equal(np.c_[rows["x"], rows["y"]], mesh.points[:, :2])
        self.assert_refused(("stats", "h.h5", "-o", "s.vtk"), "s.vtk", "unknown ending")

    def test_positions_and_points_go_by_their_names(self):
        self.file("g.csv",
                  ",g2,g1\n" + "".join(f"{j},{j // 3 / 2},{j % 3 / 2}\n" for j in range(9)))
        self.file("a.ini", "problem.kind = exponent\nmesh.cells = 2\nfield.modes_file = g.csv\n")
        self.exptt("run", "a.ini", "-o", "h.h5")
        self.file("w.csv", "well;z;y;x\nnorth 1;0;0,4;0,3\n7;0;1;0\nsouth;0;0;0\n")
        report = self.report("stats", "h.h5", "--at", "w.csv", "--exceed", "0.5", processes=2)["at"]
        assert_allclose(report["variance"], [0.25, 1, 0], atol=1e-14)
        assert_allclose(report["exceedance"],
                        [[NormalDist().cdf(-1)], [NormalDist().cdf(-0.5)], [0]])
        self.file("p.csv", "run,y2,y1,f\nfirst,0,1,9\n")
        self.assertEqual(self.report("eval", "h.h5", "--points", "p.csv")["values"],
                         [[0, 0.5, 1] * 3])
