#!/usr/bin/python3
"""Time, memory and accuracy of Karhunen-Loeve expansions, perhaps beside another build of exptt.

The covariance is exponential, of length 0.3, unless a case says otherwise. `gain` is the time on
one process over that on two, and `ratio` the other program's time over ours, on two.
"""
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Optional

import numpy as np

import common
from common.runs import measured
from exptt import Array, Report
from exptt.basis import gauss

CASES = {
    "square": "mesh.cells=999",
    "cube": "mesh.shape=cube mesh.cells=99",
    "gmsh": "mesh.file={folder}/plate.msh",
    "gaussian": "mesh.cells=999 field.covariance=gaussian",
    "50-modes": "mesh.cells=199 field.modes=50",
    "100-modes": "mesh.cells=64 field.modes=100",
    "300-modes": "mesh.cells=64 field.modes=300",
    "boreholes": "mesh.cells=100 field.modes=8 field.length=0.4 field.measurement_sigma=0.14 "
                 "field.measurements={folder}/sites.csv",
    "1000-modes": "mesh.cells=315 field.modes=1000 field.length=0.1"}
SLOW = "1000-modes"

# A square with a hole, in about 270,000 nodes.
PLATE = """SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 1}; Disk(2) = {0.4, 0.55, 0, 0.15};
BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}
Mesh.MeshSizeMax = 0.002;
"""


def gaussian_eigenvalues(length: float) -> Array:
    """The largest 20 on the unit square: products of those on an interval, from a Gauss rule."""
    x, w = gauss("legendre", 60)
    kernel = np.exp(-((x[:, None] - x) / 2 / length) ** 2) * np.sqrt(np.outer(w, w))
    values = np.linalg.eigvalsh(kernel)
    return np.asarray(-np.sort(-np.outer(values, values), axis=None)[:20], dtype=np.float64)


def measure(name: str, folder: Path, ours: str, other: Optional[str]) -> dict[str, Any]:
    def run(program: str, processes: int) -> Report:
        os.environ["EXPTT"] = program
        keys = [key.format(folder=folder) for key in CASES[name].split()]
        return measured("run", folder / "kl.ini", processes=processes, keys=keys)

    if name == "gmsh":
        (folder / "plate.geo").write_text(PLATE)
        subprocess.run(["gmsh", "-2", "-bin", "-v", "0", folder / "plate.geo"], check=True)
    two = run(ours, 2)
    row = {"case": name, "nodes": two["nodes"], "mode_error": two["field"]["mode_error"],
           "s": two["seconds"]["field"], "mb_each": round(two["peak_bytes"] / 2e6)}
    if name != SLOW:
        one = run(ours, 1)
        row.update(one_s=one["seconds"]["field"], one_mb=round(one["peak_bytes"] / 1e6),
                   gain=one["seconds"]["field"] / row["s"])
    if other and name != SLOW:
        theirs = run(other, 2)
        row.update(other_s=theirs["seconds"]["field"], ratio=theirs["seconds"]["field"] / row["s"],
                   other_mb_each=round(theirs["peak_bytes"] / 2e6))
    if name == "gaussian":
        ratios = np.array(two["kl_eigenvalues"]) / gaussian_eigenvalues(0.3)
        row["eigenvalue_error"] = float(abs(ratios - 1).max())
    return row


def main() -> None:
    parser = common.options(__doc__)
    parser.add_argument("--other", metavar="PROGRAM", help="such as the last release")
    parser.add_argument("--cases", nargs="+", choices=CASES,
                        default=[name for name in CASES if name != SLOW])
    arguments = parser.parse_args()
    ours = os.environ.get("EXPTT", "exptt")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "kl.ini").write_text(
            "problem.kind = exponent\nfield.covariance = exponential\nfield.length = 0.3\n")
        np.savetxt(folder / "sites.csv", np.random.default_rng(0).random((300, 3)))
        rows = [measure(case, folder, ours, arguments.other) for case in arguments.cases]
    common.write_table(arguments.output / "large_kl.csv", rows)


if __name__ == "__main__":
    main()
