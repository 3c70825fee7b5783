"""Runs flow problems, and judges their heads by a plain finite-element solver."""
import json
import math
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Mapping

import h5py
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import spsolve

from common.runs import mpirun
from exptt import Array, Train, load

CELL: dict[str, object] = {"boundary.left.head": 1, "boundary.right.head": 0}


def run_flow(keys: Mapping[str, object], processes: int = 1) -> dict[str, Any]:
    """The report, with the processor seconds of all processes and the megabytes of the largest."""
    launcher = mpirun(processes) if processes > 1 else []
    with tempfile.NamedTemporaryFile("w") as config:
        all_keys: dict[str, object] = {"problem.kind": "flow", **keys}
        config.write("".join(f"{key} = {value}\n" for key, value in all_keys.items()))
        config.flush()
        words = [*launcher, os.environ.get("EXPTT", "exptt"), "run", config.name, "--json", "-q"]
        with subprocess.Popen(words, stdout=subprocess.PIPE,
                              env={**os.environ, "OPENBLAS_NUM_THREADS": "1"}) as process:
            assert process.stdout
            text = process.stdout.read()
            usage = os.wait4(process.pid, 0)[2]
    if not text:
        raise RuntimeError(f"exptt failed on {keys}")
    return {**json.loads(text), "processor_seconds": usage.ru_utime + usage.ru_stime,
            "megabytes": usage.ru_maxrss / 1024}


def outputs(folder: Path) -> dict[str, object]:
    return {"output.file": folder / "head.h5", "output.exponent": folder / "exponent.h5"}


@dataclass
class Truth:
    points: Array
    weights: Array
    heads: Array  # (points, nodes)

    def error(self, head: Train) -> float:
        """What solver.tol bounds."""
        deviations = self.heads - self.weights @ self.heads / self.weights.sum()
        miss = head(self.points) - self.heads
        return math.sqrt((self.weights @ miss**2).sum() / (self.weights @ deviations**2).sum())


def wide_points(strengths: Array, count: int) -> tuple[Array, Array]:
    """Normal points of three widths, and their importance weights."""
    widths = 1 + np.outer([0, 0.4, 1], 0.6 * np.sqrt(strengths) + strengths**2 / 2)
    y = np.random.default_rng(1).normal(size=(count, len(strengths))) * widths[np.arange(count) % 3]
    ratios = np.exp(y**2 @ (1 - widths**-2).T / 2) / widths.prod(axis=1)
    near = (abs(y) < 6 + 1.5 * strengths).all(axis=1)
    return y[near], 1 / ratios[near].mean(axis=1) / count


def simplex_blocks(path: Path) -> tuple[Array, Any, Array, Array]:
    """A file's points and cells, each cell's stiffness matrix, and the loads of a unit source."""
    with h5py.File(path) as file:
        x, cells = file["mesh/points"][()], file["mesh/cells"][()]
    edges = x[cells[:, 1:]] - x[cells[:, :1]]
    volumes = abs(np.linalg.det(edges)) / math.factorial(x.shape[1])
    slopes = np.linalg.inv(edges) @ np.insert(np.eye(x.shape[1]), 0, -1, axis=1)
    loads = np.bincount(cells.ravel(), volumes.repeat(cells.shape[1])) / cells.shape[1]
    return x, cells, volumes[:, None, None] * slopes.transpose(0, 2, 1) @ slopes, loads


def solve_exactly(folder: Path, is_cell: bool, count: int) -> Truth:
    """For the outputs of a run on simplices: a flow cell, or a unit source inside heads of 0."""
    h = load(folder / "exponent.h5")
    x, cells, blocks, loads = simplex_blocks(folder / "exponent.h5")
    places = [np.broadcast_to(index, blocks.shape).ravel()
              for index in (cells[:, :, None], cells[:, None, :])]
    free = (x * (1 - x) > 0)[:, :1 if is_cell else None].all(axis=1)
    given = np.where(x[:, 0] == 0, float(is_cell), 0)
    y, weights = wide_points(abs(h(np.eye(h.modes)) - h(np.zeros(h.modes))).max(axis=1), count)
    heads = np.tile(given, (len(y), 1))
    for head, kappa in zip(heads, np.exp(h(y))):
        a = coo_array(((blocks * kappa[cells].mean(axis=1)[:, None, None]).ravel(), places)).tocsr()
        head[free] = spsolve(a[free][:, free], (loads * (not is_cell) - a @ given)[free])
    return Truth(y, weights, heads)
