#!/usr/bin/python3
"""The time that the sweeps spend on their cores with each local solver, and with the
automatic choice between them. Use it to check the costs in src/als/local_solve.c."""
import os

from common import options, write_table
from common.exponents import darcy, gaussian_log_density
from common.runs import mpirun
from exptt import exp


def main() -> None:
    chosen = options(__doc__).parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    field, density = darcy(10, 20), gaussian_log_density(4, 0.4)
    cases = [("darcy", field, 10.0**-k) for k in (1, 2, 3)]
    cases += [("gaussian", density, 10.0**-k) for k in (1, 2)]
    rows = []
    for processes in (1, 2):
        for name, exponent, tol in cases:
            reports = {solver: exp(exponent, tol, "als",
                                   settings={"solver.local_solver": solver},
                                   launcher=mpirun(processes)).report
                       for solver in ("cg", "lapack", "scalapack", "auto")}
            ranks, sizes = reports["auto"]["ranks"], reports["auto"]["basis_sizes"]
            unknowns = max(a * d * b for a, d, b in zip(ranks, sizes, [*ranks[1:], 1]))
            rows.append({"case": name, "tol": tol, "processes": processes, "unknowns": unknowns,
                         **{f"{solver}_s": report["seconds"]["cores"]
                            for solver, report in reports.items()}})
    write_table(chosen.output / "local-solvers.csv", rows)


if __name__ == "__main__":
    main()
