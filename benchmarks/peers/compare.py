#!/usr/bin/python3
"""Times exptt beside other libraries: one process against one thread, at no larger error.

Peers come from your own checkouts, and those that are not given are skipped. Writes peers.csv and
peers.png.
"""
import os
import sys
import tempfile
from fnmatch import fnmatch
from pathlib import Path
from statistics import median
from typing import Any

from matplotlib.figure import Figure

import exptt
from common import errors, options, sampled_errors, write_table
from exptt import Train
from cases import CASES, ROUNDING, Case
from runs import Run, Setup

Row = dict[str, Any]

ONE_THREAD = {name: "1" for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")}
# For each checkout, a file that it must have.
LANDMARKS = {"teneva": "teneva/cross_act.py", "tt_irt": "matlab/constructors/amen_cross_s.m",
             "tt_toolbox": "@tt_tensor/round.m"}


def run_exptt(case: Case, given: Train, tol: float) -> Run:
    words = ["round"] if case.method == ROUNDING else ["exp", "--method", case.method]
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.h5"), Path(folder, "out.h5")
        exptt.save(source, given)
        try:
            report = exptt.command(*words, source, "-o", target, "--tol", tol)
        except exptt.NotConverged as shortfall:
            print(f"{case.name}: {shortfall}", file=sys.stderr)
            report = shortfall.report
        return Run(exptt.load(target), report["seconds"]["solve"])


def matching_tolerance(case: Case, h: Train, goal: float) -> float:
    """The largest of a few tolerances that gives an error of at most `goal`, or the smallest."""
    tol, tried = goal, {}
    for _ in range(8):
        tried[tol] = error = sampled_errors(h, run_exptt(case, h, tol).result)["linf"]
        if 0.85 * goal <= error <= goal:
            break
        good = max((t for t in tried if tried[t] <= goal), default=0.0)
        bad = min((t for t in tried if t > good), default=0.0)
        tol = (good * bad) ** 0.5 or min(tol * min(max(0.93 * goal / error, 0.01), 10), 0.5)
    return max((t for t in tried if tried[t] <= goal), default=min(tried))


def row_of(case: Case, given: Train, solver: str, settings: str, run: Run) -> Row:
    if case.method == ROUNDING:
        points = given.draw(100)
        error = errors(run.result(points), given(points))
    else:
        error = sampled_errors(given, run.result)
    print(f"{case.name}: {solver} took {run.seconds:.3g} s", file=sys.stderr)
    return {"case": case.name, "solver": solver, "seconds": run.seconds, "times_exptt": None,
            "user_seconds": run.user_seconds, "rank": max(run.result.ranks),
            "error": error["linf"], "l2_error": error["l2"], "settings": settings}


def compare(case: Case, setup: Setup) -> list[Row]:
    given = case.make_input()
    rows = [row_of(case, given, rival.name, rival.settings, rival.run(setup, given))
            for rival in case.rivals if all(getattr(setup, need) for need in rival.needs)]
    goal = min((row["error"] for row in rows), default=case.error)
    tol = case.error if case.method == ROUNDING else matching_tolerance(case, given, goal)
    runs = [run_exptt(case, given, tol) for _ in range(setup.repeats)]
    ours = Run(runs[0].result, median(run.seconds for run in runs))
    rows.insert(0, row_of(case, given, "exptt", f"{case.method}, tol={tol:.3g}", ours))
    return [{**row, "times_exptt": row["seconds"] / ours.seconds} for row in rows]


def plot(rows: list[Row], path: Path) -> None:
    cases = list(dict.fromkeys(row["case"] for row in rows))
    places = [i + cases.index(row["case"]) / 2 for i, row in enumerate(rows)]
    figure = Figure(figsize=(9, 1 + 0.22 * places[-1]), layout="constrained")
    axes = figure.subplots()
    bars = axes.barh(places, [row["seconds"] for row in rows], log=True,
                     color=["C0" if row["solver"] == "exptt" else "0.7" for row in rows])
    axes.bar_label(bars, [f"{row['times_exptt']:.1f}×, rank {row['rank']}, error {row['error']:.1e}"
                          for row in rows], padding=3, fontsize=8)
    axes.set_yticks(places, [f"{row['case']}: exptt" if row["solver"] == "exptt" else row["solver"]
                             for row in rows], fontsize=8)
    axes.set(xlabel="seconds on one core", ylim=(places[-1] + 1, -1),
             xlim=(min(row["seconds"] for row in rows) / 2,
                   max(row["seconds"] for row in rows) * 12))
    figure.savefig(path, dpi=120)


def main() -> None:
    if not ONE_THREAD.items() <= os.environ.items():  # BLAS has read them by now
        os.execve(sys.executable, [sys.executable, *sys.argv], {**os.environ, **ONE_THREAD})
    parser = options(__doc__)
    for name in LANDMARKS:
        parser.add_argument("--" + name.replace("_", "-"), type=Path, metavar="FOLDER",
                            help=f"a checkout, which has {LANDMARKS[name]}")
    parser.add_argument("--baseline", type=Path, metavar="FILE.py",
                        help="a NumPy module with Train, degrees_for, closed_form and galerkin")
    parser.add_argument("--repeats", type=int, default=3, help="times are medians (default: 3)")
    parser.add_argument("--cases", nargs="+", default=["*"], metavar="PATTERN",
                        help=f"shell patterns for {', '.join(case.name for case in CASES)}")
    chosen = parser.parse_args()
    setup = Setup(chosen.repeats, chosen.teneva, chosen.tt_irt, chosen.tt_toolbox, chosen.baseline)
    files = [getattr(setup, name) / LANDMARKS[name] for name in LANDMARKS if getattr(setup, name)]
    for file in [*files, setup.baseline]:
        if file and not file.is_file():
            parser.error(f"{file} does not exist")
    if setup.tt_irt and not setup.tt_toolbox:
        parser.error("--tt-irt needs --tt-toolbox")
    cases = [case for case in CASES if any(fnmatch(case.name, word) for word in chosen.cases)]
    if not cases or setup.repeats < 1:
        parser.error("nothing to run; see --cases and --repeats")
    rows = [row for case in cases for row in compare(case, setup)]
    write_table(chosen.output / "peers.csv", rows)
    plot(rows, chosen.output / "peers.png")


if __name__ == "__main__":
    main()
