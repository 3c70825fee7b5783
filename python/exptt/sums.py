"""A sum of products, which forms its cores only when they are asked for."""
from functools import cached_property
from typing import Optional, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .basis import Array
from .train import Mesh, Nodes, Train, real_array

VARIANCE_LIMIT = 300  # beyond it, the terms do not share the range of a double
TAIL = 1e-28  # the squares of the coefficients that a core leaves out


def _series(slopes: Array, size: int) -> Array:
    """[p, k]: the Hermite coefficients of exp(s_p y - s_p^2)."""
    degrees = np.arange(size)
    log_factorials = np.cumsum(np.log(np.maximum(degrees, 1)))
    powers = degrees * np.log(np.maximum(abs(slopes), 1e-300))[:, None]
    signs = np.where(slopes < 0, -1.0, 1.0)[:, None] ** degrees
    series: Array = signs * np.exp(powers - (log_factorials + slopes[:, None] ** 2) / 2)
    return series


def _size(slope: float) -> int:
    """The fewest polynomials that hold the factor with this slope up to round-off."""
    squares = _series(np.array([slope]), int(2 * slope**2) + 100)[0] ** 2
    return int((np.cumsum(squares[::-1]) > TAIL).sum())


class SumTrain(Train):
    """f_j(y) = exp(log_scale[j]) sum_p spatial[j, p] exp(slopes[p] . y - |slopes[p]|^2).

    The variables are normal. The sum for a scalar function has one node.
    """

    def __init__(self, slopes: ArrayLike, spatial: ArrayLike, log_scale: ArrayLike = 0.0,
                 mesh: Optional[Mesh] = None, laws: Sequence[Optional[str]] = ()) -> None:
        self.slopes = real_array(slopes, "slopes")
        if self.slopes.ndim != 2 or self.slopes.size == 0:
            raise ValueError(f"the slopes have shape {self.slopes.shape} instead of (terms, modes)")
        if (self.slopes**2).sum(axis=1).max() > VARIANCE_LIMIT:
            raise ValueError(f"the squares of a term's slopes may sum to {VARIANCE_LIMIT} at most")
        self._sizes = [_size(slope) for slope in abs(self.slopes).max(axis=0)]
        self._set_up(spatial, log_scale, "hermite", mesh, laws)

    @property
    def is_compact(self) -> bool:
        """Until the cores are formed. Then they count, since the caller may change them."""
        return "cores" not in vars(self)

    @cached_property
    def cores(self) -> list[Array]:  # type: ignore[override]
        """Each is diagonal, with the coefficients of the terms' factors."""
        series = [_series(column, size)[:, :, None]
                  for column, size in zip(self.slopes.T, self._sizes)]
        return [each * np.eye(len(each))[:, None, :] for each in series[:-1]] + series[-1:]

    @property
    def modes(self) -> int:
        return len(self._sizes) if self.is_compact else super().modes

    def _shape(self, mode: int) -> tuple[int, ...]:
        if not self.is_compact:
            return super()._shape(mode)
        terms = len(self.slopes)
        return terms, self._sizes[mode], 1 if mode % self.modes == self.modes - 1 else terms

    def __call__(self, y: ArrayLike, nodes: Nodes = slice(None), shift: ArrayLike = 0.0) -> Array:
        if not self.is_compact:
            return super().__call__(y, nodes, shift)
        standard = [self.law(m).to_standard(x) for m, x in enumerate(self._points(y).T)]
        exponents = np.column_stack(standard) @ self.slopes.T - (self.slopes**2).sum(axis=1)
        exponents /= np.log(2)
        powers = np.rint(np.clip(exponents.max(axis=1), -1e9, 1e9))
        return self._scaled(np.exp2(exponents - powers[:, None]), powers.astype(np.int64), nodes,
                            shift)

    def _right_part(self, weights: list[Array]) -> tuple[Array, NDArray[np.int64]]:
        if not self.is_compact:
            return super()._right_part(weights)
        right, powers = np.ones((len(weights[0]), 1)), np.zeros(len(weights[0]), dtype=np.int64)
        for column, weight in zip(self.slopes.T, weights):
            right = right * (weight @ _series(column, weight.shape[1]).T)
            power = np.frexp(abs(right).max(axis=1))[1]
            right, powers = np.ldexp(right, -power[:, None]), powers + power
        return right, powers
