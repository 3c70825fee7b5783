"""Runs the exptt program."""
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Mapping, Optional, Sequence

import h5py
import numpy as np

from .basis import Array
from .files import load, save
from .train import Report, Train

NOT_CONVERGED = 3


class ProgramError(RuntimeError):
    """The program's message, and its exit code."""

    def __init__(self, message: str, code: int) -> None:
        super().__init__(message)
        self.code = code


class NotConverged(ProgramError):
    """The tolerance was not met. After `exp`, `result` is the best train found."""

    def __init__(self, message: str, report: Report) -> None:
        super().__init__(message, NOT_CONVERGED)
        self.report = report
        self.result: Optional[Train] = None


def command(*words: object, launcher: Sequence[str] = ()) -> Report:
    """Runs `exptt WORDS --json`, after a launcher such as ["mpirun", "-n", "4"].

    The program is the one that the variable EXPTT names, or else `exptt` on PATH.
    """
    name = os.environ.get("EXPTT") or "exptt"
    program = shutil.which(name)
    if program is None:
        raise FileNotFoundError(f"cannot find the program {name}; install it, or set EXPTT to it")
    done = subprocess.run([*launcher, program, *map(str, words), "--json", "--quiet"],
                          stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8",
                          errors="replace")
    message = done.stderr.strip() or f"{name} ended with code {done.returncode}"
    if done.returncode not in (0, NOT_CONVERGED):
        raise ProgramError(message, done.returncode)
    report: Report = json.loads(done.stdout)
    if done.returncode == NOT_CONVERGED:
        raise NotConverged(message, report)
    return report


def exp(h: Train, tol: float = 1e-6, method: str = "auto", *, form: str = "cores",
        settings: Optional[Mapping[str, object]] = None, launcher: Sequence[str] = ()) -> Train:
    """exp(h), with the program's report as its `report`. `settings` has the keys of a config.

    The `form` "sum" gives a SumTrain.
    """
    keys = {"solver.tol": tol, "solver.method": method, **(settings or {})}
    if form != "cores":  # an earlier program lacks the key
        keys["solver.form"] = form
    options = [word for key, value in keys.items() for word in ("--set", f"{key}={value}")]
    with tempfile.TemporaryDirectory(prefix="exptt-") as folder:
        source, target = Path(folder, "exponent.h5"), Path(folder, "result.h5")
        save(source, h)
        try:
            report = command("exp", source, "-o", target, *options, launcher=launcher)
        except NotConverged as shortfall:
            shortfall.result = load(target)
            raise
        result = load(target)
    result.report = report
    return result


def moments(train: Train, *, exp: bool = False, launcher: Sequence[str] = ()) -> dict[str, Array]:
    """mean and variance (nodes), and sobol_first and sobol_total (nodes, modes).

    With `exp` they are those of exp(train), in closed form; the train must then be affine.
    """
    with tempfile.TemporaryDirectory(prefix="exptt-") as folder:
        source, target = Path(folder, "train.h5"), Path(folder, "stats.h5")
        save(source, train)
        command("stats", source, "-o", target, *["--exp"] * exp, launcher=launcher)
        with h5py.File(target, "r") as file:
            return {"mean": file["mean"][()], "variance": file["variance"][()],
                    **{name: np.column_stack([file[f"{name}_{m + 1}"][()]
                                              for m in range(train.modes)])
                       for name in ("sobol_first", "sobol_total")}}
