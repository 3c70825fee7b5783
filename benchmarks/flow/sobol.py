#!/usr/bin/python3
"""The error of a sampled flow beside that of SciPy's scrambled Sobol' points, which have Joe and
Kuo's direction numbers, and how often its standard errors cover the truth."""
import tempfile
from pathlib import Path
from typing import Any, Callable

import h5py
import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc
from scipy.stats import t as student

from common import options, write_table
from common.flows import outputs, run_flow, simplex_blocks
from exptt import Array, load

FIELDS: dict[str, dict[str, object]] = {
    "paper": {}, "exponential": {"field.covariance": "exponential", "field.length": 0.3}}
REPLICATES, BLOCK = 16, 2**14


def dense_solver(folder: Path) -> tuple[Callable[[Array, Array], Array], Array, Array]:
    """For a unit source inside heads of 0: the weighted sums of the free heads from (y, weights);
    which points are free; and the root mean square of each mode."""
    h = load(folder / "exponent.h5")
    x, cells, blocks, loads = simplex_blocks(folder / "exponent.h5")
    free = (x * (1 - x) > 0).all(axis=1)
    terms = np.zeros((len(x),) * 3)
    for cell, block in zip(cells, blocks):
        terms[np.ix_(cell, cell, cell)] += block / len(cell)
    terms, slopes = terms[:, free][:, :, free], h(np.eye(h.modes))

    def sums(y: Array, weights: Array) -> Array:
        matrices = np.tensordot(np.exp(y @ slopes), terms, 1)
        heads: Array = np.linalg.solve(matrices, loads[None, free, None])[..., 0]
        return weights @ heads

    return sums, free, np.sqrt((slopes**2).mean(axis=1))


def by_scipy(sums: Callable[[Array, Array], Array], widths: Array, count: int, scramblings: int,
             seed: int) -> Array:
    """The mean from normal points of these widths, with importance weights."""
    total, weight = np.zeros(1), 0.0
    for r in range(scramblings):
        sequence = qmc.Sobol(len(widths), seed=seed * scramblings + r)
        for _ in range(max(count // scramblings // BLOCK, 1)):
            z = ndtri(sequence.random(min(count // scramblings, BLOCK)) + 2.0**-31)
            weights = np.exp(z**2 @ (1 - widths**2) / 2)
            total, weight = total + sums(z * widths, weights), weight + weights.sum()
    return total / weight


def study(folder: Path, name: str, powers: list[int], seeds: range) -> list[dict[str, Any]]:
    keys = {**FIELDS[name], **outputs(folder), "mesh.cells": 4, "flow.method": "sampling",
            "solver.tol": 1e-12}
    run_flow({**keys, "flow.max_samples": 64})
    sums, free, sizes = dense_solver(folder)
    wide = np.sqrt(1 + sizes**2)
    truth = by_scipy(sums, wide, 4 * 2**max(powers), 1, 0)
    rows = []
    for power in powers:
        runs = []
        for seed in seeds:
            run_flow({**keys, "flow.max_samples": 2**power, "solver.seed": seed})
            with h5py.File(folder / "head.h5") as file:
                runs.append([file[field][()][free] for field in ("mean", "mean_error", "variance")])
        means, errors, variances = np.transpose(runs, (1, 0, 2))
        estimates = {
            "exptt": means,
            "SciPy, alike": [by_scipy(sums, wide, 2**power, REPLICATES, seed) for seed in seeds],
            "SciPy, one plain net": [by_scipy(sums, 0 * wide + 1, 2**power, 1, seed)
                                     for seed in seeds]}
        row: dict[str, Any] = {"field": name, "points": f"2^{power}"}
        for label, values in estimates.items():
            row[label] = float(np.sqrt(((values - truth)**2).sum() / variances.sum()))
        for k in 1, 2, 3:
            row[f"within {k}"] = np.mean(abs(means - truth) < k * errors)
        rows.append(row)
    return rows


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=[1, 13], metavar=("FIRST", "END"))
    parser.add_argument("--powers", type=int, nargs="+", default=[14, 16, 18, 20])
    chosen = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        write_table(chosen.output / "flow-sobol.csv",
                    [row for name in FIELDS
                     for row in study(Path(folder), name, chosen.powers, range(*chosen.seeds))])
    print("expected within 1, 2, 3:", np.round(2 * student.cdf([1, 2, 3], REPLICATES - 1) - 1, 3))


if __name__ == "__main__":
    main()
