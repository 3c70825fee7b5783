#!/usr/bin/python3
"""The head as a train on large meshes: time and memory by nodes, processes and numbering."""
import tempfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from common import options, write_table
from common.flows import run_flow

# name: dimension, cells per side, processes, and whether a file numbers the mesh at random
CASES = {"2d-100k": (2, 315, 2, False), "2d-300k": (2, 547, 2, False), "2d-1m": (2, 999, 2, False),
         "2d-1m-alone": (2, 999, 1, False), "2d-300k-scattered": (2, 547, 2, True),
         "3d-100k": (3, 46, 2, False), "3d-1m": (3, 99, 2, False)}


def scatter(keys: dict[str, object], path: Path) -> dict[str, object]:
    run_flow({**keys, "problem.kind": "exponent", "field.modes": 1, "output.file": path})
    with h5py.File(path) as file:
        points, cells = file["mesh/points"][()], file["mesh/cells"][()]
    rng = np.random.default_rng(0)
    order = rng.permutation(len(points))
    with h5py.File(path, "w") as file:
        file["mesh/points"] = points[order]
        file["mesh/cells"] = order.argsort()[rng.permutation(cells)]
    return {"mesh.file": path}


def measure(name: str) -> dict[str, Any]:
    dimension, cells, processes, scattered = CASES[name]
    keys: dict[str, object] = {"mesh.shape": "cube" if dimension == 3 else "square",
                               "mesh.cells": cells}
    with tempfile.TemporaryDirectory() as folder:
        keys = scatter(keys, Path(folder, "mesh.h5")) if scattered else keys
        report = run_flow({**keys, "flow.method": "train", "solver.tol": 1e-3}, processes)
    millions, seconds = report["nodes"] / 1e6, report["seconds"]["total"]
    return {"case": name, "processes": processes, "converged": report["converged"],
            "rank": max(report["ranks"]), "solves": report["solves"], "seconds": seconds,
            "processor seconds": report["processor_seconds"], "seconds/million": seconds / millions,
            "GB in all": processes * report["megabytes"] / 1e3,
            "GB/million": processes * report["megabytes"] / 1e3 / millions}


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    chosen = parser.parse_args()
    rows = {name: measure(name) for name in chosen.cases}
    write_table(chosen.output / "flow-sizes.csv", list(rows.values()))
    for slow, fast in ("2d-1m-alone", "2d-1m"), ("2d-300k-scattered", "2d-300k"):
        if slow in rows and fast in rows:
            print(f"{slow} takes {rows[slow]['seconds'] / rows[fast]['seconds']:.2f} times {fast}")


if __name__ == "__main__":
    main()
