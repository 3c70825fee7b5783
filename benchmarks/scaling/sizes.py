#!/usr/bin/python3
"""The Darcy coefficient on more nodes and more processes: time, phases, memory and messages, and a
model of strong scaling that is built from them."""
import math
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from common import ROOT, options, write_table
from common.runs import measured
from exptt import Report

Row = dict[str, Any]

METHODS = ("auto", "cross", "galerkin", "als")  # auto takes the closed form
PHASES = ("setup", "pivots", "start", "cores", "ranks", "environments", "nodes", "rounding",
          "residual", "samples")
# The model's network, typical of InfiniBand: assumed, not measured.
LATENCY, BANDWIDTH = 1.5e-6, 1e10
MODEL_NODES = 1e7


def darcy(cells: int, processes: int, method: str, tol: float = 1e-5, modes: int = 20) -> Report:
    return measured("run", ROOT / "configs/darcy.ini", "--tol", tol, "--method", method,
                    processes=processes, keys=[f"mesh.cells={cells}", f"field.modes={modes}"])


def solve_seconds(report: Report) -> float:
    return float(report["seconds"]["solve"])


def fastest(repeats: int, method: str, cases: list[tuple[int, int]],
            tol: float = 1e-5) -> list[Report]:
    """The best run of each (cells, processes). They take turns, so that all meet the same noise."""
    runs = [[darcy(*case, method, tol) for case in cases] for _ in range(repeats)]
    return [min(each, key=solve_seconds) for each in zip(*runs)]


def size_row(method: str, report: Report) -> Row:
    return {"method": method, "nodes": report["nodes"], "modes": report["modes"],
            "tol": report["tol"], "processes": report["processes"], "rank": max(report["ranks"]),
            "sampled_error": report["sampled_error"], "solve_s": report["seconds"]["solve"],
            "total_s": report["seconds"]["total"], "output_mb": round(report["output_bytes"] / 1e6),
            "memory_mb": round(report["peak_bytes"] / 1e6)}


def phase_rows(method: str, report: Report) -> list[Row]:
    return [{"method": method, "nodes": report["nodes"], "phase": phase,
             "seconds": report["seconds"][phase], "gflops": report["gflops"][phase],
             "dgemm_gflops": report["gflops"]["dgemm"]}
            for phase in PHASES if phase in report["seconds"]]


def message_row(cells: int, processes: int) -> Row:
    """All of a run's messages, as the busiest process counts them, over its sweeps."""
    report = darcy(cells, processes, "als")
    traffic, sweeps = report["communication"], report["sweeps"]
    return {"nodes": report["nodes"], "processes": processes, "sweeps": sweeps,
            "messages_per_sweep": round(traffic["messages"] / sweeps),
            "mb_per_sweep": traffic["bytes"] / sweeps / 1e6}


def model_rows(method: str, small: list[Report], large: Report) -> list[Row]:
    """The nodes' work is shared by all processes, and the cores' by as many as the rank. Amdahl's
    law on the small case gives the serial part. Every message is a collective of log2 P steps."""
    one, two = map(solve_seconds, small)
    serial = min(max(2 * two - one, 0.0), one)
    per_node = (solve_seconds(large) - one) / (large["nodes"] - small[0]["nodes"])
    traffic, rank = small[1]["communication"], max(small[0]["ranks"])
    rows = []
    for processes in (4**k for k in range(7)):
        network = traffic["messages"] * LATENCY * math.log2(processes)
        parts = {"nodes_s": MODEL_NODES * per_node / processes,
                 "cores_s": (one - serial) / min(processes, rank), "serial_s": serial,
                 "network_s": network + (processes > 1) * 2 * traffic["bytes"] / BANDWIDTH}
        rows.append({"method": method, "processes": processes, **parts,
                     "model_s": sum(parts.values())})
    return rows


def plot(sizes: list[Row], model: list[Row], path: Path) -> None:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    timed, modelled = figure.subplots(1, 2)
    for colour, method in enumerate(dict.fromkeys(row["method"] for row in sizes)):
        for processes, style in ((1, "o:"), (2, "o-")):
            rows = [row for row in sizes if (row["method"], row["processes"], row["modes"],
                                             row["tol"]) == (method, processes, 20, 1e-5)]
            timed.loglog([row["nodes"] for row in rows], [row["solve_s"] for row in rows], style,
                         color=f"C{colour}", label=f"{method} on {processes}")
        rows = [row for row in model if row["method"] == method]
        modelled.loglog([row["processes"] for row in rows], [row["model_s"] for row in rows],
                        label=method)
    timed.set(title="Measured", xlabel="nodes", ylabel="seconds")
    modelled.set(title="Model, 10 million nodes", xlabel="processes")
    timed.legend()
    figure.savefig(path, dpi=120)


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="keep the best (default: 3)")
    parser.add_argument("--huge", action="store_true",
                        help="also run 10 million nodes, which needs 10 GB")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    chosen = parser.parse_args()
    sizes: list[Row] = []
    phases: list[Row] = []
    model: list[Row] = []
    for method in chosen.methods:
        small = fastest(3 * chosen.repeats, method, [(50, 1), (50, 2)])
        *large, million = fastest(chosen.repeats, method, [(316, 1), (316, 2), (1000, 2)])
        for one, two in (small, large):
            speedup = solve_seconds(one) / solve_seconds(two)
            sizes += [size_row(method, one), {**size_row(method, two), "speedup": speedup}]
            phases += phase_rows(method, one)
        sizes.append(size_row(method, million))
        sizes.append(size_row(method, darcy(50, 2, method, modes=100)))
        model += model_rows(method, small, large[0])
    if chosen.huge:
        sizes.append(size_row("auto", darcy(3162, 2, "auto", tol=1e-4)))
    messages = [message_row(cells, count) for count in (2, 4, 8) for cells in (50, 100, 316)]
    for name, rows in (("sizes", sizes), ("phases", phases), ("messages", messages),
                       ("model", model)):
        print(f"\n{name}")
        write_table(chosen.output / f"scaling-{name}.csv", rows)
    plot(sizes, model, chosen.output / "scaling.png")


if __name__ == "__main__":
    main()
