"""Runs the program, and reads, writes and evaluates its files with NumPy alone."""
import json
import math
import os
import re
import signal
import subprocess
import tempfile
import unittest
from dataclasses import dataclass, field
from pathlib import Path

import h5py
import numpy as np
from numpy.polynomial import hermite_e, laguerre, legendre

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("EXPTT", ROOT / "build/exptt")).parent


def symbols(*words):
    """The symbols of exptt among those that nm lists."""
    return set(re.findall(r" (exptt_\w+)$", subprocess.check_output(["nm", *words], text=True),
                          re.M))


def exported_functions():
    return symbols("--dynamic", "--defined-only", BUILD / "libexptt.so")


def key_reference():
    """{key: (default, values, meaning)} of docs/keys.md, without its backquotes."""
    page = (ROOT / "docs/keys.md").read_text().replace("`", "")
    rows = re.findall(r"^\| (\w+\.\S+) \| (.*?) \| (.*?) \| (.*) \|$", page, re.M)
    return {key: tuple(rest) for key, *rest in rows}


def basis_values(basis, y, size):
    """(len(y), size): the orthonormal polynomials with positive leading coefficient."""
    degrees = np.arange(size)
    if basis == "hermite":
        norms = np.exp([0.5 * math.lgamma(k + 1) for k in degrees])
        return hermite_e.hermevander(y, size - 1) / norms
    if basis == "legendre":
        return legendre.legvander(y, size - 1) * np.sqrt(2 * degrees + 1)
    return laguerre.lagvander(y, size - 1) * (-1.0) ** degrees


def text(value):
    return value.decode() if isinstance(value, bytes) else value


@dataclass
class Train:
    cores: list
    spatial: object = None  # (J, rank), or None for a scalar
    log_scale: object = None
    bases: list = field(default_factory=list)  # empty for Hermite throughout

    @classmethod
    def read(cls, path):
        with h5py.File(path) as file:
            cores = [file["cores"][str(m)] for m in range(len(file["cores"]))]
            rows = [file[name][()] if name in file else None for name in ("spatial", "log_scale")]
            bases = [text(core.attrs.get("basis", "hermite")) for core in cores]
            return cls([core[()] for core in cores], *rows, bases)

    def write(self, path, **storage):
        """`storage` goes to h5py's create_dataset, for the cores and the spatial rows."""
        with h5py.File(path, "w") as file:
            file.attrs.update(format="exptt", format_version=1)
            for m, core in enumerate(self.cores):
                dataset = file.create_dataset(f"cores/{m}", data=core, **storage)
                if self.bases:
                    dataset.attrs["basis"] = self.bases[m]
            if self.spatial is not None:
                file.create_dataset("spatial", data=self.spatial, **storage)
            if self.log_scale is not None:
                file["log_scale"] = self.log_scale
        return path

    def basis(self, m):
        return self.bases[m] if self.bases else "hermite"

    def rows(self):
        """(J, rank), with the scale multiplied in."""
        spatial = np.ones((1, 1)) if self.spatial is None else self.spatial
        scale = 0 if self.log_scale is None else self.log_scale
        return spatial * np.exp(scale).reshape(-1, 1)

    def values(self, points):
        """(len(points), J)"""
        right = np.ones((len(points), 1))
        for m, core in reversed(list(enumerate(self.cores))):
            p = basis_values(self.basis(m), points[:, m], core.shape[1])
            right = np.einsum("akn,nk->na", core @ right.T, p)
        return right @ self.rows().T

    def coefficients(self):
        """(J, d_1, ..., d_M)"""
        full = self.rows()
        for core in self.cores:
            full = np.tensordot(full, core, 1)
        return full[..., 0]

    def draw(self, count, seed=0):
        """(count, M): samples of the variables' law."""
        rng = np.random.default_rng(seed)
        laws = {"hermite": rng.standard_normal, "laguerre": rng.standard_exponential,
                "legendre": lambda n: rng.uniform(-1, 1, n)}
        return np.column_stack([laws[self.basis(m)](count) for m in range(len(self.cores))])


