#!/usr/bin/python3
"""Times exptt beside other libraries: one process against one thread, at no larger error.

Peers come from your own checkouts, and those that are not given are skipped. Writes peers.csv and
peers.png. The column `ratio` is the fastest peer's time over that of the row.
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


def run_exptt(method: str, given: Train, tol: float) -> Run:
    words = ["round"] if method == ROUNDING else ["exp", "--method", method]
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.h5"), Path(folder, "out.h5")
        exptt.save(source, given)
        try:
            report = exptt.command(*words, source, "-o", target, "--tol", tol)
        except exptt.NotConverged as shortfall:
            print(f"{method}: {shortfall}", file=sys.stderr)
            report = shortfall.report
        return Run(exptt.load(target), report["seconds"]["solve"])


def matching_tolerance(method: str, h: Train, goal: float) -> float:
    """The largest of a few tolerances that gives an error of at most `goal`, or the smallest."""
    tol, tried = goal, {}
    for _ in range(8):
        tried[tol] = error = sampled_errors(h, run_exptt(method, h, tol).result)["linf"]
        if 0.85 * goal <= error <= goal:
            break
        good = max((t for t in tried if tried[t] <= goal), default=0.0)
        bad = min((t for t in tried if t > good), default=0.0)
        tol = (good * bad) ** 0.5 or min(tol * min(max(0.93 * goal / error, 0.01), 10), 0.5)
    return max((t for t in tried if tried[t] <= goal), default=min(tried))


def row_of(case: Case, given: Train, solver: str, settings: str, run: Run) -> Row:
    if ROUNDING in case.methods:
        points = given.draw(100)
        error = errors(run.result(points), given(points))
    else:
        error = sampled_errors(given, run.result)
    print(f"{case.name}: {solver} took {run.seconds:.3g} s", file=sys.stderr)
    return {"case": case.name, "solver": solver, "seconds": run.seconds, "ratio": None,
            "user_seconds": run.user_seconds, "rank": max(run.result.ranks),
            "error": error["linf"], "l2_error": error["l2"], "settings": settings}


def our_row(case: Case, given: Train, method: str, goal: float, repeats: int) -> Row:
    tol = case.error if method == ROUNDING else matching_tolerance(method, given, goal)
    runs = [run_exptt(method, given, tol) for _ in range(repeats)]
    result = runs[0].result
    return row_of(case, given, f"exptt {result.report.get('method', method)}",
                  f"{method}, tol={tol:.3g}", Run(result, median(run.seconds for run in runs)))


def matches(name: str, patterns: list[str]) -> bool:
    return any(fnmatch(name, pattern) for pattern in patterns)


def compare(case: Case, setup: Setup, peers: list[str], methods: list[str]) -> list[Row]:
    given = case.make_input()
    theirs = [row_of(case, given, rival.name, rival.settings, rival.run(setup, given))
              for rival in case.rivals
              if matches(rival.name, peers) and all(getattr(setup, need) for need in rival.needs)]
    goal = min((row["error"] for row in theirs), default=case.error)
    rows = [our_row(case, given, method, goal, setup.repeats)
            for method in case.methods if matches(method, methods)] + theirs
    fastest = min((row["seconds"] for row in theirs), default=None)
    return [{**row, "ratio": fastest and fastest / row["seconds"]} for row in rows]


def plot(rows: list[Row], path: Path) -> None:
    cases = list(dict.fromkeys(row["case"] for row in rows))
    places = [i + cases.index(row["case"]) / 2 for i, row in enumerate(rows)]
    figure = Figure(figsize=(9, 1 + 0.22 * places[-1]), layout="constrained")
    axes = figure.subplots()
    bars = axes.barh(places, [row["seconds"] for row in rows], log=True,
                     color=["C0" if "exptt" in row["solver"] else "0.7" for row in rows])
    axes.bar_label(bars, [f"{row['seconds']:.2f} s, rank {row['rank']}, error {row['error']:.1e}"
                          for row in rows], padding=3, fontsize=8)
    axes.set_yticks(places, [f"{row['case']}: {row['solver']}" for row in rows], fontsize=8)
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
    parser.add_argument("--repeats", type=int, default=3, help="times are medians (default: 3)")
    names = {"cases": [case.name for case in CASES],
             "peers": sorted({rival.name for case in CASES for rival in case.rivals}),
             "methods": sorted({method for case in CASES for method in case.methods})}
    for kind in names:
        parser.add_argument(f"--{kind}", nargs="+", default=["*"], metavar="PATTERN",
                            help=f"shell patterns for: {'; '.join(names[kind])}")
    chosen = parser.parse_args()
    setup = Setup(chosen.repeats, chosen.teneva, chosen.tt_irt, chosen.tt_toolbox)
    files = [getattr(setup, name) / LANDMARKS[name] for name in LANDMARKS if getattr(setup, name)]
    for file in files:
        if not file.is_file():
            parser.error(f"{file} does not exist")
    if setup.tt_irt and not setup.tt_toolbox:
        parser.error("--tt-irt needs --tt-toolbox")
    for kind in names:
        for pattern in getattr(chosen, kind):
            if not any(fnmatch(name, pattern) for name in names[kind]):
                parser.error(f"--{kind}: '{pattern}' matches none of: {'; '.join(names[kind])}")
    if setup.repeats < 1:
        parser.error("--repeats must be at least 1")
    rows = [row for case in CASES if matches(case.name, chosen.cases)
            for row in compare(case, setup, chosen.peers, chosen.methods)]
    if not rows:
        parser.error("these cases have none of these methods or peers")
    write_table(chosen.output / "peers.csv", rows)
    plot(rows, chosen.output / "peers.png")


if __name__ == "__main__":
    main()
