"""Runs the other libraries, from the user's checkouts. Only a library's own call is timed."""
import importlib
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Callable, Optional
from unittest.mock import patch

import numpy as np
from scipy.io import loadmat, savemat
from scipy.linalg.lapack import dgetrf

from exptt import Array, Train, from_cores
from grids import Grid


@dataclass
class Setup:
    repeats: int
    teneva: Optional[Path]
    tt_irt: Optional[Path]
    tt_toolbox: Optional[Path]


@dataclass
class Run:
    result: Train
    seconds: float
    user_seconds: Optional[float] = None


@dataclass
class Rival:
    name: str
    settings: str
    needs: tuple[str, ...]  # fields of Setup
    run: Callable[[Setup, Train], Run]


def timed(setup: Setup, work: Callable[[], Any], convert: Callable[[Any], Train]) -> Run:
    times = []
    for _ in range(setup.repeats):
        wall, user = time.perf_counter(), os.times().user
        with np.errstate(all="ignore"):
            result = work()
        times.append((time.perf_counter() - wall, os.times().user - user))
    return Run(convert(result), *np.median(times, axis=0).tolist())


def thin_lu(matrix: Array, **_: Any) -> tuple[Array, Array, Array]:
    """What teneva reads of scipy.linalg.lu, without the square permutation matrix."""
    factors, swaps, _status = dgetrf(matrix)
    rows, rank = np.arange(len(matrix)), matrix.shape[1]
    for k, other in enumerate(swaps):
        rows[k], rows[other] = rows[other], rows[k]
    pivots = np.zeros(matrix.shape, dtype=bool, order="F")
    pivots[rows[:rank], range(rank)] = True
    return pivots, factors[:rank], factors[:rank]


def import_teneva(setup: Setup) -> Any:
    """None of the timed functions calls opt_einsum, so it need not be installed."""
    sys.modules.setdefault("opt_einsum", SimpleNamespace(contract=np.einsum))  # type: ignore
    if "teneva" not in sys.modules:
        sys.path.insert(0, str(setup.teneva))
    teneva = importlib.import_module("teneva")
    setattr(sys.modules["teneva.maxvol"], "lu", thin_lu)
    return teneva


def cross_act(grid: Grid, tol: float, kickrank: int) -> Rival:
    def run(setup: Setup, h: Train) -> Run:
        teneva, x = import_teneva(setup), grid.exponent(h)
        start = teneva.rand(teneva.shape(x), 5, seed=0)
        return timed(setup, lambda: teneva.cross_act(lambda v: np.exp(v[:, 0]), [x], start, e=tol,
                                                     dr=kickrank, seed=0),
                     lambda cores: grid.interpolant(h, cores))

    return Rival("teneva cross_act", f"{grid}, e={tol:g}, dr={kickrank}", ("teneva",), run)


def cross_at_rank(grid: Grid, rank: int) -> Rival:
    """For h = y^T A y + c and equal sizes. teneva gets that formula, which is the faster."""
    def run(setup: Setup, h: Train) -> Run:
        teneva, unit = import_teneva(setup), np.eye(h.modes)
        points, weights = grid.rules()[0]
        form = np.hstack([h(unit + e) - h(unit - e) for e in unit]) / 4
        offsets = grid.power * np.log(weights) + h(np.zeros(h.modes)).item() / h.modes

        def density(indices: Any) -> Any:
            y = points[indices]
            return np.exp(np.einsum("ij,ij->i", y @ form, y) + offsets[indices].sum(axis=1))

        start = [core * weights[:, None] for core in teneva.rand(grid.sizes, rank, seed=0)]
        # With a given number of sweeps, the costly distance between them only goes to the log.
        with patch.object(teneva, "accuracy", lambda *_: -1):
            return timed(setup, lambda: teneva.cross(density, start, nswp=1, dr_min=0, dr_max=0),
                         lambda cores: grid.interpolant(h, cores))

    return Rival("teneva cross, given rank", f"{grid}, rank={rank}, nswp=1", ("teneva",), run)


def truncate(tol: float) -> Rival:
    def run(setup: Setup, x: Train) -> Run:
        teneva = import_teneva(setup)
        return timed(setup, lambda: teneva.truncate(x.cores, tol), from_cores)

    return Rival("teneva truncate", f"e={tol:g}", ("teneva",), run)


def as_cells(entries: list[Any]) -> Any:
    cells = np.empty(len(entries), dtype=object)
    for i, entry in enumerate(entries):
        cells[i] = entry
    return cells


def octave(setup: Setup, cores: list[Array], convert: Callable[[list[Array]], Train],
           **task: Any) -> Run:
    parts = {setup.tt_toolbox: ["", "core", "cross", "misc"], setup.tt_irt: ["matlab/constructors"]}
    folders = [str(root.resolve() / part) for root in parts if root for part in parts[root]]
    with tempfile.TemporaryDirectory() as folder:
        savemat(Path(folder, "task.mat"), {"cores": as_cells(cores), "folders": as_cells(folders),
                                           "repeats": float(setup.repeats), **task})
        done = subprocess.run(["octave-cli", "--norc", "--no-history",
                               Path(__file__).resolve().with_name("octave_task.m")],
                              cwd=folder, capture_output=True, text=True)
        if done.returncode != 0:
            raise RuntimeError(f"Octave failed: {done.stderr}")
        answer = loadmat(Path(folder, "result.mat"))
    return Run(convert([np.atleast_3d(core) for core in answer["cores"].ravel()]),
               *np.median(answer["times"], axis=0).tolist())


def amen_one_sweep(grid: Grid, tol: float, indices: int) -> Rival:
    def run(setup: Setup, h: Train) -> Run:
        return octave(setup, grid.exponent(h), lambda cores: grid.interpolant(h, cores), tol=tol,
                      name="cross", start=grid.draw_indices(h, indices), kickrank=0.0, sweeps=1.0)

    return Rival("amen_cross_s, one sweep", f"{grid}, tol={tol:g}, {indices} starting indices",
                 ("tt_irt", "tt_toolbox"), run)


def amen_adaptive(grid: Grid, tol: float, kickrank: int) -> Rival:
    def run(setup: Setup, h: Train) -> Run:
        return octave(setup, grid.exponent(h), lambda cores: grid.interpolant(h, cores), tol=tol,
                      name="cross", start=grid.draw_indices(h, 4), kickrank=float(kickrank),
                      sweeps=20.0)

    return Rival("amen_cross_s, adaptive", f"{grid}, tol={tol:g}, kickrank={kickrank}",
                 ("tt_irt", "tt_toolbox"), run)


def toolbox_round(tol: float) -> Rival:
    return Rival("TT-Toolbox round", f"tol={tol:g}", ("tt_toolbox",),
                 lambda setup, x: octave(setup, x.cores, from_cores, name="round", tol=tol))
