#!/usr/bin/python3
"""The paper's table of covariance lengths: a Gaussian covariance on the L-shape, with 20 modes."""
import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import common
import exptt
from exptt.program import command

# The squared length, and the paper's error and largest rank.
PAPER = [(10, 4.10e-7, 21), (5, 1.68e-6, 21), (3, 3.78e-6, 23), (1, 8.04e-6, 38),
         (0.8, 1.02e-5, 42), (0.5, 2.69e-5, 52), (0.3, 1.99e-4, 67), (0.1, 3.21e-5, 114)]


def paper_error(h: exptt.Train, u: exptt.Train) -> float:
    """The mean over samples of the relative L2 error on the domain, whose triangles are equal."""
    assert u.mesh is not None and u.mesh.cells is not None
    weights = np.bincount(u.mesh.cells.ravel())
    points = h.draw(1000)
    exact = np.exp(h(points))
    return float(np.mean(np.sqrt(((u(points) - exact) ** 2 @ weights) / (exact**2 @ weights))))


def measure(folder: Path, square: float, error: float, rank: int) -> dict[str, Any]:
    """One row, at a tolerance 20 times below the paper's error."""
    report = command("run", common.ROOT / "configs/covariance-length.ini", "-o", folder / "u.h5",
                     "--tol", error / 20, "--set", f"field.length={math.sqrt(square)}",
                     "--set", f"output.exponent={folder / 'h.h5'}")
    return {"length^2": square, "modes": report["modes"],
            "truncation": report["field"]["truncation_error"],
            "error": paper_error(exptt.load(folder / "h.h5"), exptt.load(folder / "u.h5")),
            "paper error": error, "rank": max(report["ranks"]), "paper rank": rank,
            "KL seconds": report["seconds"]["field"], "solve seconds": report["seconds"]["solve"]}


def main() -> None:
    arguments = common.options(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        rows = [measure(Path(folder), *row) for row in PAPER]
    common.write_comparison(arguments.output / "covariance_lengths.csv", rows, "error",
                            "paper error")


if __name__ == "__main__":
    main()
