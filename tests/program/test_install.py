"""The installed tree, as a user's build finds it."""
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

from support import ROOT, ProgramTest, Train


def run(*words, env=(), **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, timeout=500,
                          env={**os.environ, **dict(env)}, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


class Installed(ProgramTest):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        first = Path(folder.name, "first")
        # Naming the one component leaves alone the manifest of a real installation, perhaps root's.
        run("cmake", "--install", Path(os.environ["EXPTT"]).parent, "--prefix", first,
            "--component", "Unspecified")
        cls.prefix = first.rename(first.with_name("moved prefix"))
        cls.library = next(cls.prefix.rglob("libexptt.so.1"))
        cls.share = cls.prefix / "share/exptt"

    def test_the_program_runs_an_installed_config_with_the_installed_library(self):
        program = self.prefix / "bin/exptt"
        self.assertRegex(run("ldd", program), "libexptt.so.1 => .*moved prefix")
        run(program, "run", self.share / "configs/darcy.ini", "--set=mesh.cells=4", "--tol=1e-3",
            "-o", "out.h5", cwd=self.folder)
        self.assertEqual(len(Train.read(self.folder / "out.h5").spatial), 25)

    def test_a_scaling_study_finds_the_installed_program_and_config(self):
        table = run(self.share / "jobs/scaling", "weak", "--ntasks=2", "--", "--tol=1e-3",
                    env={"EXPTT_CELLS": "4", "EXPTT_REPEATS": "1"}, cwd=self.folder)
        self.assertEqual([line.split(",")[:2] for line in table.splitlines()[1:]],
                         [["1", "25"], ["2", "49"]])
        self.assertEqual(len(list(self.folder.glob("weak-*.svg"))), 1)

    def test_the_library_exports_what_the_headers_declare(self):
        headers = "".join(path.read_text() for path in (self.prefix / "include/exptt").iterdir())
        declared = re.findall(r"^EXPTT_API [^(]*?(\w+)\(", headers, re.MULTILINE)
        exported = run("nm", "--dynamic", "--defined-only", self.library).split()[2::3]
        self.assertEqual(sorted(exported), sorted(declared))

    def test_the_man_page_has_every_command(self):
        page = (self.prefix / "share/man/man1/exptt.1").read_text()
        sources = (ROOT / "src/cli").glob("command_*.c")
        self.assertEqual(sorted(re.findall(r'^\.SS "exptt (\w+)', page, re.MULTILINE)),
                         sorted(path.stem.removeprefix("command_") for path in sources))
        self.assertIn(".TP\n.B \\-\\-tol T\n", page)

    def test_cplusplus_builds_with_pkg_config(self):
        link = self.folder / "prefix"
        link.symlink_to(self.prefix)
        libraries = link / self.library.parent.relative_to(self.prefix)
        flags = run("pkg-config", "--cflags", "--libs", "exptt",
                    env={"PKG_CONFIG_PATH": str(libraries / "pkgconfig")})
        run("c++", "-Wall", "-Wextra", "-pedantic", "-Werror", "-x", "c++",
            self.share / "examples/lognormal.c", "-x", "none", *shlex.split(flags),
            f"-Wl,-rpath,{libraries}", cwd=self.folder)
        value = run(os.environ["MPIEXEC"], "-n", 1, self.folder / "a.out")
        assert_allclose(float(value), np.exp(0.3), rtol=1e-5)

    def test_the_examples_build_with_find_package(self):
        run("cmake", "-S", self.share / "examples", "-B", self.folder,
            f"-DCMAKE_PREFIX_PATH={self.prefix}")
        run("cmake", "--build", self.folder)
        launch = os.environ["MPIEXEC"], "-n", 3
        assert_allclose(float(run(*launch, self.folder / "lognormal")), np.exp(0.3), rtol=1e-5)
        self.assertIn("all checks passed", run(*launch, self.folder / "host_mesh"))
        run(*launch, self.folder / "teams", cwd=self.folder)
        for team, mean in enumerate([0, -3]):
            field = Train.read(self.folder / f"team-{team}.h5")
            assert_allclose(field.values(np.zeros((1, 4))), np.full((1, 81), np.exp(mean)), 1e-4)


class PythonPackage(ProgramTest):
    def test_a_wheel_installs(self):
        pip = sys.executable, "-m", "pip", "--disable-pip-version-check"
        shutil.copytree(ROOT / "python", self.folder / "source")
        run(*pip, "wheel", "--no-index", "--no-deps", "--no-build-isolation", "./source",
            cwd=self.folder)
        wheel, = self.folder.glob("*.whl")
        self.assertEqual(wheel.name.split("-")[1], self.report("--version")["version"])
        run(*pip, "install", "--no-index", "--no-deps", "--target", self.folder / "site", wheel)
        self.assertTrue((self.folder / "site/exptt/py.typed").exists())
        mean = run(sys.executable, "-c",
                   "import exptt; print(*exptt.exp(exptt.Train([[[[0], [1]]]])).mean())",
                   env={"PYTHONPATH": str(self.folder / "site")}, cwd=self.folder)
        assert_allclose(float(mean), np.exp(0.5), rtol=1e-6)
