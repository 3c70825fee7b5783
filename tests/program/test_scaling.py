"""The scaling study without SLURM, its table and its plot."""
import csv
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
from numpy.testing import assert_allclose

from support import ROOT, ProgramTest

RELEASED = ["processes", "nodes", "rank", "solve_seconds", "total_seconds", "efficiency"]
FEW_MODES = "--set=field.modes=2"
LINE_OF_THREE = ("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
                 "$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 2 0 0\n$EndNodes\n"
                 "$Elements\n2\n1 1 2 1 1 1 2\n2 1 2 1 1 2 3\n$EndElements\n")


def column(rows, name, kind=float):
    return [kind(row[name]) for row in rows]


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).findall("{*}text")]


class Study(ProgramTest):
    def setUp(self):
        super().setUp()
        self.folder /= "é & l'eau $HOME"
        shutil.copytree(ROOT / "configs", self.folder / "configs")
        self.file("site.sh", (ROOT / "jobs/site.sh").read_text()
                  + f"program={shlex.quote(os.environ['EXPTT'])}\n"
                  + f"mpirun_command=({shlex.quote(os.environ['MPIEXEC'])})\n")

    def start(self, *words, code=0, **variables):
        variables = {"site": "site.sh", "cells": 4, "repeats": 1, **variables}
        done = subprocess.run([ROOT / "jobs/scaling", *words], cwd=self.folder, text=True,
                              capture_output=True, timeout=300, env={**os.environ, **{
                                  f"EXPTT_{name.upper()}": str(value)
                                  for name, value in variables.items()}})
        self.assertEqual(done.returncode, code, done.stderr)
        return done

    def study(self, kind, config, *options, tasks=2, name="study", **variables):
        """The table's rows, after a comparison with the reports that they come from."""
        self.done = self.start(kind, "--ntasks", str(tasks), f"--job-name={name}", "--", *options,
                               config=f"configs/{config}.ini", **variables)
        table = max(self.folder.glob(f"{name}-*.csv"))
        self.reports, self.plot = table.with_suffix(""), table.with_suffix(".svg").read_text()
        self.assertEqual(self.done.stdout, table.read_text())
        self.assertIn("Efficiency", texts(self.plot))
        self.assertEqual({path.suffix for path in self.reports.iterdir()}, {".json"})
        rows = list(csv.DictReader(self.done.stdout.splitlines()))
        for row in rows:
            self.check_row(row, [json.loads(path.read_text()) for path
                                 in self.reports.glob(f"{row['processes']}[.-]*")])
        return rows

    def check_row(self, row, reports):
        processes = int(row["processes"])
        self.assertEqual({report["processes"] for report in reports}, {processes})
        assert_allclose(float(row["total_seconds"]),
                        np.median([report["seconds"]["total"] for report in reports]), 1e-5)
        peak, peaks = int(row["peak_bytes"]), int(row["peak_bytes_sum"])
        self.assertTrue(5e6 < peak < 2e9 and peak + (processes - 1) * 5e6 <= peaks, row)
        self.assertLessEqual(peaks, processes * peak)
        for name, of_solve in [("messages", "messages"), ("message_bytes", "bytes"),
                               ("waiting_seconds", "seconds")]:
            self.assertEqual(float(row[name]) > 0, processes > 1, name)
            for report in reports if processes > 1 else []:
                self.assertGreater(report["usage"][name],
                                   report.get("communication", {}).get(of_solve, 0))

    def assert_has_phases(self, rows, phases):
        for phase in phases.split():
            self.assertGreater(min(column(rows, f"{phase}_seconds")), 0, phase)

    def test_repeats_take_turns(self):
        rows = self.study("strong", "darcy", FEW_MODES, tasks=3, repeats=2)
        self.assertEqual(re.findall(r"processes = (\d)", self.done.stderr), list("123123"))
        self.assertCountEqual([path.stem for path in self.reports.iterdir()],
                              ["1", "2", "3", "1-2", "2-2", "3-2"])
        self.assertEqual([(row["nodes"], row["repeats"], row["converged"]) for row in rows],
                         [("25", "2", "yes")] * 3)
        self.assert_has_phases(rows, "mesh field solve write other setup")

    def test_every_kind_on_a_mesh(self):
        cases = {"exponent": ("rough", [], True, ""),
                 "train": ("flow-cell", ["--set=flow.method=train"], True, "solve sweep"),
                 "sampling": ("flow-cell", ["--set=flow.method=sampling", "--tol=0.1"], False,
                              "solve sampling"),
                 "darcy": ("inversion", ["--set=problem.kind=darcy", "--set=darcy.samples=20"],
                           False, "solve"),
                 "inversion": ("inversion", ["--set=posterior.samples=10"], True, "solve darcy")}
        for name, (config, options, has_rank, phases) in cases.items():
            with self.subTest(name):
                rows = self.study("weak", config, FEW_MODES, *options, name=name)
                self.assertEqual(column(rows, "nodes", int), [5**2, 7**2])
                self.assertEqual(column(rows, "rank", bool), [has_rank] * 2)
                self.assertEqual(column(rows, "efficiency", bool), ["solve" in phases] * 2)
                self.assertEqual(column(rows, "converged", str), ["yes"] * 2)
                self.assert_has_phases(rows, f"mesh field write {phases}")

    def test_a_weak_study_grows_by_the_dimension(self):
        rows = self.study("weak", "cube", FEW_MODES, "--tol=1e-2", cells=4)
        self.assertEqual(column(rows, "nodes", int), [4**3, 5**3])
        rows = self.study("weak", "darcy", FEW_MODES, "--set=mesh.shape=Interval",
                          "--set=mesh.cells=7", name="line")
        self.assertEqual(column(rows, "nodes", int), [8, 15])

    def test_problems_of_a_fixed_size(self):
        self.file("configs/a line.msh", LINE_OF_THREE)
        self.file("configs/own.ini", "[Mesh]\nFile: a line.msh\n[field]\nmodes = 2\n")
        self.exptt("run", "configs/flow-cell.ini", FEW_MODES, "--set=mesh.cells=6", "-o", "w.h5")
        for config, options, nodes, cause in [
                ("own", [], 3, "mesh.file fixes the nodes"),
                ("gaussian", ["--set=gaussian.modes=2", "--tol=1e-3"], 1, "gaussian has no mesh"),
                ("flow-inversion", ["--set=likelihood.surrogate=w.h5", "--set=likelihood.sigma=1"],
                 7**2, "likelihood.surrogate fixes the nodes")]:
            with self.subTest(config):
                rows = self.study("strong", config, *options, name=config)
                self.assertEqual(column(rows, "nodes", int), [nodes] * 2)
                self.assertNotIn("mesh.cells = ", self.done.stderr)
                done = self.start("weak", "--", *options, config=f"configs/{config}.ini", code=2)
                self.assertIn(cause, done.stderr)
                self.assertEqual(list(self.folder.glob("weak*")), [])

    def test_a_missed_tolerance_is_marked_everywhere_and_never_resumed(self):
        rows = self.study("strong", "darcy", FEW_MODES, "--method=galerkin", "--max-rank=1",
                          "--checkpoint=saved", name="<a> & $(b)", code=3)
        self.assertEqual(column(rows, "converged", str), ["no"] * 2)
        self.assertIn("2 of the runs did NOT meet", self.done.stderr)
        self.assertIn("tolerance NOT met", texts(self.plot))
        self.assertIn(f"{self.reports.name}: 25 nodes", texts(self.plot))
        self.assertFalse(json.loads((self.reports / "2.json").read_text())["resumed"])

    def test_a_failed_run_ends_the_study_and_leaves_the_table_so_far(self):
        launcher = self.file("launcher", '#!/bin/sh\n[ "$2" = 1 ] && shift 2 && exec "$@"\n')
        launcher.chmod(0o755)
        with open(self.folder / "site.sh", "a") as site:
            site.write("mpirun_command=(./launcher)\n")
        done = self.start("strong", "--ntasks=4", "--", FEW_MODES, code=1)
        self.assertIn("processes = 2 has failed", done.stderr)
        table, = self.folder.glob("strong-*.csv")
        self.assertEqual(column(csv.DictReader(table.read_text().splitlines()), "processes"), [1])
        self.assertEqual(os.listdir(table.with_suffix("")), ["1.json"])

    def test_mistakes_name_their_cause_and_leave_nothing(self):
        for words, variables, cause in [
                ([], {}, "the study is missing"),
                (["strong", "--tol=1"], {}, "unexpected argument '--tol=1'"),
                (["strong", "-n"], {}, "-n needs a value"),
                (["strong", "-n", "0"], {}, "--ntasks must be a whole number"),
                (["weak"], {"repeats": "a few"}, "EXPTT_REPEATS must be a whole number"),
                (["weak"], {"config": "none.ini"}, "none.ini"),
                (["weak", "--", "--dry-run"], {}, "a dry run"),
                (["weak", "--", "--set=problem.kind=flw"], {}, "did you mean 'flow'")]:
            with self.subTest(cause):
                self.assertIn(cause, self.start(*words, code=2, **variables).stderr)
                self.assertCountEqual(os.listdir(self.folder), ["configs", "site.sh"])


