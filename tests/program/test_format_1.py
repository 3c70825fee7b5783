"""tests/data/format-1.h5 must open for ever, so it is never written again.

exptt 1.0.0 wrote it, as the exponential of MEAN + SLOPES p_1(y) at the corners of a square.
"""
import h5py
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from support import ROOT, ProgramTest, Train

KEPT = ROOT / "tests/data/format-1.h5"
MEAN = np.array([0, 1, -400, 400])
SLOPES = np.array([[3, 2, 1], [1, -2, 0], [0, 1, -1], [-2, 0, 1]]) / 20
POINTS = np.array([[0, 0, 1], [1, 0.5, 0.2], [-1.5, -0.9, 2]])
# p_1 of the Hermite, Legendre and Laguerre families.
VALUES = np.exp(MEAN + (POINTS * [1, np.sqrt(3), 1] - [0, 0, 1]) @ SLOPES.T)


class FirstFormat(ProgramTest):
    def test_its_values(self):
        for processes in 1, 3:
            assert_allclose(self.evaluate(KEPT, POINTS, processes), VALUES, rtol=1e-7)

    def test_its_record(self):
        info = self.report("info", KEPT)
        self.assertEqual((info["format_version"], info["exptt_version"]), (1, "1.0.0"))
        self.assertEqual(info["bases"], ["hermite", "legendre", "laguerre"])
        self.assertTrue(info["converged"])
        self.assertIn("tol = 1e-9", info["settings"])
        self.assertLess(info["report"]["residual"], 1e-9)

    def test_its_mesh_survives_a_copy(self):
        self.exptt("round", KEPT, "-o", "copy.h5", "--tol=0", processes=2)
        assert_allclose(Train.read(self.folder / "copy.h5").values(POINTS), VALUES, rtol=1e-7)
        with h5py.File(self.folder / "copy.h5") as file:
            assert_array_equal(file["mesh/points"], [[0, 0], [1, 0], [0, 1], [1, 1]])
            assert_array_equal(file["mesh/cells"], [[0, 1, 2], [1, 3, 2]])
            assert_array_equal(file["mesh/point_tags"], [10, 20, 30, 40])
