#!/usr/bin/python3
"""Sampling of a flow cell: the time for 500 modes, the coverage of the standard errors, and the
mean logarithm of the outflow, which by duality tends to the mean of an isotropic exponent."""
import tempfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy.stats import t as student

from common import options, write_table
from common.flows import CELL, run_flow
from exptt import load

ROUGH: dict[str, object] = {**CELL, "field.covariance": "exponential", "field.length": 0.1,
                            "field.modes": 500}
REPLICATES = 16


def timing(processes: int) -> dict[str, Any]:
    report = run_flow({**ROUGH, "mesh.cells": 128}, processes)
    return {"processes": processes, "method": report["method"], "converged": report["converged"],
            "solves": report["solves"], **report["outflow"]["right"],
            "seconds": report["seconds"]["total"], "of the field": report["seconds"]["field"],
            "processor seconds": report["processor_seconds"]}


def coverage(folder: Path, seeds: int) -> list[dict[str, Any]]:
    """On a coarse mesh. The truth is the mean of all other runs."""
    keys: dict[str, object] = {**ROUGH, "mesh.cells": 24}
    run_flow({**keys, "problem.kind": "exponent", "output.file": folder / "h.h5"})
    h = load(folder / "h.h5")
    np.savetxt(folder / "modes.csv", h(np.eye(h.modes)).T)
    runs = []
    for seed in range(seeds):
        report = run_flow({**CELL, "mesh.cells": 24, "field.modes_file": folder / "modes.csv",
                           "solver.seed": seed, "output.file": folder / "w.h5"})
        with h5py.File(folder / "w.h5") as file:
            runs.append([np.append(file[name][()], report["outflow"]["right"][name])
                         for name in ("mean", "mean_error", "variance")])
    means, errors, variances = np.transpose(runs, (1, 0, 2))
    misses = (means - means.mean(axis=0)) * np.sqrt(seeds / (seeds - 1))
    relative = np.sqrt((misses[:, :-1]**2).sum(axis=1) / variances[:, :-1].sum(axis=1))
    print(f"the largest error of the mean head is {relative.max() / report['tol']:.2f} tolerances")
    inner = np.flatnonzero(variances[0, :-1] > 0)
    return [{"standard errors": count, "expected": 2 * student.cdf(count, REPLICATES - 1) - 1,
             "outflow": np.mean(abs(misses[:, -1]) < count * errors[:, -1]),
             "heads": np.mean(abs(misses[:, inner]) < count * errors[:, inner])}
            for count in (1, 2, 3)]


def duality(cells: int) -> dict[str, Any]:
    report = run_flow({**CELL, "mesh.cells": cells, "field.length": 0.3, "field.modes": 15,
                       "field.mean": -1, "flow.method": "sampling", "solver.tol": 5e-3})
    outflow = report["outflow"]["right"]
    return {"cells": cells, "mean of log outflow - mean of h": outflow["log_mean"] + 1,
            "standard error": outflow["log_mean_error"]}


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--seeds", type=int, default=100, help="for the coverage (default: 100)")
    parser.add_argument("--processes", type=int, nargs="*", default=[1, 2], help="for the time")
    chosen = parser.parse_args()
    if chosen.processes:
        write_table(chosen.output / "flow-sampling.csv", list(map(timing, chosen.processes)))
    write_table(chosen.output / "flow-duality.csv", list(map(duality, (8, 16, 32, 64))))
    with tempfile.TemporaryDirectory() as name:
        write_table(chosen.output / "flow-coverage.csv", coverage(Path(name), chosen.seeds))


if __name__ == "__main__":
    main()
