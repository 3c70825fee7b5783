#!/usr/bin/python3
"""The Darcy solution for the paper's field: exptt against als_cross_parametric, at equal error."""
import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from common import options, write_table
from common.flows import Truth, outputs, run_flow, solve_exactly
from exptt import Train, from_cores, load
from grids import Grid
from runs import Run, Setup, octave

# The peer's tolerance, starting indices, and Gauss points for the first and the last variable.
SETTINGS = [(2e-3, 60, 7, 2), (5e-5, 100, 11, 3)]


def run_peer(setup: Setup, folder: Path, cells: int, tol: float, indices: int, first: int,
             last: int) -> Run:
    h = load(folder / "exponent.h5")
    h = Train(h.cores, np.pad(np.asarray(h.spatial), [(0, 1), (0, 0)]))
    grid = Grid([last + round((first - last) / m) for m in range(1, h.modes + 1)], 0.25)
    return octave(setup, grid.exponent(h), lambda cores: from_cores(cores, space=True, values=True),
                  name="flow", tol=tol, cells=float(cells), start=grid.draw_indices(h, indices))


def run_ours(setup: Setup, folder: Path, cells: int, truth: Truth, goal: float) -> Run:
    """At the loosest tolerance whose error is no larger than the goal. The time is the processor's,
    less that of starting the program."""
    keys = {"mesh.cells": cells, "flow.method": "train", "solver.tol": 1.5 * goal}
    while True:
        run_flow({**keys, **outputs(folder)})
        if truth.error(load(folder / "head.h5")) <= goal:
            break
        keys["solver.tol"] = 0.93 * float(str(keys["solver.tol"]))
    times = [[run_flow({**keys, "solver.dry_run": dry})["processor_seconds"]
              for dry in ("no", "yes")] for _ in range(2 * setup.repeats + 1)]
    return Run(load(folder / "head.h5"), float(np.median(times, axis=0) @ [1, -1]))


def compare(setup: Setup, folder: Path, cells: int) -> list[dict[str, Any]]:
    run_flow({"mesh.cells": cells, **outputs(folder)})
    truth, rows = solve_exactly(folder, False, 450), []
    for settings in SETTINGS:
        peer = run_peer(setup, folder, cells, *settings)
        ours = run_ours(setup, folder, cells, truth, truth.error(peer.result))
        rows.append({"cells": cells, "peer's error": truth.error(peer.result),
                     "peer's rank": max(peer.result.ranks), "peer's seconds": peer.user_seconds,
                     "error": truth.error(ours.result), "rank": max(ours.result.ranks),
                     "seconds": ours.seconds, "ratio": (peer.user_seconds or 0) / ours.seconds})
    return rows


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--tt-irt", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--tt-toolbox", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--cells", type=int, nargs="+", default=[50, 100])
    parser.add_argument("--repeats", type=int, default=3)
    chosen = parser.parse_args()
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", OMP_THREAD_LIMIT="1")
    setup = Setup(chosen.repeats, None, chosen.tt_irt, chosen.tt_toolbox)
    with tempfile.TemporaryDirectory() as name:
        write_table(chosen.output / "flow-peer.csv",
                    [row for cells in chosen.cells for row in compare(setup, Path(name), cells)])


if __name__ == "__main__":
    main()
