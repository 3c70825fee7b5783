"""The cases of the peer benchmark, with the fastest settings found for each peer."""
import math
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Callable

import numpy as np

from common.exponents import affine, curved_field, darcy, darcy_modes, gaussian_log_density, total
from common.runs import kl_keys
from exptt import Array, Train, command, from_cores, load, to_cores
from grids import Grid, compressed
from runs import (Rival, amen_adaptive, amen_one_sweep, cross_act, cross_at_rank, toolbox_round,
                  truncate)

ROUNDING = "round"


@dataclass
class Case:
    name: str
    make_input: Callable[[], Train]
    error: float  # about what the rivals reach; for rounding, the tolerance of all
    rivals: list[Rival]
    methods: tuple[str, ...] = ("auto",)  # exptt's, or ROUNDING


def curved() -> Train:
    return from_cores(compressed(to_cores(curved_field(20, 50))), space=True)


def doubled_train() -> Train:
    """X + X, for a random X of rank 100 with 21 modes of size 11."""
    rng, ranks = np.random.default_rng(0), [1] + [100] * 20 + [1]
    x = Train([rng.standard_normal((left, 11, right)) / np.sqrt(11 * right)
               for left, right in zip(ranks, ranks[1:])])
    first, *others = total(x, x).cores
    return Train([first.sum(axis=0, keepdims=True), *others])


def rough_slopes() -> Array:
    """50 modes of the exponential covariance with length 0.3 and variance 1, on 65 x 65 nodes."""
    keys = ["problem.kind=exponent", *kl_keys("exponential", 0.3, 1, 50)]
    with tempfile.TemporaryDirectory() as folder:
        config, h = Path(folder, "h.ini"), Path(folder, "h.h5")
        config.write_text("\n".join(keys))
        command("run", config, "-o", h)
        return load(h).rows[:, 1:]


def points_for(largest_slopes: Array, error: float) -> list[int]:
    """For each mode, the fewest Gauss points n that interpolate its factor exp(a y) within `error`.

    The relative L2 error is about a^n / sqrt(n!), for the mode's largest slope a.
    """
    return [next(n for n in range(2, 99) if a**n / math.sqrt(math.factorial(n)) <= error)
            for a in largest_slopes]


def darcy_points(error: float) -> list[int]:
    return points_for(abs(darcy_modes(20, 1)).max(axis=0), error)


def rough_points(error: float) -> list[int]:
    """The largest slopes of that field are about 0.8 m^-0.55."""
    return points_for(0.8 * np.arange(1.0, 51) ** -0.55, error)


def darcy_cases(cells: int) -> list[Case]:
    name, make = f"darcy-{(cells + 1) ** 2}", partial(darcy, 20, cells)
    few, more, most = darcy_points(3e-6), darcy_points(3e-8), darcy_points(1e-8)
    methods = ("auto", "cross", "galerkin")
    return [Case(f"{name}-1e-5", make, 1e-5, [amen_one_sweep(Grid(few, 0.25), 7e-6, 120),
                                              amen_adaptive(Grid(most, 0.5), 1.5e-5, 20),
                                              cross_act(Grid(few, 0.5), 1.5e-5, 20)], methods),
            Case(f"{name}-1e-7", make, 1e-7, [amen_one_sweep(Grid(more, 0.25), 5e-8, 200),
                                              amen_adaptive(Grid(most, 0.5), 1.4e-7, 32),
                                              cross_act(Grid(more, 0.5), 1e-7, 40)], methods)]


def gaussian_case(mu: float, error: float, tol: float) -> Case:
    """The error is the least that 61 points allow."""
    grid = Grid([61] * 10, 0.5)
    return Case(f"gaussian-{mu}", partial(gaussian_log_density, 10, mu), error,
                [amen_adaptive(grid, tol, 4), cross_act(grid, tol, 4), cross_at_rank(grid, 12)])


CASES = [
    *darcy_cases(50),
    *darcy_cases(100),
    Case("curved-1e-5", curved, 1e-5, [amen_one_sweep(Grid(darcy_points(1e-6), 0.25), 5e-6, 200),
                                       amen_adaptive(Grid(darcy_points(1e-8), 0.5), 2.2e-5, 32),
                                       cross_act(Grid(darcy_points(1e-6), 0.5), 1.2e-5, 32)],
         ("auto", "galerkin")),
    Case("rough-1e-3", lambda: affine(rough_slopes()), 1e-3,
         [amen_one_sweep(Grid(rough_points(3e-4), 0.25), 7e-4, 600),
          cross_act(Grid(rough_points(3e-4), 0.5), 1.5e-3, 120)]),
    gaussian_case(0.8, 3e-9, 3e-8),
    gaussian_case(0.6, 1e-7, 1e-6),
    gaussian_case(0.4, 1e-5, 1e-4),
    gaussian_case(0.2, 3e-3, 3e-3),
    Case("rounding", doubled_train, 1e-6, [truncate(1e-6), toolbox_round(1e-6)], (ROUNDING,)),
]
