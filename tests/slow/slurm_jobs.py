"""The checks of slurm.sh. The jobs, their config and their results lie in an awkward folder."""
import csv
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import time
import unittest
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

from support import ROOT, ProgramTest, Train, random_train, relative_error

LONG_RUN = ["--method=als", "--set=mesh.cells=100", "--set=output.exponent=h.h5",
            "--set=solver.checkpoint_seconds=0"]


class Jobs(ProgramTest):
    def setUp(self):
        super().setUp()
        self.folder /= "é & l'eau $HOME"
        for name in "jobs", "configs":
            shutil.copytree(ROOT / name, self.folder / name)
        with open(self.folder / "jobs/site.sh", "a") as site:
            site.write(f"partition=open account=water program={shlex.quote(os.environ['EXPTT'])}\n"
                       "load_modules() { touch modules-loaded; }\n")

    def slurm(self, *words, **variables):
        return subprocess.run(words, cwd=self.folder, env={**os.environ, **variables}, check=True,
                              stdout=subprocess.PIPE, text=True).stdout.strip()

    def submit(self, job, *words, **variables):
        self.job = self.slurm(self.folder / "jobs/submit", job, "--parsable", "--ntasks=2", *words,
                              **variables)
        self.addCleanup(self.slurm, "scancel", "--quiet", self.job)

    def fields(self, name):
        return re.findall(rf"\b{name}=(\S+)", self.slurm("scontrol", "show", "job", self.job))

    def log(self):
        return "".join(path.read_text() for path in self.folder.glob("*.out"))

    def wait_for(self, condition):
        deadline = time.monotonic() + 900
        while not condition():
            self.assertLess(time.monotonic(), deadline, self.log())
            time.sleep(0.1)

    def wait_for_end(self, *states):
        self.wait_for(lambda: not {"PENDING", "CONFIGURING", "RUNNING", "COMPLETING", "REQUEUED"}
                      & set(self.fields("JobState")))
        self.assertEqual(sorted(self.fields("JobState")), sorted(states), self.log())

    def wait_for_checkpoint(self):
        self.wait_for(lambda: (self.folder / "darcy.checkpoint").exists()
                      or self.fields("JobState")[0] in ("COMPLETED", "FAILED"))
        self.assertEqual(self.fields("JobState"), ["RUNNING"], self.log())

    def assert_resumed(self):
        self.wait_for_end("COMPLETED")
        self.assertTrue(json.loads((self.folder / "darcy.json").read_text())["resumed"])
        self.assertFalse((self.folder / "darcy.checkpoint").exists())
        trains = [Train.read(self.folder / name) for name in ("darcy.h5", "h.h5")]
        self.assertLess(relative_error(*trains), 1e-6)

    def scaling_table(self, kind, *words, state="COMPLETED", **variables):
        self.submit(f"{kind}-scaling", "--", *words, EXPTT_CELLS="10", **variables)
        self.wait_for_end(state)
        self.assertIn("Efficiency", (self.folder / f"{kind}-{self.job}.svg").read_text())
        with open(self.folder / f"{kind}-{self.job}.csv") as table:
            return [(int(row["processes"]), int(row["nodes"]), int(row["repeats"]),
                     row["converged"], int(row["messages"]) > 0) for row in csv.DictReader(table)]

    def test_darcy_requeues_itself_on_the_warning_signal(self):
        self.submit("darcy", "--", *LONG_RUN)
        self.wait_for_checkpoint()
        self.slurm("scancel", "--signal=USR1", self.job)
        self.assert_resumed()
        self.assertEqual((self.fields("Restarts"), self.fields("Account")), (["1"], ["water"]))
        self.assertTrue((self.folder / "modules-loaded").exists())

    def test_a_cancelled_darcy_stays_cancelled_and_a_new_job_resumes_it(self):
        self.submit("darcy", "--", *LONG_RUN)
        self.wait_for_checkpoint()
        self.slurm("scancel", self.job)
        self.wait_for_end("CANCELLED")
        self.submit("darcy", "--ntasks=1", "--", *LONG_RUN)
        self.assert_resumed()

    def test_the_flow(self):
        self.submit("flow", "--", "--set=mesh.cells=20")
        self.wait_for_end("COMPLETED")
        report = json.loads((self.folder / "flow.json").read_text())
        self.assertEqual((report["converged"], report["nodes"]), (True, 21**2))
        self.assertFalse((self.folder / "flow.checkpoint").exists())

    def run_into_the_time_limit(self, job, has_begun, *words, **variables):
        """SLURM's own warning must stop the run. Its processes are held from when the phase has
        begun until the warning wakes them, so that no machine is too fast."""
        self.submit(job, "--time=60", "--", *words, **variables)
        self.wait_for(has_begun)
        tasks = [int(path.parent.name) for path in Path("/proc").glob("[0-9]*/exe")
                 if os.path.realpath(path) == os.path.realpath(os.environ["EXPTT"])]
        self.assertEqual(len(tasks), 2)
        for task in tasks:
            os.kill(task, signal.SIGSTOP)
        self.slurm("scontrol", "update", f"JobId={self.job}", "TimeLimit=4")
        self.wait_for(lambda: self.fields("JobState") != ["RUNNING"])
        self.slurm("scontrol", "update", f"JobId={self.job}", "TimeLimit=60")
        self.wait_for_end("COMPLETED")
        self.assertEqual(self.fields("Restarts"), ["1"])
        self.assertEqual(list(self.folder.glob("*.checkpoint*")), [])
        report = json.loads((self.folder / f"{job}.json").read_text())
        self.assertTrue(report["converged"])
        return report

    def test_a_time_limit_in_the_expansion(self):
        config = self.file("kl.ini", "[problem]\nkind = exponent\n[mesh]\ncells = 150\n[field]\n"
                           "covariance = exponential\nlength = 0.2\nshare = 0.8\n")
        report = self.run_into_the_time_limit("darcy", lambda: "computing" in self.log(),
                                              EXPTT_CONFIG=config)
        self.assertIn("taken from darcy.checkpoint.kl-0", self.log())
        self.assertIn("resuming at step", self.log())
        assert_allclose(report["kl_eigenvalues"], self.report("run", config)["kl_eigenvalues"])

    def test_a_time_limit_in_the_flow(self):
        self.run_into_the_time_limit("flow", (self.folder / "flow.checkpoint").exists,
                                     "--set=mesh.cells=60")
        self.assertIn("stopped on request", self.log())

    def test_tasks_per_node_and_a_method_without_checkpoints(self):
        self.job = self.slurm(self.folder / "jobs/submit", "darcy", "--parsable", "--nodes=1",
                              "--ntasks-per-node=2", "--", "--set=mesh.cells=4", "--method=taylor",
                              "--set=field.modes=2", "--tol=1e-2")
        self.wait_for_end("COMPLETED")
        self.assertEqual(self.fields("NumTasks"), ["2"])

    def test_the_program_in_shells_and_under_a_plain_srun(self):
        random_train(3).write(self.folder / "a.h5")
        twice = '"$EXPTT" info a.h5 && "$EXPTT" info a.h5'
        for options in ["-n1"], ["-n1", "--mpi=pmix"], ["-n2"]:
            shown = self.slurm("srun", "-p", "open", *options, "bash", "-c", twice + " && true")
            self.assertEqual(shown.count("format version"), 4 if "-n2" in options else 2)
        self.slurm("sbatch", "-p", "open", "-n2", "--wait", "--wrap", twice)
        done = subprocess.run(["srun", "-p", "open", "-n2", os.environ["EXPTT"], "info", "a.h5"],
                              cwd=self.folder, capture_output=True, text=True)
        self.assertEqual(done.returncode, 1)
        self.assertIn("use `srun --mpi=pmix`", done.stderr)

    def test_strong_scaling(self):
        self.assertEqual(self.scaling_table("strong", "--tol=1e-3"),
                         [(1, 11**2, 3, "yes", False), (2, 11**2, 3, "yes", True)])
        self.assertTrue((self.folder / f"strong-{self.job}/2.json").exists())

    def test_weak_scaling_of_a_sampled_flow(self):
        rows = self.scaling_table("weak", "--set=flow.method=sampling", "--tol=0.1",
                                  EXPTT_CONFIG="configs/flow-cell.ini", EXPTT_REPEATS="2")
        self.assertEqual(rows, [(1, 11**2, 2, "yes", False), (2, 15**2, 2, "yes", True)])

    def test_a_scaling_study_that_misses_its_tolerance_fails(self):
        rows = self.scaling_table("strong", "--max-rank=1", state="FAILED", EXPTT_REPEATS="1")
        self.assertEqual(rows, [(1, 11**2, 1, "no", False), (2, 11**2, 1, "no", True)])
        self.assertEqual(self.fields("ExitCode"), ["3:0"])

    def test_the_default_sweep(self):
        self.submit("sweep", "--", "--set=mesh.cells=4", "--tol=1e-3")
        self.wait_for_end(*["COMPLETED"] * 4)
        modes = [len(Train.read(self.folder / f"sweep-{task}.h5").cores) for task in (1, 2, 3, 4)]
        self.assertEqual(modes, [20, 40, 20, 40])

    def test_a_sweep_of_ones_own(self):
        config = self.file("my field.ini", "[mesh]\ncells = 2\n[field]\nmodes = 2\n")
        lines = self.file("my list", "field.mean=1\r\nfield.mean=2 'output.exponent=a & $(b).h5'\n")
        self.submit("sweep", "--array=1-3", EXPTT_CONFIG=config, EXPTT_SWEEP=lines)
        self.wait_for_end("COMPLETED", "COMPLETED", "FAILED")
        for task in 1, 2:
            values = Train.read(self.folder / f"sweep-{task}.h5").values(np.zeros((1, 2)))
            assert_allclose(values, np.full((1, 9), np.exp(task)), rtol=1e-4)
        self.assertTrue((self.folder / "a & $(b).h5").exists())
        self.assertIn("line 3 has no settings", self.log())


if __name__ == "__main__":
    unittest.main()
