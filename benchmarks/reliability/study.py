#!/usr/bin/python3
"""Does exit code 0 mean that the answer is right? Runs seeded cases whose errors are known exactly.

It fails if a case has exit code 0 and an error above twice its tolerance, or if fewer than 90% of
the solvable cases have exit code 0. With --method, only the first of these counts.
"""
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, Sequence

import fit_cases
import function_cases
import heavy_fit_cases
from common import options, write_table

Row = dict[str, Any]
WRONG, SOLVED_SHARE = 2, 0.9


def summary(name: str, rows: Sequence[Row]) -> Row:
    ratios = [row["error"] / row["tol"] for row in rows if row["code"] == 0]
    solvable = [row["code"] == 0 for row in rows if row["solvable"]]
    return {"kind": name, "cases": len(rows), "exit_0": len(ratios), "solvable": len(solvable),
            "solved": sum(solvable), "worst_error_over_tol": max(ratios, default=0.0),
            "wrong": sum(not ratio <= WRONG for ratio in ratios)}


def kind_of(row: Row) -> str:
    command: str = row["command"]
    return command if command.startswith("fit") else f"{command}: {row['family']}"


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--first", type=int, default=20000, help="the first seed (default: 20000)")
    parser.add_argument("--share", type=float, default=1, help="of the usual number of cases")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="cases at a time")
    parser.add_argument("--method", help="run the cases of exp alone, all with this method")
    chosen = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    rows = []
    with ProcessPoolExecutor(chosen.jobs) as pool:
        for module in (function_cases, fit_cases, heavy_fit_cases)[:1 if chosen.method else 3]:
            seeds = [chosen.first + i for i in range(round(chosen.share * module.CASES))]
            run = module.run_case
            if chosen.method:
                seeds = list(filter(function_cases.is_exponential, seeds))
                run = partial(function_cases.run_case, method=chosen.method)
            rows += [{"seed": seed, **row} for seed, row in zip(seeds, pool.map(run, seeds))]
    write_table(chosen.output / "reliability-cases.csv", rows, show=False)
    table = [summary(kind, [row for row in rows if kind_of(row) == kind])
             for kind in sorted(set(map(kind_of, rows)))] + [summary("all", rows)]
    write_table(chosen.output / "reliability.csv", table)
    needed = 0 if chosen.method else SOLVED_SHARE * table[-1]["solvable"]
    sys.exit(table[-1]["wrong"] > 0 or table[-1]["solved"] < needed)


if __name__ == "__main__":
    main()
