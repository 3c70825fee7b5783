"""Version 1.1.0 left the files of tests/data/format-2-checkpoints/, each from the run of its name
in RUNS: after a warning at the start, or for sampling after 1024 solves."""
import json
import shutil

import h5py
import numpy as np
from numpy.testing import assert_allclose

from support import ROOT, Train
from test_flow import FlowTest, Judge

COMMON = "mesh.cells = 4\nfield.modes = 2\nsolver.checkpoint = state\n"
KL = "problem.kind=exponent mesh.cells=10 field.covariance=exponential field.method="
RUNS = {"train": "flow.method=train solver.tol=1e-4",
        "sampling": "flow.method=sampling solver.tol=2e-4",
        "darcy": "problem.kind=darcy darcy.samples=30",
        "inversion": "problem.kind=inversion likelihood.sensors=sensors.csv "
                     "likelihood.data=data.csv likelihood.sigma=0.02",
        "lanczos": KL + "direct",
        "dense": KL + "dense",
        "grid": KL + "grid field.measurements=sites.csv field.tol=1e-2"}


def on_boundary(x):
    return np.where((x * (1 - x)).min(axis=0) == 0, 0, np.nan)


class ReleasedCheckpoints(FlowTest):
    def run_of(self, name):
        self.file("sensors.csv", "0.5 0.5\n")
        self.file("sites.csv", "0.33 0.52 1\n1.1 0.4 0\n")
        self.file("data.csv", "0.08\n")
        return self.words(COMMON, *(f"--set={key}" for key in RUNS[name].split()))

    def restore(self, name):
        shutil.copy(ROOT / f"tests/data/format-2-checkpoints/{name}.h5",
                    self.folder / ("state.kl-0" if RUNS[name].startswith(KL) else "state"))
        return self.run_of(name)

    def judge(self):
        return Judge(self.folder / "h.h5", on_boundary, source=1)

    def test_a_reduced_basis(self):
        report = self.report(*self.restore("train"), processes=2)
        self.assertTrue(report["resumed"])
        self.assert_train(report, self.judge(), 1e-4)

    def test_sums_of_samples_go_on_with_the_present_sequence(self):
        words = self.restore("sampling")
        self.assert_refused([*words, "--set=mesh.cell_shape=box"], "another problem")
        self.exptt(*words, "--set=flow.max_samples=1280", code=3)  # which saves anew
        report = self.report(*words, processes=2)
        self.assertTrue(report["resumed"])
        self.assertIn("did not record the mesh's cells", report["notes"][0])
        _, weights, heads, _ = self.truth(self.judge())
        with h5py.File(self.folder / "w.h5") as file:
            miss = file["mean"][()] - weights @ heads
        self.assertLess(miss @ miss, 2e-4**2 * (weights @ (heads - weights @ heads)**2).sum())

    def test_darcy_samples(self):
        words = self.restore("darcy")
        self.assert_refused([*words, "--set=mesh.cell_shape=box"], "another problem")
        self.assertIn("resuming after", self.exptt(*words, processes=2).stderr)
        with h5py.File(self.folder / "w.h5") as file:
            exponents = Train.read(self.folder / "h.h5").values(file["y"][()])
            assert_allclose(file["values"], self.judge().solve(exponents)[0], atol=1e-12)

    def test_the_solves_of_an_inversion(self):
        fresh = self.report(*self.run_of("inversion"))
        resumed = self.report(*self.restore("inversion"))
        self.assertEqual(resumed["solves"], fresh["solves"] - 2048)
        assert_allclose(resumed["mean"], fresh["mean"], atol=1e-9)

    def test_eigenproblems(self):
        for name, line in ("lanczos", "resuming at step"), ("dense", "are taken from"):
            fresh = self.report(*self.run_of(name))
            done = self.exptt(*self.restore(name), "--json", processes=2)
            self.assertIn(line, done.stderr)
            assert_allclose(json.loads(done.stdout)["kl_eigenvalues"], fresh["kl_eigenvalues"])

    def test_an_iteration_through_a_grid_that_held_the_sites(self):
        exact = self.report(*self.run_of("grid"), "--set=field.method=dense")
        done = self.exptt(*self.restore("grid"), "--json", processes=2)
        self.assertIn("resuming at step", done.stderr)
        assert_allclose(json.loads(done.stdout)["kl_eigenvalues"], exact["kl_eigenvalues"], 1e-2)
