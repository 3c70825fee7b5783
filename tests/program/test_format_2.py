"""tests/data/format-2-*.h5 must open for ever, so they are never written again.

format-2-laws.h5 is the exponential of MEAN + SLOPES p_1(y), in variables with the LAWS.
format-2-affine.h5 is the exponent 1.5 + SLOPES y at the corners of a square, without cores.
"""
import sys

import h5py
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from support import ROOT, ProgramTest

sys.path.insert(0, str(ROOT / "python"))
import exptt  # noqa: E402

WITH_LAWS, AFFINE = (ROOT / f"tests/data/format-2-{kind}.h5" for kind in ("laws", "affine"))
LAWS = "normal(10, 0.5) lognormal(-11, 2) uniform(2, 6) exponential(4)"
MEAN = np.array([0, 1, -400, 400])
SLOPES = np.array([[3, 2, 1, 0], [1, -2, 0, 1], [0, 1, -1, -1], [-2, 0, 1, 1]]) / 20
Y = np.array([[0, 0, 0, 1], [1, 0.5, 0.5, 0.2], [-1.5, -0.9, -0.9, 2]])
X = np.c_[10 + Y[:, 0] / 2, np.exp(2 * Y[:, 1] - 11), 4 + 2 * Y[:, 2], Y[:, 3] / 4]
# p_1 is y, sqrt(3) y and y - 1 in the Hermite, Legendre and Laguerre families.
VALUES = np.exp(MEAN + (Y * [1, 1, np.sqrt(3), 1] - [0, 0, 0, 1]) @ SLOPES.T)


class SecondFormat(ProgramTest):
    def test_values_in_own_units(self):
        for processes in 1, 3:
            assert_allclose(self.evaluate(WITH_LAWS, X, processes), VALUES, rtol=1e-7)
        assert_allclose(exptt.load(WITH_LAWS)(X), VALUES, rtol=1e-7)
        info = self.report("info", WITH_LAWS)
        self.assertEqual((info["format_version"], info["laws"], info["converged"]), (2, LAWS, True))

    def test_values_without_cores(self):
        for processes in 1, 3:
            assert_allclose(self.evaluate(AFFINE, Y, processes), 1.5 + Y @ SLOPES.T)
        assert_allclose(exptt.load(AFFINE)(Y), 1.5 + Y @ SLOPES.T)
        self.assertEqual(self.report("info", AFFINE)["format_version"], 2)

    def test_the_mesh_and_its_groups_survive_a_copy(self):
        self.exptt("round", AFFINE, "-o", "copy.h5", "--tol=0", processes=2)
        with h5py.File(self.folder / "copy.h5") as file:
            assert_array_equal(file["mesh/points"], [[0, 0], [1, 0], [0, 1], [1, 1]])
            names = [bytes(name).rstrip(b"\0") for name in file["mesh/group_names"]]
            sides = {names[face[0]]: sorted(face[1:3]) for face in file["mesh/group_faces"]}
        self.assertEqual(sides, {b"left": [0, 2], b"right": [1, 3], b"bottom": [0, 1],
                                 b"top": [2, 3]})
