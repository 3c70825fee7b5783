#!/usr/bin/python3
"""Time, memory and accuracy of 20 modes of a field that is conditioned on many boreholes."""
import resource
import tempfile
from pathlib import Path

import h5py
import numpy as np

import common
from common.runs import mpirun
from exptt import Array
from exptt.program import command

LENGTH = 0.1


def correlation(a: Array, b: Array) -> Array:
    return np.asarray(np.exp(-np.linalg.norm(a[:, None] - b, axis=2) / LENGTH))


def main() -> None:
    parser = common.options(__doc__)
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--cells", type=int, default=999)
    parser.add_argument("--boreholes", type=int, default=1000)
    arguments = parser.parse_args()
    rng = np.random.default_rng(0)
    sites = rng.random((arguments.boreholes, 2))
    between = correlation(sites, sites)
    values = np.linalg.cholesky(between) @ rng.standard_normal(len(sites))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savetxt(folder / "b.csv", np.column_stack([sites, values]))
        (folder / "a.ini").write_text(
            f"problem.kind = exponent\nmesh.cells = {arguments.cells}\n[field]\n"
            f"covariance = exponential\nlength = {LENGTH}\nmeasurements = b.csv\n")
        report = command("run", folder / "a.ini", "-o", folder / "h.h5",
                         launcher=mpirun(arguments.processes))
        field = report["field"]
        nodes = np.unique([*rng.integers(report["nodes"], size=500), field["worst_node"]])
        with h5py.File(folder / "h.h5") as file:
            rows = file["affine"][()][nodes]
            cross = correlation(file["mesh/points"][()][nodes], sites)
    solved = np.linalg.solve(between, cross.T).T
    lost = 1 - (solved * cross).sum(axis=1) - (rows[:, 1:] ** 2).sum(axis=1)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    common.write_table(arguments.output / "boreholes.csv", [{
        "nodes": report["nodes"], "boreholes": len(sites), "seconds": report["seconds"]["field"],
        "processor seconds": usage.ru_utime + usage.ru_stime,
        "GB per process": usage.ru_maxrss * 1024 / 1e9, "mode error": field["mode_error"],
        "share": field["share"],
        "error of the mean": float(abs(rows[:, 0] - solved @ values).max()),
        "least lost variance": float(lost.min()), "most": float(lost.max()),
        "reported": field["worst_lost_variance"]}])


if __name__ == "__main__":
    main()
