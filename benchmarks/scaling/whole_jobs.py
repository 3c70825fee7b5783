#!/usr/bin/python3
"""Whole jobs on 1 and 2 processes, from the launch to the written file, beside another program.

Our runs come before and after the one of the other program, and the fastest counts. That program,
such as the last release, skips the sums. Ratios of times are its over
ours, and those of memory and parameters ours over its. `bound_ratio` is `error_bound` over the
exact error, from NumPy.
"""
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional

import numpy as np

import exptt
from common import ROOT, options, write_table
from common.runs import kl_keys, measured


@dataclass
class Case:
    name: str
    keys: list[str]
    tol: float
    form: str = "cores"
    other: tuple[int, ...] = ()  # the numbers of processes on which the other program runs
    processes: tuple[int, ...] = (1, 2)
    is_judged: bool = False


def rough(modes: int, cells: int = 64, length: float = 0.3) -> list[str]:
    return [*kl_keys("exponential", length, 1, modes), f"mesh.cells={cells}"]


CASES = [Case("paper, 2601 nodes", [], 1e-5, other=(1,)),
         Case("paper, a million nodes", ["mesh.cells=999"], 1e-5, other=(2,)),
         Case("20 modes, a million nodes", rough(20, 999), 1e-2, other=(2,)),
         Case("50 modes, 65x65", rough(50), 1e-3, other=(1,), is_judged=True),
         Case("100 modes, 65x65", rough(100), 1e-2, other=(1,), is_judged=True),
         Case("50 modes, 40,000 nodes", rough(50, 199), 1e-3, other=(1, 2)),
         Case("sum, 300 modes, 65x65", rough(300), 1e-2, "sum", is_judged=True),
         Case("sum, 100 modes, 65x65", rough(100), 1e-4, "sum", is_judged=True),
         Case("sum, 1000 modes, 100,489 nodes", rough(1000, 316, 0.1), 1e-2, "sum", processes=(2,))]


def exact_error(h: exptt.Train, u: exptt.Train) -> float:
    """From the inner products of exp(h) / |exp h| and of u, which are known in closed form."""
    mean, slopes = h.rows[:, 0], h.rows[:, 1:]
    if isinstance(u, exptt.SumTrain):
        products, gram = (np.exp(a @ u.slopes.T - (a**2).sum(1)[:, None] / 2
                                 - (u.slopes**2).sum(1) / 2) for a in (slopes, u.slopes))
    else:
        products, gram = np.ones((h.nodes, 1)), np.ones((1, 1))
        for core, g in zip(u.cores[::-1], slopes.T[::-1]):
            ratios = g[:, None] / np.sqrt(np.arange(1, core.shape[1]))
            series = np.cumprod(np.c_[np.exp(-g * g / 2), ratios], axis=1)
            wide = core.reshape(len(core), -1)
            products = (series[:, :, None] * products[:, None]).reshape(h.nodes, -1) @ wide.T
            gram = (core @ gram).reshape(wide.shape) @ wide.T
    rows = u.rows * np.exp(u.log_scale - mean - (slopes**2).sum(1))[:, None]
    return float(np.sqrt(np.mean(1 + (rows * (rows @ gram - 2 * products)).sum(1))))


def bound_ratio(words: list[object], keys: list[str]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        h, u = Path(folder, "h.h5"), Path(folder, "u.h5")
        report = exptt.command(*words, "-o", u,
                               *(f"--set={key}" for key in [*keys, f"output.exponent={h}"]))
        return float(report["error_bound"]) / exact_error(exptt.load(h), exptt.load(u))


def compare(case: Case, ours: str, other: Optional[str], turns: int) -> list[dict[str, Any]]:
    words: list[object] = ["run", ROOT / "configs/darcy.ini", "--tol", case.tol]
    own_keys = [*case.keys, f"solver.form={case.form}"]
    runs = [(ours, own_keys, p) for p in case.processes]
    others = [(other, case.keys, p) for p in case.other if other]
    best: dict[tuple[str, int], exptt.Report] = {}
    for program, keys, processes in runs + others + runs * (turns - 1):
        os.environ["EXPTT"] = program
        report = measured(*words, processes=processes, keys=keys)
        best[program, processes] = min(best.get((program, processes), report), report,
                                       key=lambda r: float(r["job_seconds"]))
    os.environ["EXPTT"] = ours
    rows = []
    for processes in case.processes:
        r, o = best[ours, processes], best.get((other or "", processes))
        row = {"case": case.name, "processes": processes, "rank": max(r["ranks"]),
               "job_s": r["job_seconds"],
               **{f"{phase}_s": r["seconds"][phase] for phase in ("field", "solve", "write")},
               "mb": round(r["peak_bytes"] / 1e6), "file_mb": round(r["output_bytes"] / 1e6),
               "gain": best[ours, case.processes[0]]["job_seconds"] / r["job_seconds"]}
        if o:
            row.update({"other_s": o["job_seconds"],
                        "job_ratio": o["job_seconds"] / r["job_seconds"],
                        **{f"{phase}_ratio": o["seconds"][phase] / r["seconds"][phase]
                           for phase in ("field", "solve", "write")},
                        "memory_ratio": r["peak_bytes"] / o["peak_bytes"],
                        "parameter_ratio": r["parameters"] / o["parameters"]})
        if case.is_judged and processes == 1:
            row["bound_ratio"] = bound_ratio(words, own_keys)
        rows.append(row)
    return rows


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("other", nargs="?", help="the other program")
    parser.add_argument("--cases", default="", metavar="TEXT", help="only names with this text")
    parser.add_argument("--turns", type=int, default=2, help="our runs of each (default: 2)")
    chosen = parser.parse_args()
    ours = os.environ.get("EXPTT", "exptt")
    rows = [row for case in CASES if chosen.cases in case.name
            for row in compare(case, ours, chosen.other, chosen.turns)]
    write_table(chosen.output / "whole_jobs.csv", rows)


if __name__ == "__main__":
    main()
