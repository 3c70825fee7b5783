#!/usr/bin/python3
"""The paper's two tables for the Darcy coefficient, by modes and by nodes: with its own method, at
its scaling of 5 and degree of 10, and with the default method."""
from argparse import Namespace
from typing import Any

import exptt
from common import options, sampled_errors, write_comparison
from common.exponents import darcy
from common.runs import mpirun

# The paper's mean relative maximum error and seconds, by the number of modes or of cells per side.
BY_MODES = {5: (7.01e-5, 110), 10: (2.83e-5, 201), 15: (1.95e-5, 591), 20: (1.80e-5, 1866)}
BY_CELLS = {20: (9.01e-6, 1413), 50: (1.80e-5, 1866), 80: (2.25e-5, 4043), 100: (9.83e-5, 12788)}


def measure(h: exptt.Train, published: tuple[float, int], chosen: Namespace) -> dict[str, Any]:
    method, launcher = chosen.method, mpirun(chosen.processes)
    u = exptt.exp(h, chosen.tol, method, settings={f"{method}.scaling": 5, f"{method}.degree": 10},
                  launcher=launcher)
    default = exptt.exp(h, chosen.tol, launcher=launcher)
    return {"rank": max(u.ranks), "paper.residual": u.report[method].get("residual"),
            "linf": sampled_errors(h, u)["linf"], "seconds": u.report["seconds"]["solve"],
            "auto linf": sampled_errors(h, default)["linf"],
            "auto seconds": default.report["seconds"]["solve"], "published linf": published[0],
            "published seconds": published[1]}


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--method", choices=["paper", "taylor"], default="paper")
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--tol", type=float, default=1e-6)
    chosen = parser.parse_args()
    by_modes = [{"modes": modes, **measure(darcy(modes, 50), published, chosen)}
                for modes, published in BY_MODES.items()]
    by_nodes = [{"nodes": (cells + 1) ** 2, **measure(darcy(20, cells), published, chosen)}
                for cells, published in BY_CELLS.items()]
    for name, rows in (("modes", by_modes), ("nodes", by_nodes)):
        write_comparison(chosen.output / f"{chosen.method}_darcy_{name}.csv", rows, "linf",
                         "published linf")


if __name__ == "__main__":
    main()
