"""Stopping, killing and resuming a run."""
import copy
import json
import os
import random
import signal
import subprocess
import time

import h5py
import numpy as np

from support import ROOT, ProgramTest, Train, affine_train, relative_error, warn_at_start

SOLVE = ["exp", "h.h5", "-o", "u.h5", "--tol", "1e-7", "--checkpoint", "state.h5"]
ALS, GALERKIN = ([*SOLVE, "--method", method] for method in ("als", "galerkin"))


def field(nodes=300, modes=7, mean=0.0):
    m = np.arange(1, modes + 1)
    return affine_train(mean, 0.6 * np.cos(np.pi * np.outer(np.linspace(0, 1, nodes), m)) / m**2)


class Checkpoints(ProgramTest):
    def setUp(self):
        super().setUp()
        self.exponent = field()
        self.exponent.write(self.folder / "h.h5")

    def start(self, words):
        process = subprocess.Popen([os.environ["EXPTT"], *words], cwd=self.folder, text=True,
                                   stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        self.addCleanup(process.communicate)
        self.addCleanup(process.kill)
        return process

    def stop(self, words, number=signal.SIGUSR1, after="sweep 1"):
        """The signal is sent while the process is held, so that it cannot come too late."""
        process = self.start([*words, "--json"])
        for line in process.stderr:
            if line.startswith(after):
                break
        for each in (signal.SIGSTOP, number, signal.SIGCONT):
            process.send_signal(each)
        self.assertEqual(process.wait(), 4)
        self.assertIn("resumes", process.stderr.read())
        self.assertIs(json.loads(process.stdout.read())["converged"], False)
        self.assertFalse((self.folder / "u.h5").exists())

    def assert_finished(self, every=1):
        result, exponent = Train.read(self.folder / "u.h5"), copy.copy(self.exponent)
        result.spatial, exponent.spatial = result.rows()[::every], exponent.spatial[::every]
        result.log_scale = None
        self.assertLess(relative_error(result, exponent), 1e-7)

    def test_a_stopped_run_resumes_on_other_processes(self):
        for number, processes in ((signal.SIGUSR1, 3), (signal.SIGTERM, 2)):
            self.stop(ALS, number)
            report = self.report(*ALS, processes=processes)
            self.assertTrue(report["resumed"])
            self.assertGreaterEqual(report["history"][0][0], 1)
            self.assert_finished()
            self.assertFalse((self.folder / "state.h5").exists())
            (self.folder / "u.h5").unlink()

    def test_a_signal_saves_between_periodic_checkpoints(self):
        self.stop([*ALS, "--set", "solver.checkpoint_seconds=1e6"])
        self.assertTrue(self.report(*ALS)["resumed"])

    def test_the_pass_over_many_nodes_stops_and_resumes(self):
        self.exponent = field(nodes=100000, modes=4)
        self.exponent.write(self.folder / "h.h5")
        self.stop(SOLVE, after="closed-form")
        report = self.report(*SOLVE, processes=2)
        self.assertEqual((report["resumed"], report["method"]), (True, "closed-form"))
        self.assert_finished(every=500)

    def test_a_resumed_run_obeys_its_own_limits_and_tolerance(self):
        self.stop(ALS, after="sweep 2")
        swept = (self.folder / "state.h5").read_bytes()
        (self.folder / "state.h5").unlink()
        self.exptt(*SOLVE, "--set", "solver.max_degree=8", code=3)  # which keeps its checkpoint
        finished = (self.folder / "state.h5").read_bytes()
        for state, words in ((swept, ALS), (finished, SOLVE)):
            def resumed(*more, code):
                self.file("state.h5", state)
                report = self.report(*words, *more, code=code)
                self.assertTrue(report["resumed"])
                return report

            self.assertEqual(max(resumed("--max-rank", 5, code=3)["ranks"]), 5)
            self.assertEqual(max(resumed("--set", "solver.max_degree=3", code=3)["basis_sizes"]), 4)
            fresh = self.report("exp", "h.h5", "-o", "v.h5", "--tol", 1e-2)
            self.assertLessEqual(max(resumed("--tol", 1e-2, code=0)["ranks"]),
                                 max(fresh["ranks"]) + 1)
            self.assertLess(relative_error(Train.read(self.folder / "u.h5"), self.exponent), 1e-2)

    def test_other_checkpoints_are_refused(self):
        self.stop(ALS)
        self.assert_refused(SOLVE, "state.h5", "method als")
        self.exponent.spatial[17, 3] += 1e-4
        self.exponent.write(self.folder / "h.h5")
        self.assert_refused(ALS, "state.h5", "another problem", processes=2)
        self.assert_refused([*ALS[:7], "h.h5"], "h.h5", "not a checkpoint")
        self.assert_refused([*ALS[:7], "u.h5"], "same file")
        self.assert_refused([*ALS[:7], "no/state.h5"], "no/state.h5")

    def stop_at_first_core(self, words):
        self.report(*words, code=4, preexec_fn=warn_at_start)
        with h5py.File(self.folder / "state.h5") as file:
            self.assertEqual(file["checkpoint"].attrs["open_cores"], len(file["cores"]) - 1)

    def test_a_pass_stops_between_its_cores_and_resumes(self):
        curved = field(modes=3)
        curved.cores[0][1, 1, 2] = 0.02  # adds a multiple of y_1 y_2
        for self.exponent, words, processes in ((field(), GALERKIN, 3), (curved, SOLVE, 2)):
            self.exponent.write(self.folder / "h.h5")
            self.stop_at_first_core([*words, "--set", "solver.checkpoint_seconds=1e6"])
            done = self.exptt(*words, "--json", processes=processes)
            self.assertIn("resuming with 1 of", done.stderr)
            report = json.loads(done.stdout)
            self.assertEqual((report["method"], report["sweeps"]), ("galerkin", 0))
            self.assert_finished()

    def test_a_resumed_pass_obeys_its_own_limits_and_tolerance(self):
        self.stop_at_first_core([*GALERKIN, "--tol", 1e-2])
        self.assertEqual(self.report(*GALERKIN)["sweeps"], 0)
        self.assert_finished()
        self.stop_at_first_core(GALERKIN)
        self.assertEqual(max(self.report(*GALERKIN, "--max-rank", 1, code=3)["ranks"]), 1)

    def test_the_rows_of_a_pass_stop_and_resume(self):
        self.exponent = field(nodes=100000, modes=4)
        self.exponent.write(self.folder / "h.h5")
        self.stop(GALERKIN, after="pass")
        self.assertTrue(self.report(*GALERKIN, processes=2)["resumed"])
        self.assert_finished(every=500)

    def test_the_sweeps_of_version_1_1_resume(self):
        """Version 1.1.0 left this file after the first sweep of GALERKIN."""
        self.file("state.h5", (ROOT / "tests/data/format-1-sweeps.h5").read_bytes())
        report = self.report(*GALERKIN, processes=2)
        self.assertEqual((report["resumed"], report["history"][0][0]), (True, 1))
        self.assertEqual(report["method"], "galerkin")
        self.assert_finished()

    def test_a_kill_at_any_moment_damages_nothing(self):
        start = time.monotonic()
        self.exptt(*GALERKIN)
        seconds, chance = time.monotonic() - start, random.Random(1)
        for _ in range(int(os.environ.get("EXPTT_KILLS", 6))):
            process = self.start(GALERKIN)
            time.sleep(chance.uniform(0, seconds))
            process.kill()
            process.wait()
            self.assert_finished()
            if (self.folder / "state.h5").exists():
                Train.read(self.folder / "state.h5")
        self.assertTrue(self.report(*GALERKIN)["converged"])
        self.assert_finished()


class Expansions(ProgramTest):
    RUN = ["run", "kl.ini", "-o", "h.h5", "--checkpoint", "state"]

    def setUp(self):
        super().setUp()
        self.file("kl.ini", "[problem]\nkind = exponent\n[mesh]\ncells = 48\n"
                  "[field]\ncovariance = exponential\nlength = 0.3 0.4\nmodes = 8\n")

    def warned(self, *words):
        self.assertIs(self.report(*words, code=4, preexec_fn=warn_at_start)["interrupted"], True)

    def test_a_warning_at_the_start_stops_the_expansion_which_resumes(self):
        self.exptt("run", "kl.ini", "-o", "straight.h5")
        self.warned(*self.RUN)
        self.assertIn("resuming at step 1", self.exptt(*self.RUN, processes=2).stderr)
        np.testing.assert_allclose(self.evaluate("h.h5", np.eye(8)),
                                   self.evaluate("straight.h5", np.eye(8)), atol=1e-7)
        self.assertEqual(list(self.folder.glob("state*")), [])

    def test_a_finished_expansion_is_taken_for_its_own_field_alone(self):
        for method in "dense", "direct":
            words = [*self.RUN, "--set=problem.kind=field", "--set=mesh.cells=20",
                     f"--set=field.method={method}", "--tol=1e-2"]
            first = self.report(*words, "--max-rank=1", code=3)
            (self.folder / "state").unlink()
            other = self.exptt(*words, "--set=field.length=0.3 0.401", "--max-rank=1", code=3)
            self.assertNotIn("taken from", other.stderr)
            (self.folder / "state").unlink()
            again = self.exptt(*words, "--json", processes=2)
            self.assertIn("taken from state.kl-0", again.stderr)
            self.assertEqual(json.loads(again.stdout)["kl_eigenvalues"], first["kl_eigenvalues"])
            self.assertEqual(list(self.folder.glob("state*")), [])

    def test_a_phase_without_checkpoints_leaves_the_file_alone(self):
        self.file("state", "notes")
        words = [*self.RUN, "--set=mesh.cells=4", "--set=field.modes=2"]
        done = self.exptt(*words, "--set=problem.kind=field", "--method=taylor", "--tol=0.1")
        self.assertIn("keeps no checkpoint", done.stderr)
        self.exptt(*words, "--set=problem.kind=darcy", code=2)
        self.assertEqual((self.folder / "state").read_text(), "notes")
