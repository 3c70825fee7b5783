#!/usr/bin/python3
"""Time, memory and file size of exponents with many modes, and of `stats --exp` on them."""
import multiprocessing
import resource
import tempfile
import time
from pathlib import Path
from typing import Any

import common
from exptt.program import command

# The cells per side, and the key that sets the number of modes.
CASES = [(32, "modes=300"), (64, "modes=50"), (64, "modes=100"), (64, "modes=727"),
         (64, "share=0.9664")]


def measure(*words: object) -> dict[str, Any]:
    """The cost of one command, which must be this process's first."""
    start = time.perf_counter()
    report = command(*words)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return {"command": words[0], "nodes": report["nodes"], "modes": report["modes"],
            "seconds": time.perf_counter() - start,
            "processor seconds": usage.ru_utime + usage.ru_stime,
            "peak MB": round(usage.ru_maxrss * 1024 / 1e6),
            "file MB": Path(str(words[-1])).stat().st_size / 1e6}


def main() -> None:
    arguments = common.options(__doc__).parse_args()
    rows = []
    # A fresh parent for each run, since the peak memory of children cannot be reset.
    with tempfile.TemporaryDirectory() as folder, \
            multiprocessing.Pool(1, maxtasksperchild=1) as parent:
        config, h, stats = (Path(folder, name) for name in ("h.ini", "h.h5", "stats.h5"))
        for cells, modes in CASES:
            config.write_text(f"problem.kind = exponent\nmesh.cells = {cells}\nfield.{modes}\n"
                              "field.covariance = exponential\nfield.length = 0.3\n")
            for words in (("run", config, "-o", h), ("stats", h, "--exp", "-o", stats)):
                rows.append({"field": modes, **parent.apply(measure, words)})
    common.write_table(arguments.output / "many_modes.csv", rows)


if __name__ == "__main__":
    main()
