#!/usr/bin/python3
"""The paper's likelihood tables: the Darcy solution, observed at all 2601 nodes.

The paper's log-likelihood is far below 1 in size, which its noise of 1e-3 cannot give. So the
tables take half the mean squared misfit over the nodes, and the last columns solve the posterior
for the stated noise.
"""
import tempfile
from pathlib import Path

import numpy as np

import exptt
from common import options, write_comparison
from exptt import Array
from sampling import best_effort, darcy_samples, fit

# M: the paper's relative errors of G, of L, and of L against the exponential of its own logarithm
PAPER = {5: (1.86e-2, 2.57e-4, 2.79e-6), 10: (1.87e-2, 2.69e-4, 6.75e-6),
         20: (2.02e-2, 2.97e-4, 4.97e-6), 30: (2.26e-2, 3.68e-4, 2.64e-6),
         40: (2.32e-2, 7.12e-4, 3.14e-5)}
SAMPLES, NOISE = 1000, 1e-3


def mean_error(values: Array, exact: Array) -> float:
    """The paper's measure: the mean over the samples of the relative error."""
    return float(np.mean(np.linalg.norm(values - exact, axis=1) / np.linalg.norm(exact, axis=1)))


def measure(folder: Path, modes: int) -> dict[str, object]:
    points, w = darcy_samples(folder, modes, 2 * SAMPLES + 1)
    known, fresh = slice(SAMPLES), slice(SAMPLES, -1)
    data = w[-1] + NOISE * np.random.default_rng(modes).standard_normal(w.shape[1])
    np.savetxt(folder / "data.csv", data)
    exact = -((w - data) ** 2).mean(axis=1, keepdims=True) / 2
    direct = fit(folder, points[known], np.exp(exact[known]), 1e-5)
    surrogate = fit(folder, points[known], w[known], 1e-2)
    observed = [folder / "fit.h5", "--data", folder / "data.csv", "--sigma"]
    exptt.command("likelihood", *observed, np.sqrt(len(data)), "--tol", 1e-9, "-o", folder / "l.h5")
    logarithm = exptt.load(folder / "l.h5")
    likelihood = exptt.exp(logarithm, 1e-7)
    values = likelihood(points[fresh])
    posterior = best_effort("posterior", *observed, NOISE, "--tol", 1e-2)
    return {"modes": modes,
            "G": mean_error(surrogate(points[fresh]), w[fresh]), "paper_G": PAPER[modes][0],
            "mean_abs_l": float(abs(exact).mean()),
            "l_abs": float(abs(logarithm(points[fresh]) - exact[fresh]).mean()),
            "L_direct": mean_error(direct(points[fresh]), np.exp(exact[fresh])),
            "L": mean_error(values, np.exp(exact[fresh])), "paper_L": PAPER[modes][1],
            "L_hat": mean_error(values, np.exp(logarithm(points[fresh]))),
            "paper_L_hat": PAPER[modes][2], "exp_seconds": likelihood.report["seconds"]["solve"],
            "posterior_error": posterior["sampled_error"],
            "posterior_seconds": posterior["seconds"]["solve"]}


def main() -> None:
    output = options(str(__doc__)).parse_args().output
    with tempfile.TemporaryDirectory() as folder:
        rows = [measure(Path(folder), modes) for modes in PAPER]
    write_comparison(output / "likelihood.csv", rows, "L_hat", "paper_L_hat")


if __name__ == "__main__":
    main()
