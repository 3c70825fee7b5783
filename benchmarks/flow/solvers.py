#!/usr/bin/python3
"""CHOLMOD against BoomerAMG on one process, for exact samples and for a train."""
from typing import Any

from common import options, write_table
from common.flows import CELL, run_flow

MESHES = [("square", 128), ("square", 280), ("square", 500),
          ("cube", 14), ("cube", 20), ("cube", 28)]
METHODS: dict[str, dict[str, object]] = {"sampling": {"flow.max_samples": 64, "solver.tol": 1},
                                         "train": {"solver.tol": 1e-2}}


def measure(shape: str, cells: int, method: str) -> dict[str, Any]:
    keys = {**CELL, **METHODS[method], "mesh.shape": shape, "mesh.cells": cells,
            "flow.method": method}
    plan = run_flow({**keys, "solver.dry_run": "yes"})
    cholesky, multigrid = (run_flow({**keys, "darcy.solver": solver})["processor_seconds"]
                           for solver in ("cholesky", "multigrid"))
    return {"method": method, "shape": shape, "nodes": plan["nodes"], "cholesky": cholesky,
            "multigrid": multigrid, "multigrid/cholesky": multigrid / cholesky,
            "auto": plan["linear_solver"]}


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--largest", type=int, default=300000, help="the most nodes to try")
    chosen = parser.parse_args()
    write_table(chosen.output / "flow-solvers.csv",
                [measure(shape, cells, method) for method in METHODS for shape, cells in MESHES
                 if cells ** (3 if shape == "cube" else 2) <= chosen.largest])


if __name__ == "__main__":
    main()
