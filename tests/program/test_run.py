"""From a config or a file to a checked exponential."""
import h5py
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from support import ROOT, ProgramTest, Train, affine_parts, random_train, relative_error

SMALL_DARCY = ("run", ROOT / "configs/darcy.ini", "--set", "mesh.cells=4", "--set=field.modes=5",
               "-o", "kappa.h5")


class Run(ProgramTest):
    def test_the_darcy_coefficient_meets_its_tolerance(self):
        y, x = np.mgrid[0:5, 0:5].reshape(2, -1) / 4
        waves = [np.cos(2 * np.pi * a * x) * np.cos(2 * np.pi * b * y)
                 for a, b in ((0, 1), (1, 0), (0, 2), (1, 1), (2, 0))]
        modes = np.column_stack(waves) * 5.4 / np.pi**2 / np.arange(1, 6) ** 2
        for processes in 1, 3:
            report = self.report(*SMALL_DARCY, "--set", "output.exponent=gamma.h5", "--set",
                                 "field.mean=-2", processes=processes)
            exponent = Train.read(self.folder / "gamma.h5")
            assert_allclose(affine_parts(exponent)[0], -2)
            assert_allclose(affine_parts(exponent)[1], modes, atol=1e-14)
            self.assertLess(relative_error(Train.read(self.folder / "kappa.h5"), exponent), 1e-6)
            self.assertIs(report["converged"], True)
            self.assertEqual([report["mesh"][key] for key in ("nodes", "cells", "measure")],
                             [25, 32, 1])
            self.assertGreater(report["seconds"]["total"], report["seconds"]["solve"])

    def test_exp_keeps_the_mesh_and_check_agrees(self):
        summary = self.exptt(*SMALL_DARCY, "--set", "output.exponent=gamma.h5").stdout
        self.assertRegex(summary, r"sampled error +\d\.\d\de-\d\d")
        solved = self.report("exp", "gamma.h5", "-o", "again.h5", "--tol", "1e-4", processes=2)
        checked = self.report("check", "gamma.h5", "again.h5", processes=2)
        assert_allclose(checked["residual"], solved["residual"], rtol=0.2)
        with h5py.File(self.folder / "gamma.h5") as a, h5py.File(self.folder / "again.h5") as b:
            assert_array_equal(a["mesh/cells"], b["mesh/cells"])
            self.assertIs(b.attrs["converged"], np.True_)
        random_train(3).write(self.folder / "other.h5")
        self.assert_refused(("check", "gamma.h5", "other.h5"), "gamma.h5 and other.h5", "modes")

    def test_a_missed_tolerance_is_written_and_marked(self):
        done = self.exptt(*SMALL_DARCY, "--max-rank", "2", processes=2, code=3)
        self.assertIn("NOT met", done.stdout)
        self.assertEqual(done.stderr.count("exptt: "), 1)
        self.assertIs(self.report("info", "kappa.h5")["converged"], False)

    def test_bad_configs(self):
        self.file("kappa.h5", "an earlier result")
        for line, phrases in [("[mesh]\ncels = 4", ("a.ini:4:", "did you mean 'mesh.cells'")),
                              ("[problem]\nkind = feild", ("did you mean 'field'",)),
                              ("exponent = kappa.h5", ("the same file",)),
                              ("exponent = no/gamma.h5", ("no/gamma.h5", "does not exist")),
                              ("[mesh]\ncells = 1e9", ("mesh.cells", "limit"))]:
            self.file("a.ini", f"[output]\nfile = kappa.h5\n{line}\n")
            self.assert_refused(("run", "a.ini"), *phrases, processes=2)
        self.assert_refused(("run", "none.ini"), "none.ini", "No such file", processes=2)


class Marks(ProgramTest):
    def test_rounding_keeps_the_mark_of_a_missed_tolerance(self):
        self.file("small.ini", "[mesh]\ncells = 4\n[field]\nmodes = 3\n")
        for rank, code in (2, 3), (100, 0):
            self.exptt("run", "small.ini", "--max-rank", rank, "-o", "u.h5", code=code)
            self.exptt("round", "u.h5", "-o", "v.h5", "--tol", "1e-3", processes=2)
            self.assertEqual(self.report("info", "v.h5").get("converged") is False, code == 3)