class Table(ProgramTest):
    def script(self, name, path):
        """Without any installed package."""
        return subprocess.run([sys.executable, "-IS", ROOT / f"jobs/scaling_{name}.py", path],
                              capture_output=True, text=True, check=True)

    def table(self, reports):
        for name, report in reports.items():
            self.file(f"{name}.json", json.dumps(report))
        self.done = self.script("table", self.folder)
        return list(csv.DictReader(self.done.stdout.splitlines()))

    def test_a_folder_of_the_first_release(self):
        self.file("4.json", "")
        rows = self.table({
            1: {"nodes": 100, "ranks": [3, 7], "seconds": {"solve": 2.0, "total": 3.0}},
            16: {"nodes": 1600, "ranks": [8, 2], "seconds": {"solve": 2.5, "total": 6.0}}})
        self.assertEqual(list(rows[0])[:6], RELEASED)
        self.assertEqual([list(row.values())[:8] for row in rows],
                         [["1", "100", "7", "2.0", "3.0", "1.0", "1.0", "1.0"],
                          ["16", "1600", "8", "2.5", "6.0", "0.8", "8.0", "0.5"]])
        self.assertEqual(column(rows, "peak_bytes", str), ["", ""])
        self.assertIn("4.json: left out", self.done.stderr)

    def test_the_figures_of_repeats_and_their_places_in_the_plot(self):
        def run(total, solve, peak=1, converged=True):
            return {"mesh": {"nodes": 81}, "nodes": 1, "converged": converged,
                    "seconds": {"mesh": 1, "solve": solve, "new_phase": solve / 2, "total": total},
                    "usage": {"peak_bytes": peak, "message_bytes": 123456789 * solve}}

        rows = self.table({"1": run(24, 20), "2": run(12, 10, converged=False), "2-2": run(12, 10),
                           "4": run(24, 8), "4-2": run(6, 4, peak=5), "4-10": run(8, 5)})
        for name, values in {"nodes": [81] * 3, "repeats": [1, 2, 3], "total_seconds": [24, 12, 8],
                             "total_seconds_min": [24, 12, 6], "total_seconds_max": [24, 12, 24],
                             "total_speedup": [1, 2, 3], "total_efficiency": [1, 1, 0.75],
                             "efficiency": [1, 1, 1], "other_seconds": [3, 1, 2],
                             "new_phase_seconds": [10, 5, 2.5], "peak_bytes": [1, 1, 5],
                             "message_bytes": [2469135780, 1234567890, 617283945]}.items():
            self.assertEqual(column(rows, name), values, name)
        self.assertEqual(column(rows, "converged", str), ["yes", "no", "yes"])

        table = self.file("table.csv", self.done.stdout)
        svg = ElementTree.fromstring(self.script("plot", table).stdout)
        ticks = [(float(text.get("x")), float(text.get("y")) - 4, float(text.text))
                 for text in svg.findall("{*}text[@text-anchor='end']")]
        heights = [float(dot.get("cy")) for dot in svg.findall("{*}circle[@fill='#0072b2']")]
        for side, scale, dots, values in [(min, np.log, heights[:2], [1, 3]),
                                          (max, np.array, heights[2:], [1, 0.75])]:
            _, places, labels = zip(*[tick for tick in ticks if tick[0] == side(ticks)[0]])
            assert_allclose(dots, np.interp(scale(values), scale(labels), places), atol=0.2)
