"""Runs of the program, with the memory that they take."""
import os
import tempfile
import time
from pathlib import Path
from typing import Sequence

from exptt import Report, command


def mpirun(processes: int) -> list[str]:
    crowded = ["--oversubscribe"] if processes > (os.cpu_count() or 1) else []
    return ["mpirun", *crowded, "-n", str(processes)]


def measured(*words: object, processes: int = 1, keys: Sequence[str] = ()) -> Report:
    """One run on one thread in each process, with `keys` set. The report gains the seconds with
    the launch, and the bytes of its output and of all processes' peak memory."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory(prefix="exptt-") as folder:
        peaks, output = Path(folder, "peaks"), Path(folder, "result.h5")
        launcher = [*mpirun(processes), "time", "-ao", str(peaks), "-f", "%M"]
        settings = [word for key in keys for word in ("--set", key)]
        start = time.perf_counter()
        report = command(*words, "-o", output, *settings, launcher=launcher)
        report["job_seconds"] = time.perf_counter() - start
        report["peak_bytes"] = 1024 * sum(map(int, peaks.read_text().split()))
        report["output_bytes"] = output.stat().st_size if output.exists() else 0
    return report


def kl_keys(covariance: str, length: float, variance: float, modes: int) -> list[str]:
    """A Karhunen-Loeve field on 65 x 65 nodes, in place of that of configs/darcy.ini."""
    return ["mesh.cells=64", "field.model=kl", f"field.covariance={covariance}",
            f"field.length={length}", f"field.variance={variance}", f"field.modes={modes}"]
