#!/usr/bin/python3
"""The paper's regression columns: the Darcy exponent, and the coefficient by a direct fit."""
import tempfile
from pathlib import Path

import numpy as np

from common import errors, options, write_table
from common.exponents import darcy
from sampling import fit

PAPER = {5: (3.33e-9, 1.42e-3), 10: (5.82e-9, 2.77e-2), 15: (1.41e-9, 1.92e-2),
         20: (2.68e-9, 1.76e-2)}


def measure(folder: Path, modes: int) -> dict[str, object]:
    gamma = darcy(modes, 50)
    points, fresh = gamma.draw(10000, seed=1), gamma.draw(1000)
    values, exact = gamma(points), gamma(fresh)
    exponent = fit(folder, points[:1000], values[:1000], 1e-8)
    direct = fit(folder, points, np.exp(values), 1e-3)
    return {"modes": modes,
            "gamma_l2": errors(exponent(fresh), exact)["l2"], "paper_gamma": PAPER[modes][0],
            "gamma_seconds": exponent.report["seconds"]["solve"],
            "kappa_linf": errors(direct(fresh), np.exp(exact))["linf"],
            "paper_kappa": PAPER[modes][1], "kappa_seconds": direct.report["seconds"]["solve"]}


def main() -> None:
    output = options(str(__doc__)).parse_args().output
    with tempfile.TemporaryDirectory() as folder:
        write_table(output / "regression.csv", [measure(Path(folder), modes) for modes in PAPER])


if __name__ == "__main__":
    main()
