"""The commands apply and check, the methods paper and taylor, and the second-order example."""
import math
import os
import subprocess
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

from support import ProgramTest, Train, affine_train, random_train, relative_error

BASES = ["legendre", "hermite", "laguerre"]


class FunctionTest(ProgramTest):
    def mixed_field(self):
        slopes = np.random.default_rng(0).uniform(-0.15, 0.15, (5, 3))
        h = affine_train(np.linspace(-1, 1, 5), slopes)
        h.bases = BASES
        h.write(self.folder / "h.h5")
        return h

    def test_apply_reports_what_exp_does(self):
        h = self.mixed_field()
        report = self.report("apply", "erf", "h.h5", "-o", "u.h5", "--tol", 1e-7, processes=2)
        u = Train.read(self.folder / "u.h5")
        self.assertEqual(u.bases, BASES)
        self.assertLess(relative_error(u, h, np.vectorize(math.erf)), 1e-7)
        self.assertEqual((report["converged"], report["error_bound"]), (True, None))
        self.assertLess(report["sampled_error"], report["residual"])
        for key in ("method", "nodes", "modes", "ranks", "basis_sizes", "sweeps", "resumed"):
            self.assertIn(key, report)

    def test_a_scalar_stays_a_scalar(self):
        h = random_train(0, bases=["legendre"] * 3)
        h.write(self.folder / "h.h5")
        for method in ("cross", "galerkin", "als"):
            report = self.report("apply", "sinh", "h.h5", "-o", "u.h5", "--method", method)
            self.assertEqual(report["method"], method)
            u = Train.read(self.folder / "u.h5")
            self.assertIsNone(u.spatial)
            self.assertLess(relative_error(u, h, np.sinh), 1e-6)

    def test_apply_refuses_and_marks(self):
        self.mixed_field()
        self.assert_refused(["apply", "sqrt", "h.h5", "-o", "u.h5"], "h.h5", "singularity at 0",
                            processes=2)
        self.assert_refused(["apply", "tan", "h.h5", "-o", "u.h5"], "'tan'", "sin, cos")
        report = self.report("apply", "sin", "h.h5", "-o", "u.h5", "--max-rank", 1, code=3)
        self.assertFalse(report["converged"])
        self.assertTrue((self.folder / "u.h5").exists())

    def test_a_pole_in_the_tails_is_named_with_its_weight(self):
        """1 - y^2 / 49 is held at 6 / 49, where |y| > 6.56: a weight of 49 / 6 sqrt(5.4e-11)."""
        Train([np.reshape([48 / 49, 0, -math.sqrt(2) / 49], (1, 3, 1))]).write(self.folder / "h.h5")
        words = ["apply", "inv", "h.h5", "-o", "u.h5"]
        self.assertIn("reaches a singularity of inv", self.exptt(*words, code=3).stderr)
        self.assertAlmostEqual(math.log(self.report(*words, code=3)["sampled_error"] / 6e-5), 0,
                               delta=1)
        self.assertTrue(self.report(*words, "--tol", 3e-4)["converged"])

    def test_cross_does_not_magnify_errors_over_many_modes(self):
        slopes = np.random.default_rng(2).uniform(-0.5, 0.5, (60, 40)) / np.arange(1, 41) ** 2
        h = affine_train(1, slopes)
        h.write(self.folder / "h.h5")
        log = self.exptt("apply", "sin", "h.h5", "-o", "u.h5", "--tol", 1e-4).stderr
        self.assertEqual(log.count("cross        error"), 1, log)
        self.assertLess(relative_error(Train.read(self.folder / "u.h5"), h, np.sin), 1e-4)

    def test_paper_and_taylor_pass_the_check(self):
        h = self.mixed_field()
        for method in ("paper", "taylor"):
            report = self.report("exp", "h.h5", "-o", "u.h5", "--method", method,
                                 "--set", f"{method}.scaling=3")
            self.assertEqual((report["method"], report[method]["scaling"]), (method, 3))
            self.assertLess(relative_error(Train.read(self.folder / "u.h5"), h), 1e-6)
            self.assertLess(self.report("check", "h.h5", "u.h5")["error_bound"], 1e-6)

    def test_check_gives_every_node(self):
        """For u = 1, the residual is the length of the slopes."""
        slopes = np.random.default_rng(1).uniform(-0.3, 0.3, (5, 3))
        affine_train(0, slopes).write(self.folder / "h.h5")
        affine_train(1, 0 * slopes).write(self.folder / "u.h5")
        words = ["check", "h.h5", "u.h5", "--per-node"]
        figures = self.report(*words, processes=3)["per_node"]
        assert_allclose(figures["residual"], np.linalg.norm(slopes, axis=1), rtol=1e-12)
        table = np.loadtxt(self.exptt(*words).stdout.splitlines()[-5:], delimiter=",")
        assert_allclose(table[:, 1:].T, list(figures.values()), rtol=1e-6)

    def test_the_second_order_residual_tracks_the_h1_error(self):
        example = Path(os.environ["EXPTT"]).parent / "examples/second_order"
        lines = subprocess.run([example], capture_output=True, text=True, check=True).stdout
        _, residual, error, _ = np.loadtxt(lines.splitlines()[2:]).T
        self.assertTrue(np.all((error <= residual) & (residual <= 3.5 * error)))
        self.assertLess(error[-1], 1e-6 * error[0])
