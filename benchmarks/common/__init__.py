"""What the benchmarks share: options, error measures and the table of results."""
import argparse
import csv
import os
from pathlib import Path
from typing import Any, Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from exptt import Array, Train

ROOT = Path(__file__).resolve().parents[2]


def options(description: str) -> argparse.ArgumentParser:
    """A parser with --output. It also makes build/exptt the program, unless EXPTT is set."""
    if (ROOT / "build/exptt").exists():
        os.environ.setdefault("EXPTT", str(ROOT / "build/exptt"))
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--output", type=Path, default=ROOT / "build/benchmarks", metavar="FOLDER",
                        help="where the tables and plots go (default: build/benchmarks)")
    return parser


def errors(values: Array, exact: Array) -> dict[str, float]:
    """Two measures of error, from (samples, nodes) values.

    l2 is the one that --tol bounds. linf is the paper's, the mean over the samples of the relative
    maximum error; for a scalar function, it is the largest error over the largest value.
    """
    miss = values - exact
    axis = 1 if exact.shape[1] > 1 else 0
    return {"l2": float(np.sqrt(np.mean((miss**2).sum(axis=0) / (exact**2).sum(axis=0)))),
            "linf": float(np.mean(abs(miss).max(axis=axis) / abs(exact).max(axis=axis)))}


def sampled_errors(h: Train, u: Train, samples: int = 1000) -> dict[str, float]:
    """The errors of u against exp(h), on samples of the variables' law."""
    points = h.draw(samples)
    return errors(u(points), np.exp(h(points)))


def cell_text(value: Any) -> str:
    return "" if value is None else f"{value:.3g}" if isinstance(value, float) else str(value)


def write_table(path: Path, rows: Sequence[Mapping[str, Any]], show: bool = True) -> None:
    """Writes the rows as CSV, and shows them in aligned columns."""
    names = list(dict.fromkeys(name for row in rows for name in row))
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, names)
        writer.writeheader()
        writer.writerows(rows)
    lines = [names] + [[cell_text(row.get(name)) for name in names] for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines)]
    for line in lines if show else []:
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths)).rstrip())


def write_comparison(path: Path, rows: Sequence[Mapping[str, Any]], ours: str, theirs: str) -> None:
    """write_table, and beside it a plot of two columns of errors against the first column."""
    write_table(path, rows)
    first = next(iter(rows[0]))
    figure = Figure(figsize=(5, 3.4), layout="constrained")
    axes = figure.subplots()
    for column, label in ((theirs, "paper"), (ours, "exptt")):
        axes.semilogy([cell_text(row[first]) for row in rows], [row[column] for row in rows], "o-",
                      label=label)
    axes.set(xlabel=first, ylabel="error")
    axes.legend()
    figure.savefig(path.with_suffix(".png"), dpi=120)
