#!/usr/bin/python3
"""Time, memory and accuracy of 20 Karhunen-Loeve modes on a million nodes."""
import multiprocessing
import resource
from typing import Any, Optional

import numpy as np

import common
from common.runs import mpirun
from exptt import Array
from exptt.basis import gauss
from exptt.program import command

# The shape, its cells per side, the covariance and its length.
CASES = [("square", 999, "gaussian", 0.3), ("square", 999, "exponential", 0.1),
         ("cube", 99, "exponential", 0.3)]


def gaussian_eigenvalues(length: float) -> Array:
    """The largest 20 on the unit square: products of those on an interval, from a Gauss rule."""
    x, w = gauss("legendre", 60)
    kernel = np.exp(-((x[:, None] - x) / 2 / length) ** 2) * np.sqrt(np.outer(w, w))
    values = np.linalg.eigvalsh(kernel)
    return np.asarray(-np.sort(-np.outer(values, values), axis=None)[:20], dtype=np.float64)


def measure(processes: int, shape: str, cells: int, kernel: str, length: float) -> dict[str, Any]:
    """One row. The variance is small, so that the exponential adds little time or memory."""
    keys = {"mesh.shape": shape, "mesh.cells": cells, "field.covariance": kernel,
            "field.length": length, "field.variance": 1e-6, "solver.tol": 0.01}
    report = command("run", common.ROOT / "configs/covariance-length.ini",
                     *[f"--set={key}={value}" for key, value in keys.items()],
                     launcher=mpirun(processes))
    miss: Optional[float] = None
    if kernel == "gaussian":
        ratios = 1e6 * np.array(report["kl_eigenvalues"]) / gaussian_eigenvalues(length)
        miss = float(abs(ratios - 1).max())
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return {"shape": shape, "covariance": kernel, "length": length, "nodes": report["nodes"],
            "seconds": report["seconds"]["mesh"] + report["seconds"]["field"],
            "processor seconds per process": (usage.ru_utime + usage.ru_stime) / processes,
            "GB per process": usage.ru_maxrss * 1024 / 1e9,
            "mode error": report["field"]["mode_error"], "eigenvalue error": miss}


def main() -> None:
    parser = common.options(__doc__)
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--coarsen", type=int, default=1, help="divide the cells per side by this")
    arguments = parser.parse_args()
    cases = [(arguments.processes, shape, cells // arguments.coarsen, *covariance)
             for shape, cells, *covariance in CASES]
    # A fresh parent for each run, since the peak memory of children cannot be reset.
    with multiprocessing.Pool(1, maxtasksperchild=1) as parent:
        rows = parent.starmap(measure, cases, 1)
    common.write_table(arguments.output / "large_kl.csv", rows)


if __name__ == "__main__":
    main()
