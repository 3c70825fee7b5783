#!/usr/bin/python3
"""The paper's correlated Gaussian density in 10 variables: from its fitted logarithm, and by a
direct fit."""
import tempfile
from pathlib import Path

import numpy as np

import exptt
from common import errors, options, write_comparison
from common.exponents import gaussian_log_density
from sampling import fit

# mu: the paper's errors of the logarithm, the exponential and the direct fit
PAPER = {1.0: (7.22e-8, 5.53e-7, 2.31e-2), 0.8: (9.00e-8, 4.93e-6, 7.10e-2),
         0.6: (3.23e-7, 1.85e-3, 4.55e-1), 0.4: (6.34e-7, 3.57e-2, 6.49e-1),
         0.2: (2.24e-6, 1.08e-1, 9.24e-1)}


def measure(folder: Path, mu: float) -> dict[str, object]:
    h = gaussian_log_density(10, mu)
    points, fresh = h.draw(10000, seed=1), h.draw(1000)
    exact = np.exp(h(fresh))
    logarithm = fit(folder, points, h(points), 1e-10)
    density = exptt.exp(logarithm, 1e-6)
    direct = fit(folder, points, np.exp(h(points)), 1e-3, "--set", "fit.max_sweeps=60")
    return {"mu": mu,
            "log_linf": errors(logarithm(fresh), h(fresh))["linf"], "paper_log": PAPER[mu][0],
            "linf": errors(density(fresh), exact)["linf"], "paper": PAPER[mu][1],
            "rank": max(density.ranks), "degree": max(density.basis_sizes) - 1,
            "seconds": density.report["seconds"]["solve"],
            "direct_linf": errors(direct(fresh), exact)["linf"], "paper_direct": PAPER[mu][2]}


def main() -> None:
    output = options(str(__doc__)).parse_args().output
    with tempfile.TemporaryDirectory() as folder:
        rows = [measure(Path(folder), mu) for mu in PAPER]
    write_comparison(output / "gaussian.csv", rows, "linf", "paper")


if __name__ == "__main__":
    main()
