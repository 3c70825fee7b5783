#!/usr/bin/python3
"""Times this build beside another of exptt, such as the last release, on one process.

The two take turns, and each keeps its best `seconds.solve`, which includes the checks. The
ratios of times are the other's over ours; those of error bounds and parameters are ours over its.
"""
import os
import tempfile
from pathlib import Path
from typing import Any, Sequence

import numpy as np

import exptt
from common import ROOT, options, write_table
from common.exponents import affine, curved_field, darcy_modes, gaussian_log_density
from common.runs import kl_keys, measured

Case = tuple[str, Sequence[object], Sequence[str], int]  # name, words, keys, runs


def cases(folder: Path) -> list[Case]:
    curved, density, rough = folder / "curved.h5", folder / "density.h5", folder / "rough.ini"
    exptt.save(curved, curved_field(20, 50))
    exptt.save(density, gaussian_log_density(10, 0.4))
    shuffled = folder / "shuffled.h5"
    exptt.save(shuffled, affine(np.random.default_rng(0).permutation(darcy_modes(20, 316))))
    rough.write_text("solver.tol = 1e-2\n")
    darcy, galerkin = ("run", ROOT / "configs/darcy.ini", "--tol", 1e-5), ["solver.method=galerkin"]
    return [("darcy", darcy, [], 7), ("darcy, galerkin", darcy, galerkin, 5),
            ("darcy at 1e-7, galerkin", (*darcy[:-1], 1e-7), galerkin, 3),
            ("curved", ("exp", curved, "--tol", 1e-5), [], 5),
            ("curved, galerkin", ("exp", curved, "--tol", 1e-5), galerkin, 5),
            ("gaussian density", ("exp", density), [], 5),
            ("darcy, 250,000 nodes", darcy, ["mesh.cells=499"], 3),
            ("darcy, a million nodes", darcy, ["mesh.cells=999"], 3),
            ("darcy, a million nodes, galerkin", darcy, ["mesh.cells=999", *galerkin], 4),
            ("darcy, 100,489 shuffled nodes, galerkin", ("exp", shuffled, "--tol", 1e-5), galerkin,
             3),
            ("darcy, 100,489 nodes, galerkin", darcy, ["mesh.cells=316", *galerkin], 3),
            ("rough, 30 modes, galerkin", ("run", rough),
             [*kl_keys("exponential", 0.3, 1, 30), *galerkin], 2)]


def compare(case: Case, programs: Sequence[str]) -> dict[str, Any]:
    def run(program: str) -> exptt.Report:
        os.environ["EXPTT"] = program
        return measured(*case[1], keys=case[2])

    turns = [[run(program) for program in programs] for _ in range(case[3])]
    ours, other = (min(each, key=lambda r: float(r["seconds"]["solve"])) for each in zip(*turns))
    return {"case": case[0], "s": ours["seconds"]["solve"], "other_s": other["seconds"]["solve"],
            "ratio": other["seconds"]["solve"] / ours["seconds"]["solve"],
            "whole_ratio": other["seconds"]["total"] / ours["seconds"]["total"],
            "bound_ratio": ours["error_bound"] / other["error_bound"],
            "parameter_ratio": ours["parameters"] / other["parameters"],
            "mb": round(ours["peak_bytes"] / 1e6), "other_mb": round(other["peak_bytes"] / 1e6)}


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("other", help="the other program")
    parser.add_argument("--cases", default="", metavar="TEXT", help="only names with this text")
    chosen = parser.parse_args()
    programs = (os.environ.get("EXPTT", "exptt"), chosen.other)
    with tempfile.TemporaryDirectory() as folder:
        rows = [compare(case, programs) for case in cases(Path(folder)) if chosen.cases in case[0]]
    write_table(chosen.output / "against.csv", rows)


if __name__ == "__main__":
    main()
