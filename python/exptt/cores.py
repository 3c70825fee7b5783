"""The core lists of teneva, torchTT and TT-Toolbox, in which space is the first mode."""
from typing import Any, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike

from .basis import Array, gauss, polynomials
from .train import Train, real_array


def from_cores(cores: Any, *, space: bool = False, basis: Union[str, Sequence[str]] = "hermite",
               values: bool = False) -> Train:
    """A train from a list of arrays or torch tensors (r, n, r'), or an object with such `cores`.

    With `space`, the first core is (1, nodes, r). The other cores hold polynomial coefficients,
    or with `values` the function's values at the points gauss(basis, n)[0].
    """
    arrays = [real_array(core.detach().cpu() if hasattr(core, "detach") else core, f"core {m}")
              for m, core in enumerate(getattr(cores, "cores", cores))]
    if space and (not arrays or arrays[0].ndim != 3 or len(arrays[0]) != 1):
        raise ValueError("with space=True, the first core must have the shape (1, nodes, rank)")
    train = Train(arrays[1:], arrays[0][0], basis=basis) if space else Train(arrays, basis=basis)
    if values:
        for m, size in enumerate(train.basis_sizes):
            points, weights = gauss(train.bases[m], size)
            train.cores[m] = polynomials(train.bases[m], points, size).T * weights @ train.cores[m]
    return train


def to_cores(train: Train, grid: Optional[Sequence[ArrayLike]] = None,
             shift: float = 0.0) -> list[Array]:
    """The core list of the train times exp(-shift), led by (1, nodes, r) unless it is a scalar.

    The cores hold polynomial coefficients, or the values at the points grid[m] of each variable.
    """
    if grid is None:
        cores = [core.copy() for core in train.cores]
    elif len(grid) == train.modes:
        cores = [train.polynomials(m, grid[m]) @ core for m, core in enumerate(train.cores)]
    else:
        raise ValueError(f"the grid needs one array of points for each of {train.modes} variables")
    scale = train.log_scale - shift
    if abs(scale.max()) > 700:
        raise OverflowError(f"exp({scale.max():g}) is beyond the range of a double; "
                            f"pass shift={train.log_scale.max():g}")
    rows = train.rows * np.exp(scale)[:, None]
    return [rows[0, 0] * cores[0], *cores[1:]] if train.spatial is None else [rows[None], *cores]
