#!/usr/bin/python3
"""The posterior of configs/inversion.ini against random-walk Metropolis on the same surrogate.

The chains run side by side in NumPy and take nothing from the program but the surrogate. They are
independent, so the spread of their averages gives the sampling error and the effective sample size.
"""
import os
import tempfile
from pathlib import Path
from typing import Callable

import numpy as np

import exptt
from common import ROOT, options, write_table
from exptt import Array

CHAINS, TUNING_ROUNDS, TUNING_STEPS, STEPS, SAMPLES = 400, 12, 100, 10000, 100000
DATA, NOISE = ROOT / "configs/inversion/data.csv", 0.05


def processor_seconds() -> float:
    """Of this process and the programs that it has run."""
    return sum(os.times()[:4])


def moments(y: Array) -> Array:
    """For each row: y, and the upper triangle of y y^T."""
    i, j = np.triu_indices(y.shape[1])
    return np.hstack([y, y[:, i] * y[:, j]])


def walk(log_density: Callable[[Array], Array], y: Array, factor: Array, steps: int,
         rng: np.random.Generator) -> Array:
    """Advances the chains y in place, and returns the average moments of each."""
    height, sums = log_density(y), np.zeros_like(moments(y))
    for _ in range(steps):
        trial = y + rng.standard_normal(y.shape) @ factor.T
        trial_height = log_density(trial)
        taken = np.log(rng.uniform(size=len(y))) < trial_height - height
        y[taken], height[taken] = trial[taken], trial_height[taken]
        sums += moments(y)
    return sums / steps


def metropolis(surrogate: exptt.Train, data: Array) -> Array:
    def log_density(y: Array) -> Array:
        squares: Array = (np.hstack([(surrogate(y) / data - 1) / NOISE, y]) ** 2).sum(axis=1)
        return -squares / 2

    rng = np.random.default_rng(0)
    y, factor = surrogate.draw(CHAINS), 0.1 * np.eye(surrogate.modes)
    for _ in range(TUNING_ROUNDS):
        walk(log_density, y, factor, TUNING_STEPS, rng)
        factor = 2.38 / np.sqrt(surrogate.modes) * np.linalg.cholesky(np.cov(y.T))
    return walk(log_density, y, factor, STEPS, rng)


def main() -> None:
    output = options(str(__doc__)).parse_args().output
    with tempfile.TemporaryDirectory() as name:
        path, samples = Path(name, "surrogate.h5"), Path(name, "y.h5")
        exptt.command("run", ROOT / "configs/inversion.ini", "-o", samples,
                      "--set", f"output.surrogate={path}")
        surrogate = exptt.load(path)
        start = processor_seconds()
        report = exptt.command("posterior", path, "--data", DATA, "--relative-sigma", NOISE,
                               "--samples", SAMPLES, "-o", samples)
        seconds = processor_seconds() - start
    start = processor_seconds()
    averages = metropolis(surrogate, np.loadtxt(DATA, skiprows=2))
    chain_seconds = processor_seconds() - start

    mean, covariance = np.array(report["mean"]), np.array(report["covariance"])
    computed = moments(mean[None])[0] + np.r_[0 * mean, covariance[np.triu_indices(len(mean))]]
    error = averages.std(axis=0, ddof=1) / np.sqrt(CHAINS)
    scores = (computed - averages.mean(axis=0)) / error
    chain_size = float((np.diag(covariance) / error[:len(mean)] ** 2).min())
    size = report["effective_sample_size"]
    write_table(output / "mcmc.csv", [
        {"method": "train", "draws": SAMPLES, "effective": size, "seconds": seconds,
         "seconds_each": seconds / size, "moments": len(scores),
         "rms_score": float(np.sqrt(np.mean(scores**2))),
         "largest_score": float(abs(scores).max())},
        {"method": "metropolis", "draws": CHAINS * STEPS, "effective": chain_size,
         "seconds": chain_seconds, "seconds_each": chain_seconds / chain_size}])


if __name__ == "__main__":
    main()
