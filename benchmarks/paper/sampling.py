"""What the benchmarks of regression and inference share."""
from pathlib import Path

import h5py
import numpy as np

import exptt
from common import ROOT
from exptt import Array, Report, Train


def best_effort(*words: object) -> Report:
    """The program's report, whether or not it met the tolerance."""
    try:
        return exptt.command(*words)
    except exptt.NotConverged as shortfall:
        return shortfall.report


def fit(folder: Path, points: Array, values: Array, tol: float, *words: object) -> Train:
    """The regression of (samples, nodes) values, with its report. It stays in folder/fit.h5."""
    with h5py.File(folder / "samples.h5", "w") as file:
        file["y"], file["values"] = points, values
    report = best_effort("fit", folder / "samples.h5", "-o", folder / "fit.h5", "--tol", tol,
                         *words)
    result = exptt.load(folder / "fit.h5")
    result.report = report
    return result


def darcy_samples(folder: Path, modes: int, count: int) -> tuple[Array, Array]:
    """Points, and the solution of the paper's Darcy problem at its 2601 nodes."""
    exptt.command("run", ROOT / "configs/darcy.ini", "-o", folder / "darcy.h5",
                  "--set", "problem.kind=darcy", "--set", f"field.modes={modes}",
                  "--set", f"darcy.samples={count}")
    with h5py.File(folder / "darcy.h5") as file:
        return np.array(file["y"]), np.array(file["values"])
