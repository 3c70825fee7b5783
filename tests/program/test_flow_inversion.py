"""The kind inversion against quadrature, on a column whose heads have a closed form."""
import json
import os
import signal
import subprocess
import sys
import time

import h5py
import numpy as np
from numpy.testing import assert_allclose

from support import ROOT, ProgramTest, Train, warn_at_start

CELLS, NOISE, SENSORS, DATA = 10, 0.01, [3, 7], np.array([0.85, 0.2])
CONFIG = f"""problem.kind = inversion
mesh.shape = interval
mesh.cells = {CELLS}
field.model = kl
field.length = 0.3
field.modes = 3
boundary.left.head = 1
boundary.right.head = 0
likelihood.sensors = sensors.csv
likelihood.data = data.csv
likelihood.sigma = {NOISE}
output.exponent = h.h5
output.maps = maps.xdmf
"""


def settings(*assignments):
    return [word for assignment in assignments for word in ("--set", assignment)]


def by_quadrature(exponent):
    """The log evidence, and for each quantity its mean and deviation. The cells lie in series."""
    axis, step = np.linspace(-5, 5, 90, retstep=True)
    y = np.stack(np.meshgrid(axis, axis, axis), axis=-1).reshape(-1, 3)
    origin = exponent.values(np.zeros((1, 3)))
    h = origin + y @ (exponent.values(np.eye(3)) - origin)
    kappa = np.exp(h)
    if h.shape[1] > CELLS:
        kappa = (kappa[:, 1:] + kappa[:, :-1]) / 2
    resistance = np.cumsum(np.c_[np.zeros(len(y)), 1 / (CELLS * kappa)], axis=1)
    heads = 1 - resistance / resistance[:, -1:]
    misfit = (heads[:, SENSORS] - DATA) / NOISE
    mass = np.exp(-((misfit**2).sum(1) + (y**2).sum(1)) / 2) * (step / np.sqrt(2 * np.pi)) ** 3
    weights, moments = mass / mass.sum(), {}
    for name, values in dict(y=y, log_conductivity=h, head=heads, misfit=misfit,
                             outflow=1 / resistance[:, -1:]).items():
        moments[name] = weights @ values, np.sqrt(weights @ (values - weights @ values) ** 2)
    return np.log(mass.sum()), moments


class FlowInversionTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.config = self.file("column.ini", CONFIG)
        np.savetxt(self.folder / "sensors.csv", np.divide(SENSORS, CELLS))
        np.savetxt(self.folder / "data.csv", DATA)

    def assert_near(self, mean, deviation, exact, share, datum=0):
        self.assertTrue((abs(np.subtract(mean, datum) - exact[0]) < share * exact[1] + 1e-9).all())
        assert_allclose(deviation, exact[1], rtol=2 * share, atol=1e-7)

    def assert_right(self, report, datum=0):
        evidence, exact = by_quadrature(Train.read(self.folder / "h.h5"))
        self.assertLess(report["model_error"], 0.03)
        self.assertAlmostEqual(report["log_evidence"], evidence, delta=0.03)
        self.assert_near(report["mean"], np.sqrt(np.diag(report["covariance"])), exact["y"], 0.03)
        outflow, misfit = report["outflow"]["right"], report["sensor_misfit"]
        self.assert_near(outflow["mean"], np.sqrt(outflow["variance"]), exact["outflow"], 0.08)
        self.assert_near(misfit["mean"], misfit["deviation"], exact["misfit"], 0.08)
        with h5py.File(self.folder / "maps.xdmf.h5") as file:
            for name, shift in ("log_conductivity", 0), ("head", datum):
                self.assert_near(file[f"{name}_mean"][()], file[f"{name}_deviation"][()],
                                 exact[name], 0.08, shift)
            assert_allclose(file["sensor_misfit"][()][SENSORS], misfit["mean"])
        return exact

    def test_the_posterior_its_samples_and_maps(self):
        report = self.report("run", self.config, "-o", "p.h5", *settings("posterior.samples=4000"))
        exact = self.assert_right(report)
        with h5py.File(self.folder / "p.h5") as file:
            y = file["y"][()]
        self.assert_near(y.mean(axis=0), y.std(axis=0), exact["y"], 0.07)
        info = self.report("info", "p.h5")
        self.assertEqual((info["contents"], info["samples"], info["modes"]), ("posterior", 4000, 3))

        self.report("run", self.config, "-o", "few.h5", *settings("posterior.samples=3"))
        self.exptt("stats", "h.h5", "--points", "few.h5", "-o", "fields.h5", processes=2)
        with h5py.File(self.folder / "few.h5") as few, h5py.File(self.folder / "fields.h5") as file:
            assert_allclose(file["realisation_3"][()],
                            Train.read(self.folder / "h.h5").values(few["y"][()])[2], atol=1e-12)

        script = ("from exptt import plot\n"
                  "print(plot.posterior_map('maps.xdmf', 'head_mean').lines[0].get_ydata()[0])\n"
                  "print(plot.sensor_misfits('maps.xdmf').lines[0].get_ydata()[1])\n"
                  "print(len(plot.posterior_marginals('p.h5').lines))")
        printed = subprocess.check_output(
            [sys.executable, "-c", script], cwd=self.folder, text=True,
            env={**os.environ, "PYTHONPATH": str(ROOT / "python"), "MPLBACKEND": "agg"})
        assert_allclose(np.float64(printed.split()), [1, report["sensor_misfit"]["mean"][1], 3])

    def test_a_datum_and_the_reduced_system_change_nothing(self):
        np.savetxt(self.folder / "data.csv", DATA + 900)
        report = self.report("run", self.config, processes=3, *settings(
            "boundary.left.head=901", "boundary.right.head=900", "posterior.surrogate=reduced"))
        self.assert_right(report, datum=900)
        self.assertEqual(report["surrogate"], "reduced")
        self.assertLess(report["solves"], report["weighted_samples"] + 1000)

    def test_a_coefficient_on_the_cells(self):
        report = self.report("run", self.config, *settings("mesh.element=P0"), processes=2)
        self.assert_right(report)

    def test_samples_are_described(self):
        self.exptt("run", self.config, "-o", "w.h5",
                   *settings("problem.kind=darcy", "darcy.samples=5"))
        info = self.report("info", "w.h5")
        self.assertEqual([info[key] for key in ("contents", "samples", "modes", "nodes")],
                         ["samples", 5, 3, 2])

    def test_a_fitted_surrogate_leaves_the_figures_alone_and_marks_all_files_alike(self):
        plain = self.report("run", self.config)
        for tolerance, code in (0.1, 0), (1e-9, 3):
            report = self.report("run", self.config, "-o", "p.h5", code=code, *settings(
                "output.surrogate=g.h5", f"fit.tol={tolerance}", "darcy.samples=200",
                "field.length=0.3 0.3"))
            self.assertEqual(report["surrogate_error"], plain["surrogate_error"])
            self.assertGreater(report["output_surrogate_error"], 1e-9)
            for name in "p.h5", "maps.xdmf.h5", "g.h5":
                with h5py.File(self.folder / name) as file:
                    self.assertEqual(file.attrs["converged"], code == 0)
                    self.assertIn(b"field.length has 2", file["report"].attrs["notes"][0])

    def test_a_precise_sensor_hides_no_change_of_another_datum(self):
        np.savetxt(self.folder / "noise.csv", [1e-6, NOISE])
        words = ["run", self.config, "--unset=likelihood.sigma", "--checkpoint=saved.h5",
                 *settings("likelihood.noise=noise.csv")]
        for _ in "after the expansion", "after the first solves":
            self.exptt(*words, code=4, preexec_fn=warn_at_start)
        np.savetxt(self.folder / "data.csv", DATA + [0, NOISE / 10])
        self.assertIn("other sensors, data or noise", self.exptt(*words, code=2).stderr)

    def test_the_phases_after_the_posterior_answer_a_signal(self):
        for keys in "posterior.samples=30000000", "output.surrogate=g.h5 darcy.samples=5000000":
            words = ["run", self.config, "-o", "p.h5", "--checkpoint=saved.h5",
                     *settings(*keys.split())]
            with subprocess.Popen([os.environ["EXPTT"], *map(str, words)], cwd=self.folder,
                                  stderr=subprocess.PIPE, text=True) as run:
                next(line for line in run.stderr if line.startswith("weights"))
                time.sleep(1)
                run.send_signal(signal.SIGTERM)
                self.assertEqual(run.wait(), 4)
            self.assertFalse((self.folder / "p.h5").exists())

    def test_an_interrupted_run_goes_on_to_the_same_result(self):
        words = ["run", self.config, *settings("posterior.model_tol=0.003")]
        whole = self.report(*words)
        words += settings("solver.checkpoint=saved.h5")
        with subprocess.Popen([os.environ["EXPTT"], *map(str, words), "--json"], cwd=self.folder,
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
            next(line for line in run.stderr if line.startswith("tempering"))
            run.send_signal(signal.SIGUSR1)
            self.assertTrue(json.loads(run.communicate()[0])["interrupted"])
        self.assertIn("other sensors, data or noise",
                      self.exptt(*words, *settings("likelihood.sigma=0.02"), code=2).stderr)
        resumed = self.report(*words)
        self.assertTrue(resumed["resumed"])
        self.assertLess(resumed["solves"], whole["solves"] - 4000)
        assert_allclose(resumed["mean"], whole["mean"], rtol=1e-12)
        self.assertFalse((self.folder / "saved.h5").exists())
