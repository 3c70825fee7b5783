#!/usr/bin/python3
"""Inversions of the flow cell against Markov chains on the same finite-element model.

Two kinds of chain run in NumPy. Preconditioned Crank-Nicolson (pCN) about the prior is the rival.
The same about the program's mean and covariance mixes far better, and judges the moments; its
Metropolis rule makes it exact whatever they are. With --tt-irt and --tt-toolbox, tt_dirt_approx
runs in Octave too.
"""
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Callable

import h5py
import numpy as np
from scipy.io import loadmat, savemat

import exptt
import flow_cell
from common import ROOT, options, write_table
from exptt import Array

CONFIG, WANTED, CHAINS = ROOT / "configs/flow-inversion.ini", 10000, 24
# Chains about a law that is no wider than the posterior seldom enter its tails, and stick there.
WIDENING = 1.5
Likelihood = Callable[[Array], Array]


def children_seconds() -> float:
    return sum(os.times()[2:4])


def chains(likelihood: Likelihood, y: Array, mean: Array, factor: Array, steps: int) -> Array:
    """(steps, chains, modes): pCN about the law of mean + factor z, after tuning its step."""
    def excess(z: Array) -> Array:
        points = mean + z @ factor.T
        values: Array = likelihood(points) + ((z**2).sum(axis=1) - (points**2).sum(axis=1)) / 2
        return values

    rng, z, step, path = np.random.default_rng(1), np.linalg.solve(factor, (y - mean).T).T, 0.1, []
    height = excess(z)
    for count in range(-(steps // 8), steps):
        trial = np.sqrt(1 - step**2) * z + step * rng.standard_normal(z.shape)
        trial_height = excess(trial)
        taken = np.log(rng.uniform(size=len(z))) < trial_height - height
        z[taken], height[taken] = trial[taken], trial_height[taken]
        if count < 0:
            step = min(step * np.exp(0.2 * (taken.mean() - 0.25)), 1)
        else:
            path.append(mean + z @ factor.T)
    return np.array(path)


def dirt(chosen: Any, folder: Path, slopes: Array, data: Array, noise: float) -> dict[str, float]:
    parts = {chosen.tt_toolbox: ["", "core", "cross", "misc"],
             chosen.tt_irt: ["matlab/constructors", "matlab/samplers", "matlab/utils"]}
    folders = os.pathsep.join(str(root.resolve() / part) for root in parts for part in parts[root])
    savemat(folder / "task.mat", {"folders": folders, "slopes": slopes, "data": data,
                                  "noise": noise, "sensors": flow_cell.SENSORS,
                                  "rank": float(chosen.rank)})
    subprocess.run(["octave-cli", "--norc", "--no-history",
                    Path(__file__).resolve().with_name("dirt_task.m")],
                   cwd=folder, check=True, stdout=subprocess.DEVNULL)
    result = {key: value.item() for key, value in loadmat(folder / "result.mat").items()
              if not key.startswith("_")}
    draws = WANTED / result["share"]
    return {"dirt_share": result["share"], "dirt_solves": result["solves"] + draws,
            "dirt_seconds": result["seconds"] + draws * result["seconds_each"]}


def compare(chosen: Any, folder: Path, noise: float) -> dict[str, Any]:
    words = ["run", CONFIG, "--set", f"field.modes={chosen.modes}"]
    exptt.command(*words, "--set", "problem.kind=exponent", "-o", folder / "h.h5")
    h = exptt.load(folder / "h.h5")
    slopes = (h(np.eye(h.modes)) - h.mean()).T
    data = flow_cell.synthetic_data(slopes, noise, chosen.seed)
    np.savetxt(folder / "data.csv", data)
    start = children_seconds()
    report = exptt.command(*words, "--set", f"likelihood.data={folder / 'data.csv'}",
                           "--set", f"likelihood.sigma={noise}", "-o", folder / "p.h5",
                           "--set", f"posterior.samples={WANTED}")
    seconds = (children_seconds() - start) * WANTED / report["effective_sample_size"]
    row = {"noise": noise, "share": report["model_effective_share"], "solves": report["solves"],
           "model_error": report["model_error"], "seconds": seconds}
    if chosen.tt_irt:
        row |= dirt(chosen, folder, slopes, data, noise)
    if chosen.steps == 0:
        return row

    def likelihood(y: Array) -> Array:
        squares: Array = (((flow_cell.observe(y @ slopes.T) - data) / noise) ** 2).sum(axis=1)
        return -squares / 2

    with h5py.File(folder / "p.h5") as file:
        starts = file["y"][:CHAINS]
    mean, covariance = np.array(report["mean"]), np.array(report["covariance"])
    factor = WIDENING * np.linalg.cholesky(covariance)
    path = chains(likelihood, starts, mean, factor, chosen.steps) - mean
    misses = np.hstack([path.mean(axis=0), (path**2).mean(axis=0) - np.diag(covariance)])
    scores = misses.mean(axis=0) / misses.std(axis=0, ddof=1) * np.sqrt(CHAINS)

    # The chains start in the posterior. If they are too short to mix, this flatters them.
    path = chains(likelihood, starts, np.zeros(len(mean)), np.eye(len(mean)), chosen.steps) - mean
    solves_each = chosen.steps * np.median((path.mean(axis=0) ** 2).mean(axis=0)
                                           / np.diag(covariance))
    share_solving = report["seconds"]["darcy"] / report["seconds"]["total"]
    pcn_seconds = WANTED * solves_each * seconds * share_solving / report["solves"]
    return row | {"rms_score": float(np.sqrt(np.mean(scores**2))),
                  "largest_score": float(abs(scores).max()), "pcn_solves": WANTED * solves_each,
                  "pcn_seconds": pcn_seconds, "gain": pcn_seconds / seconds}


def main() -> None:
    parser = options(str(__doc__))
    parser.add_argument("--noise", type=float, nargs="+", default=[0.02, 0.005])
    parser.add_argument("--modes", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0, help="of the synthetic data")
    parser.add_argument("--steps", type=int, default=6000, help="of each chain; 0 for none")
    parser.add_argument("--tt-irt", type=Path, metavar="FOLDER")
    parser.add_argument("--tt-toolbox", type=Path, metavar="FOLDER")
    parser.add_argument("--rank", type=int, default=5, help="of tt_dirt_approx")
    chosen = parser.parse_args()
    if chosen.tt_irt and not chosen.tt_toolbox:
        parser.error("--tt-irt needs --tt-toolbox")
    with tempfile.TemporaryDirectory() as name:
        rows = [compare(chosen, Path(name), noise) for noise in chosen.noise]
    write_table(chosen.output / "mcmc.csv", rows)


if __name__ == "__main__":
    main()
