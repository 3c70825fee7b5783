"""An affine train that forms its cores only when they are asked for."""
from functools import cached_property
from typing import Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .basis import Array
from .train import Mesh, Train, real_array

CORE_MODE_LIMIT = 1000  # the cores hold 2 M^3 / 3 numbers, which are over 5 GB beyond this


class AffineTrain(Train):
    """f_j(y) = exp(log_scale[j]) (spatial[j, 0] + sum_m spatial[j, m + 1] p_1(y_m))."""

    def __init__(self, spatial: ArrayLike, log_scale: ArrayLike = 0.0, basis: str = "hermite",
                 mesh: Optional[Mesh] = None) -> None:
        rows = real_array(spatial, "spatial")
        if rows.ndim != 2 or rows.shape[1] < 2:
            raise ValueError(f"the rows have shape {rows.shape} instead of (nodes, 1 + modes)")
        self._modes: int = rows.shape[1] - 1
        self._set_up(rows, log_scale, basis, mesh, ())

    @property
    def is_compact(self) -> bool:
        """Until the cores are formed. Then they count, since the caller may change them."""
        return "cores" not in vars(self)

    @cached_property
    def cores(self) -> list[Array]:  # type: ignore[override]
        """Left of mode m, the rank index runs over the functions 1, p_1(y_m), ..., p_1(y_M)."""
        if self.modes > CORE_MODE_LIMIT:
            raise ValueError(f"cores are formed for at most {CORE_MODE_LIMIT} modes, "
                             f"not {self.modes}")
        cores = [np.zeros((rank + 1, 2, rank)) for rank in range(self.modes, 0, -1)]
        for core in cores:
            later = np.arange(1, core.shape[2])
            core[0, 0, 0] = core[1, 1, 0] = core[later + 1, 0, later] = 1
        return cores

    @property
    def modes(self) -> int:
        return self._modes if self.is_compact else super().modes

    def _shape(self, mode: int) -> tuple[int, ...]:
        rank = self._modes - mode % self._modes
        return (rank + 1, 2, rank) if self.is_compact else super()._shape(mode)

    def _right_part(self, weights: list[Array]) -> tuple[Array, NDArray[np.int64]]:
        """The weight of p_0 is always 1."""
        if not self.is_compact:
            return super()._right_part(weights)
        right = np.column_stack([weights[0][:, 0], *(weight[:, 1] for weight in weights)])
        return right, np.zeros(len(right), dtype=np.int64)
