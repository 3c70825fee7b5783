"""Failing disks, signals and caps on memory. With EXPTT_EVERY_FAULT set, as by
tests/slow/faults.sh, each write fails in turn and the caps lie close; otherwise a few are tried."""
import os
import resource
import signal
import subprocess

import numpy as np
from numpy.testing import assert_allclose

from support import BUILD, ROOT, ProgramTest, Train, affine_train, random_train

EVERY = "EXPTT_EVERY_FAULT" in os.environ
BOTH = [(process, fault) for process in (0, 1) for fault in ("once", "quota")]


class Faults(ProgramTest):
    def attempt(self, words, processes=1, variables=(), **options):
        launcher = [os.environ["MPIEXEC"], "-n", str(processes)] if processes > 1 else []
        # The limit is for a hang; the launcher ends its processes when it gets SIGTERM.
        return subprocess.run(["timeout", "-k5", "100", *launcher, "env", *variables,
                               os.environ["EXPTT"], *words, "-q"],
                              cwd=self.folder, capture_output=True, text=True, **options)

    def names(self):
        return sorted(path.name for path in self.folder.iterdir())


class Disks(Faults):
    def setUp(self):
        super().setUp()
        self.train = random_train(140000, modes=1)  # the middle one of three chunks is shared
        self.train.write(self.folder / "in.h5")

    def attempt_with(self, words, outputs, fault, step, processes=1, process=0, layer="ompio",
                     keys=()):
        """The run, and the number of writes that it tried."""
        for name in outputs:
            self.file(name, "earlier")
        log, names = self.file("log", ""), self.names()
        done = self.attempt(
            [*words, *(f"--set=output.{key}" for key in keys)], processes,
            [f"LD_PRELOAD={BUILD}/tests/libfailing_disk.so", f"DISK_FAULT={fault}", "DISK_LOG=log",
             f"DISK_STEP={step}", f"DISK_PROCESS={process}",
             f"OMPI_MCA_io={'ompio' if layer == 'ompio' else '^ompio'}"])
        self.assertEqual(self.names(), names)
        return done, len(log.read_text())

    def write(self, *fault):
        return self.attempt_with(["round", "in.h5", "-o", "out.h5", "--tol=0"], ["out.h5"], *fault)

    def assert_kept(self, done, outputs):
        self.assertEqual(done.returncode, 1, done.stderr)
        self.assertIn("cannot write", done.stderr)
        for name in outputs:
            self.assertEqual((self.folder / name).read_bytes(), b"earlier")

    def write_whole(self, *where):
        done, count = self.write("once", 10**6, *where)
        self.assertEqual(done.returncode, 0, done.stderr)
        points = self.train.draw(2)
        assert_allclose(Train.read(self.folder / "out.h5").values(points),
                        self.train.values(points), atol=1e-12)
        return count

    def fail_each_write(self, fault, *where):
        count = self.write_whole(*where)
        self.assertGreater(count, 2)
        for step in range(1, count + 1) if EVERY else (2, count - 2):
            with self.subTest(fault=fault, where=where, step=step):
                self.assert_kept(self.write(fault, step, *where)[0], ["out.h5"])
        print(f"{fault} {where}: {count} writes", flush=True)

    def test_one_process(self):
        for fault in "once", "quota":
            self.fail_each_write(fault)

    def test_two_processes_with_ompio(self):
        for process, fault in BOTH if EVERY else enumerate(["quota", "once"]):
            self.fail_each_write(fault, 2, process, "ompio")

    def test_two_processes_with_romio(self):
        for process, fault in BOTH if EVERY else enumerate(["once", "quota"]):
            self.fail_each_write(fault, 2, process, "romio")

    def test_collective_writes_with_hints(self):
        # One process writes for all, in several cycles.
        keys = ["writes=collective",
                "hints=romio_cb_write=enable cb_nodes=1 cb_buffer_size=262144"]
        for layer in "ompio", "romio":
            self.write_whole(3, 0, layer, keys)
            self.write_whole(3, 0, layer, keys[1:])
            for process, fault in BOTH if EVERY else [(0, "once")]:
                if process == 0 or layer == "ompio":
                    self.fail_each_write(fault, 2, process, layer, keys)

    def test_hints_keep_the_permissions_of_an_earlier_file(self):
        self.file("out.h5", "earlier").chmod(0o600)
        self.write_whole(2, 0, "ompio", ["hints=striping_factor=-1"])
        self.assertEqual((self.folder / "out.h5").stat().st_mode & 0o777, 0o600)

    def test_the_keys_of_mpi_io_are_checked_before_the_work(self):
        words = ["round", "absent.h5", "-o", "out.h5", "--tol=0", "--set"]
        self.assert_refused([*words, "output.writes=both"], "output.writes", "collective")
        self.assert_refused([*words, "output.hints=cb_nodes 4"], "output.hints", "NAME=VALUE")
        self.assert_refused([*words, "output.hints=cb_nodes=0"], "cb_nodes", processes=2)
        notes = self.report("round", "in.h5", "-o", "out.h5", "--tol=0",
                            "--set=output.writes=collective")["notes"]
        self.assertIn("several processes", notes[0])

    def test_the_formats_for_viewers(self):
        self.file("h.ini", "problem.kind = exponent\nmesh.cells = 4\nfield.modes = 2\n")
        self.exptt("run", "h.ini", "-o", "h.h5")
        for outputs in ["s.vtu"], ["s.csv"], ["s.xdmf", "s.xdmf.h5"]:
            run = (["stats", "h.h5", "-o", outputs[0]], outputs, "once")
            processes = 2 if EVERY else 1
            done, count = self.attempt_with(*run, 10**6, processes)
            self.assertEqual(done.returncode, 0, done.stderr)
            for step in range(1, count + 1) if EVERY else (1, count):
                with self.subTest(outputs=outputs, step=step):
                    self.assert_kept(self.attempt_with(*run, step, processes)[0], outputs)
            print(f"{outputs}: {count} writes", flush=True)

    def test_a_signal_in_a_write_leaves_no_temporary_file(self):
        for number, where in (signal.SIGINT, ()), (signal.SIGTERM, ()), (signal.SIGTERM, (2, 1)):
            done, _ = self.write(int(number), 2, *where)
            self.assertIn(done.returncode, (-number, 128 + number))
            self.assertEqual((self.folder / "out.h5").read_bytes(), b"earlier")


