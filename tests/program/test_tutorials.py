"""Runs the commands of the tutorials, as they stand in the manual."""
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np

from support import ROOT, ProgramTest, Train, relative_error


class Tutorials(ProgramTest):
    def follow(self, name, folder):
        shutil.copytree(ROOT / "configs", self.folder / "configs",
                        ignore=shutil.ignore_patterns("*.h5", "*.msh"))
        path = f"{Path(os.environ['EXPTT']).parent}{os.pathsep}{os.environ['PATH']}"
        blocks = re.findall(r"```(sh|python)\n(.*?)```", (ROOT / "docs" / name).read_text(), re.S)
        self.assertGreater(len(blocks), 4)
        for language, code in blocks:
            program = ["bash", "-ec"] if language == "sh" else [sys.executable, "-c"]
            done = subprocess.run([*program, code], cwd=folder, capture_output=True, text=True,
                                  env={**os.environ, "PATH": path, "MPLBACKEND": "agg"})
            self.assertEqual(done.returncode, 0, code + done.stderr)

    def test_from_a_mesh_to_a_picture(self):
        folder = self.folder / "configs"
        self.follow("tutorial-field.md", folder)
        result, exponent = (Train.read(folder / f"{name}conductivity.h5") for name in ("", "log-"))
        tolerance = self.report("info", folder / "conductivity.h5")["report"]["tol"]
        self.assertLess(relative_error(result, exponent), tolerance)
        self.assertTrue((folder / "conductivity.xdmf").exists())

    def test_heads_and_flows(self):
        folder = self.folder / "configs"
        self.follow("tutorial-flow.md", folder)
        report = self.report("info", folder / "aquifer-head.h5")["report"]
        self.assertEqual((report["method"], report["converged"]), ("train", True))
        self.assertLess(report["outflow"]["lake"]["mean"], 0)
        self.assertGreater(report["outflow"]["river"]["mean"], 0)
        self.assertIn('Name="mean_error"', (folder / "rough.xdmf").read_text())

    def test_from_boreholes_to_a_probability(self):
        folder = self.folder / "configs/site"
        self.follow("tutorial-site.md", folder)
        rows = np.genfromtxt(folder / "conductivity.csv", delimiter=",", names=True)
        nearest = np.hypot(rows["x"] - 1480, rows["y"] - 900).argmin()
        self.assertAlmostEqual(np.log10(rows["quantile_2"][nearest]), -2.95, delta=0.03)

    def test_a_darcy_inversion(self):
        self.follow("tutorial-bayes.md", self.folder)
        with h5py.File(self.folder / "posterior.h5") as file:
            spread = np.sqrt(np.diag(file["covariance"][()]))
        self.assertLess(spread[0], 0.2)
        self.assertGreater(spread[-1], 0.8)
