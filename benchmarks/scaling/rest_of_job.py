#!/usr/bin/python3
"""Times what a job does around its solve, beside another exptt, such as the last release.

write: `seconds.write` of a run, and dd with fsync for as many bytes in the same folder.
stats: `seconds.total` of `stats`, without and with an output file.
positions: that of `stats --at` less the reading, with a position for every 10 cells.

The programs take turns, and each keeps its best time. `ratio` is the other's time over ours.
"""
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, Iterator, NamedTuple, Sequence

import numpy as np

from common import ROOT, options, write_table
from common.runs import kl_keys, mpirun
from exptt import Report, command

Row = dict[str, Any]
DARCY = ROOT / "configs/darcy.ini"
ROUGH = [*kl_keys("exponential", 0.3, 1, 20), "solver.tol=1e-2"]
MANY_MODES = [*kl_keys("exponential", 0.3, 1, 50), "solver.tol=1e-3"]
FIELDS = {"darcy, a million nodes": ["mesh.cells=999", "solver.tol=1e-5"],
          "rough, a million nodes": [*ROUGH, "mesh.cells=999"],
          "50 modes, 4225 nodes": MANY_MODES,
          "50 modes, 40,000 nodes": [*MANY_MODES, "mesh.cells=199"]}


class Study(NamedTuple):
    programs: Sequence[str]  # ours, and the other
    folder: Path
    processes: int
    repeats: int

    def run(self, program: str, *words: object, keys: Sequence[str] = ()) -> Report:
        os.environ["EXPTT"] = program
        settings = [word for key in keys for word in ("--set", key)]
        return command(*words, *settings, launcher=mpirun(self.processes))

    def compare(self, phase: str, *words: object) -> Row:
        def seconds(program: str) -> float:
            (self.folder / "out.h5").unlink(missing_ok=True)
            taken = self.run(program, *words)["seconds"]
            return float(taken["total"] - taken["read"] if phase == "unread" else taken[phase])

        turns = [[seconds(program) for program in self.programs] for _ in range(self.repeats)]
        ours, other = (float(best) for best in np.min(turns, axis=0))
        return {"processes": self.processes, "s": ours, "other_s": other, "ratio": other / ours}

    def made(self, keys: Sequence[str]) -> Path:
        self.run(self.programs[0], "run", DARCY, "-o", self.folder / "in.h5", keys=keys)
        return self.folder / "in.h5"


def dd_seconds(path: Path, megabytes: int) -> float:
    path.unlink(missing_ok=True)
    start = time.perf_counter()
    subprocess.run(["dd", "if=/dev/zero", f"of={path}", "bs=1000000", f"count={megabytes}",
                    "conv=fsync", "status=none"], check=True)
    return time.perf_counter() - start


def write(study: Study, field: str) -> Iterator[Row]:
    """Both programs start from one exponent, so no expansion is repeated."""
    out = study.folder / "out.h5"
    keys = FIELDS[field]
    tol = next(key for key in keys if key.startswith("solver.tol"))
    exponent = study.made([*keys, "problem.kind=exponent"])
    row = study.compare("write", "exp", exponent, "-o", out, "--set", tol)
    megabytes = round(out.stat().st_size / 1e6)
    yield {"case": field, **row, "other_mb": megabytes,
           "dd_s": min(dd_seconds(out, megabytes) for _ in range(study.repeats))}


def stats(study: Study, field: str) -> Iterator[Row]:
    words = ["stats", study.made(FIELDS[field])]
    yield {"case": field, **study.compare("total", *words)}
    yield {"case": f"{field}, -o", **study.compare("total", *words, "-o", study.folder / "out.h5")}


def positions(study: Study, shape: str) -> Iterator[Row]:
    axes, per_box = (3, 6) if shape == "cube" else (2, 2)
    for cells in 10**5, 10**6:
        side = round((cells / per_box) ** (1 / axes))
        field = study.made(["problem.kind=exponent", "field.modes=2", f"mesh.shape={shape}",
                            f"mesh.cells={side}"])
        table = study.folder / "positions.csv"
        np.savetxt(table, np.random.default_rng(0).random((cells // 10, axes)))
        yield {"case": f"{shape}, {cells:,} cells",
               **study.compare("unread", "stats", field, "--at", table)}


CASES = [(write, "darcy, a million nodes"), (write, "rough, a million nodes"),
         (write, "50 modes, 40,000 nodes"), (stats, "darcy, a million nodes"),
         (stats, "rough, a million nodes"), (stats, "50 modes, 4225 nodes"),
         (positions, "square"), (positions, "cube")]


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("other", help="the other program")
    parser.add_argument("--cases", default="", metavar="TEXT",
                        help="only names with this text, such as 'stats darcy' or 'positions'")
    parser.add_argument("--processes", type=int, nargs="+", default=[1, 2], metavar="N")
    parser.add_argument("--repeats", type=int, default=3, metavar="N")
    chosen = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    programs = (os.environ.get("EXPTT", "exptt"), chosen.other)
    chosen.output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=chosen.output) as folder:
        rows = [{"part": part.__name__, **row}
                for part, case in CASES if chosen.cases in f"{part.__name__} {case}"
                for processes in chosen.processes
                for row in part(Study(programs, Path(folder), processes, chosen.repeats), case)]
    write_table(chosen.output / "rest_of_job.csv", rows)


if __name__ == "__main__":
    main()