class Caps(Faults):
    def test_every_cap_on_memory_gives_a_result_or_a_message(self):
        affine_train(0.0, np.outer(np.linspace(0.1, 0.5, 3000), [1, 0.5, 0.2])).write(
            self.folder / "h.h5")
        random_train(0).write(self.folder / "scalar.h5")
        self.file("kl.ini", "[mesh]\ncells = 50\n[field]\nmodel = kl\nmodes = 4\n")
        self.file("darcy.ini", "[problem]\nkind = darcy\n[mesh]\nshape = cube\ncells = 14\n"
                  "[field]\nmodes = 2\n[darcy]\nsamples = 2\n")
        self.file("flow.ini", "problem.kind = flow\nmesh.cells = 120\nfield.modes = 4\n")
        y = np.random.default_rng(0).normal(size=(300, 3))
        np.savetxt(self.folder / "samples.csv", np.c_[y, 1 + y[:, 0] * y[:, 1]],
                   header="y1 y2 y3 f", comments="")
        commands = ["exp h.h5 -o u.h5", "run kl.ini -o u.h5 --tol=1e-2", "run darcy.ini -o u.h5",
                    "stats h.h5 -o u.xdmf", "apply sin h.h5 -o u.h5", "posterior scalar.h5",
                    "fit samples.csv -o u.h5", "run flow.ini -o u.h5",
                    "run flow.ini -o u.h5 --set=darcy.solver=multigrid",
                    "run flow.ini -o u.vtu --set=flow.method=sampling --tol=0.2",
                    f"run {ROOT}/configs/flow-inversion.ini -o u.h5"]
        caps = [*range(150, 450, 20), *range(450, 1501, 150)] if EVERY else (150, 300, 600, 1500)
        for command in commands if EVERY else commands[:1]:
            codes = []
            for cap in caps:
                with self.subTest(command=command, cap=cap):
                    done = self.attempt(
                        command.split(), 1, ["OPENBLAS_NUM_THREADS=2"],
                        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (cap << 20,) * 2))
                    codes.append(done.returncode)
                    self.assertIn(done.returncode, (0, 1), done.stderr)
                    if done.returncode == 1:
                        self.assertRegex(done.stderr, "memory|cannot fit")
            print(command, codes, flush=True)
            self.assertEqual((codes[0], codes[-1]), (1, 0))