def random_train(nodes, modes=3, rank=2, size=3, seed=0, bases=()):
    """Coefficients fall with the degree. No nodes make a scalar."""
    rng = np.random.default_rng(seed)
    ranks = [rank if nodes else 1] + [rank] * (modes - 1) + [1]
    fall = 0.2 ** np.arange(size)[:, None]
    cores = [rng.uniform(-1, 1, (a, size, b)) * fall for a, b in zip(ranks, ranks[1:])]
    return Train(cores, rng.uniform(-1, 1, (nodes, rank)) if nodes else None, None, list(bases))


def affine_train(mean, slopes):
    """mean[j] + sum_m slopes[j, m] y_m. Rank index 0 carries the sum, and m + 1 waits for y_m."""
    modes = slopes.shape[1]
    cores = np.zeros((modes, modes + 1, 2, modes + 1))
    for m, core in enumerate(cores):
        core[:, 0, :] = np.diag(np.arange(modes + 1) != m + 1)
        core[m + 1, 1, 0] = 1
    spatial = np.column_stack([np.broadcast_to(mean, len(slopes)), slopes])
    return Train([*cores[:-1], cores[-1][:, :, :1]], spatial)


def affine_parts(train):
    """The mean (J) and the slopes (J, M) of an affine train."""
    modes = len(train.cores)
    values = train.values(np.vstack([np.zeros(modes), np.eye(modes)]))
    return values[0], (values[1:] - values[0]).T


def relative_error(result, exponent, function=np.exp, samples=500):
    """The error that --tol bounds, on samples."""
    points = exponent.draw(samples)
    exact = function(exponent.values(points))
    squares = ((result.values(points) - exact) ** 2).sum(0) / (exact**2).sum(0)
    return np.sqrt(squares.mean())


def warn_at_start():
    """The run has SIGUSR1 from its start: the signal waits until it is caught."""
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
    os.kill(os.getpid(), signal.SIGUSR1)


class ProgramTest(unittest.TestCase):
    """Each test runs the program in a folder of its own."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def file(self, name, content):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def exptt(self, *words, processes=1, code=0, **options):
        launcher = [os.environ["MPIEXEC"], "-n", str(processes)] if processes > 1 else []
        # Open MPI's launcher would add its own notice to a failure, and wait a second.
        quiet = {"OMPI_MCA_orte_execute_quiet": "1", "OMPI_MCA_odls_base_sigkill_timeout": "0"}
        done = subprocess.run([*launcher, os.environ["EXPTT"], *map(str, words)], cwd=self.folder,
                              capture_output=True, text=True, timeout=300,
                              env={**os.environ, **quiet}, **options)
        self.assertEqual(done.returncode, code, done.stderr)
        return done

    def report(self, *words, **options):
        return json.loads(self.exptt(*words, "--json", **options).stdout)

    def assert_refused(self, words, *phrases, processes=1, code=2, **options):
        """One line with all the phrases, no output, and no file made or changed."""
        def contents():
            return {path: path.read_bytes() for path in self.folder.rglob("*") if path.is_file()}

        before = contents()
        done = self.exptt(*words, "--quiet", processes=processes, code=code, **options)
        self.assertEqual(len(done.stderr.splitlines()), 1, done.stderr)
        for phrase in phrases:
            self.assertIn(phrase, done.stderr)
        self.assertEqual(done.stdout, "")
        self.assertEqual(contents(), before)

    def evaluate(self, path, points, processes=1):
        np.savetxt(self.folder / "points.csv", points, delimiter=",")
        rows = self.exptt("eval", path, "--points", "points.csv", processes=processes).stdout
        return np.loadtxt(rows.splitlines(), delimiter=",", ndmin=2)
