#!/usr/bin/python3
"""The paper's table for the Darcy coefficient, with its scaling of 5 and degree of 10."""
import exptt
from common import options, sampled_errors, write_table
from exponents import darcy

# The paper's mean relative maximum error and seconds, by the number of modes.
PUBLISHED = {5: (7.01e-5, 110), 10: (2.83e-5, 201), 15: (1.95e-5, 591), 20: (1.80e-5, 1866)}


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--method", choices=["paper", "taylor"], default="paper")
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--tol", type=float, default=1e-6)
    arguments = parser.parse_args()
    method = arguments.method
    rows = []
    for modes, (error, seconds) in PUBLISHED.items():
        h = darcy(modes, cells=50)
        u = exptt.exp(h, arguments.tol, method,
                      settings={f"{method}.scaling": 5, f"{method}.degree": 10},
                      launcher=["mpirun", "-n", str(arguments.processes)])
        rows.append({"modes": modes, "rank": max(u.ranks), "sweeps": u.report["sweeps"],
                     "paper.residual": u.report[method].get("residual"), **sampled_errors(h, u),
                     "seconds": u.report["seconds"]["solve"], "published linf": error,
                     "published seconds": seconds})
    write_table(arguments.output / f"{method}_darcy.csv", rows)


if __name__ == "__main__":
    main()
