#!/usr/bin/python3
"""Times cross and the Galerkin pass on exponents that are not affine, and shows which of them the
method auto takes. Use it to check the choice in src/exp/start.c."""
import os
from typing import Any

import numpy as np

from common import options, write_table
from common.exponents import curved_field, gaussian_log_density, rank_one_quadratic
from exptt import Train, exp

Case = tuple[str, Train, float]


def cases() -> list[Case]:
    curved = curved_field(20, 50)
    return [("curved field", curved, 1e-3), ("curved field", curved, 1e-5),
            ("on 40,401 nodes", curved_field(20, 200), 1e-4),
            ("on 9 nodes", curved_field(20, 2), 1e-6),
            *((f"{factor} times the curvature", curved_field(12, 30, 0.05 * factor), 1e-4)
              for factor in (3, 6, 12, 24)),
            ("uniform variables", Train(curved.cores, curved.rows, basis=["legendre"] * 20), 1e-5),
            ("scalar", rank_one_quadratic(np.arange(1.0, 21) ** -1, -0.05), 1e-6),
            ("gaussian density", gaussian_log_density(10, 0.6), 1e-5)]


def compare(case: Case, repeats: int) -> dict[str, Any]:
    name, h, tol = case
    turns = [[exp(h, tol, method).report["seconds"]["solve"] for method in ("cross", "galerkin")]
             for _ in range(repeats)]
    seconds = dict(zip(("cross", "galerkin"), np.min(turns, axis=0).tolist()))
    taken = str(exp(h, tol).report["method"])
    return {"case": name, "tol": tol, **{f"{method}_s": seconds[method] for method in seconds},
            "auto": taken, "over_fastest": seconds[taken] / min(seconds.values())}


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="keep the best (default: 3)")
    chosen = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    write_table(chosen.output / "methods.csv", [compare(case, chosen.repeats) for case in cases()])


if __name__ == "__main__":
    main()
