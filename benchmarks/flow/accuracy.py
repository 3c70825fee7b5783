#!/usr/bin/python3
"""The true error of the head as a train, and its estimate, over seeds and numbers of processes."""
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from common import options, write_table
from common.exponents import darcy_modes
from common.flows import CELL, outputs, run_flow, solve_exactly
from exptt import load


def cases(folder: Path, cells: int) -> dict[str, dict[str, object]]:
    np.savetxt(folder / "modes.csv", 3.5 * darcy_modes(20, cells))
    square = {"mesh.cells": cells, "flow.method": "train"}
    return {"paper": {**square, "solver.tol": 1e-4},
            "paper-3.5": {**square, "field.modes_file": folder / "modes.csv", "solver.tol": 1e-2},
            "matern": {**square, "field.covariance": "matern", "field.smoothness": 1.5,
                       "field.length": 0.3, "field.modes": 20, "solver.tol": 2e-2},
            "cube": {**square, **CELL, "mesh.shape": "cube", "mesh.cells": cells // 3,
                     "field.length": 0.7, "field.modes": 10, "solver.tol": 1e-2}}


def measure(folder: Path, keys: dict[str, object], seeds: int) -> dict[str, Any]:
    truth, rows = None, []
    for seed in range(seeds):
        processes = seed + 1 if seed < 3 else 1
        report = run_flow({**keys, **outputs(folder), "solver.seed": seed}, processes)
        truth = truth or solve_exactly(folder, CELL.keys() <= keys.keys(), 2400)
        error = truth.error(load(folder / "head.h5"))
        rows.append([report["converged"], error / report["tol"], report["sampled_error"] / error,
                     max(report["ranks"]), report["solves"], report["processor_seconds"]])
    converged, share, ratio, rank, solves, seconds = np.transpose(rows)
    return {"tol": keys["solver.tol"], "converged": f"{converged.sum():.0f} of {seeds}",
            "largest error/tol": share.max(), "least estimate/error": ratio.min(),
            "largest estimate/error": ratio.max(), "rank": np.median(rank),
            "solves": np.median(solves), "processor seconds": np.median(seconds)}


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--seeds", type=int, default=20, help="the first three run on 1, 2 and 3 "
                        "processes (default: 20)")
    parser.add_argument("--cells", type=int, default=24, help="per side (default: 24)")
    chosen = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        rows = [{"case": case, **measure(Path(name), keys, chosen.seeds)}
                for case, keys in cases(Path(name), chosen.cells).items()]
    write_table(chosen.output / "flow-accuracy.csv", rows)


if __name__ == "__main__":
    main()
