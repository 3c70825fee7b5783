"""A tensor train in memory."""
from dataclasses import dataclass
from typing import Any, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .basis import Array, family, polynomials
from .laws import STANDARD, Law, parse_law

Report = dict[str, Any]
Nodes = Union[slice, Sequence[int], NDArray[np.int64]]


@dataclass
class Mesh:
    """The datasets of /mesh, as docs/file-format.md has them."""

    points: Array
    cells: Optional[NDArray[np.int64]] = None
    cell_types: Optional[NDArray[np.int64]] = None
    point_tags: Optional[NDArray[np.int64]] = None
    cell_tags: Optional[NDArray[np.int64]] = None
    element: Optional[str] = None
    group_list: Optional[NDArray[np.int64]] = None
    group_names: Optional[NDArray[np.int64]] = None
    group_cells: Optional[NDArray[np.int64]] = None
    group_faces: Optional[NDArray[np.int64]] = None


def real_array(values: ArrayLike, name: str) -> Array:
    array = np.asarray(values)
    if array.dtype.kind not in "fiu" or not np.isfinite(array).all():
        raise ValueError(f"{name} must hold finite real numbers")
    return array.astype(np.float64, copy=False)


class Train:
    """f_j(y) = exp(log_scale[j]) spatial[j, :] prod_m (sum_k cores[m][:, k, :] p_k(y_m)).

    A scalar function has no `spatial`. `basis` is one name, or one for each core. `mesh` and
    `report` are those of the file that the train came from. `laws` has a text such as
    "normal(10, 0.1)" for each core, or None for the law of its basis; points are in their units.
    `input_columns` has the variables' headings if the train was fitted to a table, or is empty.
    """

    def __init__(self, cores: Sequence[ArrayLike], spatial: Optional[ArrayLike] = None,
                 log_scale: ArrayLike = 0.0, basis: Union[str, Sequence[str]] = "hermite",
                 mesh: Optional[Mesh] = None, laws: Sequence[Optional[str]] = ()) -> None:
        self.cores = [real_array(core, f"core {m}") for m, core in enumerate(cores)]
        self._set_up(spatial, log_scale, basis, mesh, laws)

    def _set_up(self, spatial: Optional[ArrayLike], log_scale: ArrayLike,
                basis: Union[str, Sequence[str]], mesh: Optional[Mesh],
                laws: Sequence[Optional[str]]) -> None:
        self.spatial = None if spatial is None else real_array(spatial, "spatial")
        self.bases = [basis] * self.modes if isinstance(basis, str) else list(basis)
        self.mesh = mesh
        self.report: Report = {}
        self.input_columns: list[str] = []
        self._check_shapes()
        self.laws = list(laws) or [None] * self.modes
        if len(self.laws) != self.modes or any(self.law(m).basis != basis
                                               for m, basis in enumerate(self.bases)):
            raise ValueError(f"the laws {self.laws} do not go with the bases {self.bases}")
        scale = real_array(log_scale, "log_scale")
        if scale.shape not in ((), (1,), (self.nodes,)):
            raise ValueError(f"log_scale has shape {scale.shape}, for {self.nodes} nodes")
        self.log_scale: Array = scale + np.zeros(self.nodes)

    def _shape(self, mode: int) -> tuple[int, ...]:
        return self.cores[mode].shape

    def _check_shapes(self) -> None:
        if not self.modes or len(self.bases) != self.modes:
            raise ValueError("a train needs at least one core, and one basis for each")
        if self.rows.ndim != 2 or self.rows.size == 0:
            raise ValueError(f"spatial has shape {self.rows.shape} instead of (nodes, rank)")
        rank = self.rows.shape[1]
        for m, shape in enumerate(map(self._shape, range(self.modes))):
            family(self.bases[m])
            if len(shape) != 3 or 0 in shape or shape[0] != rank:
                raise ValueError(f"core {m} has shape {shape} instead of ({rank}, size, rank)")
            rank = shape[2]
        if rank != 1:
            raise ValueError(f"the last core has the right rank {rank} instead of 1")

    def __repr__(self) -> str:
        return f"<Train of {self.nodes} nodes, ranks {self.ranks}, basis sizes {self.basis_sizes}>"

    @property
    def rows(self) -> Array:
        """`spatial`, or [[1]] for a scalar function."""
        return np.ones((1, 1)) if self.spatial is None else self.spatial

    @property
    def nodes(self) -> int:
        return len(self.rows)

    @property
    def modes(self) -> int:
        return len(self.cores)

    @property
    def ranks(self) -> list[int]:
        """The rank left of each core."""
        return [self._shape(m)[0] for m in range(self.modes)]

    @property
    def basis_sizes(self) -> list[int]:
        return [self._shape(m)[1] for m in range(self.modes)]

    def law(self, mode: int) -> Law:
        """The variable's own law, or else that of its basis."""
        return parse_law(self.laws[mode] or STANDARD[self.bases[mode]])

    def polynomials(self, mode: int, x: ArrayLike) -> Array:
        """(len(x), size): the polynomials of a core, at values of its variable."""
        y = self.law(mode).to_standard(np.asarray(x, dtype=np.float64))
        return polynomials(self.bases[mode], y, self._shape(mode)[1])

    def draw(self, count: int, seed: int = 0) -> Array:
        """(count, modes): samples of the variables' law."""
        rng = np.random.default_rng(seed)
        return np.column_stack([self.law(m).from_standard(family(basis).draw(rng, count))
                                for m, basis in enumerate(self.bases)])

    def __call__(self, y: ArrayLike, nodes: Nodes = slice(None), shift: ArrayLike = 0.0) -> Array:
        """(samples, nodes): the values at y (samples, modes), times exp(-shift)."""
        weights = [self.polynomials(m, x) for m, x in enumerate(self._points(y).T)]
        return self._scaled(*self._right_part(weights), nodes, shift)

    def mean(self, shift: ArrayLike = 0.0) -> Array:
        """(nodes): the expectation, times exp(-shift)."""
        weights = [np.eye(1, size) for size in self.basis_sizes]
        return self._scaled(*self._right_part(weights), slice(None), shift).ravel()

    def marginal(self, mode: int, y: ArrayLike, node: int = 0) -> Array:
        """At the values y of one variable: the density of its marginal under f_node times the law.

        For a likelihood, this is the marginal posterior.
        """
        points = real_array(y, "y").ravel()
        weights = [np.eye(1, size).repeat(len(points) + 1, axis=0) for size in self.basis_sizes]
        weights[mode][1:] = self.polynomials(mode, points)
        right, powers = self._right_part(weights)
        values = right @ self.rows[node]
        ratio: Array = np.ldexp(values[1:] / values[0], powers[1:] - powers[0])
        ratio *= self.law(mode).density(points)
        return ratio

    def _points(self, y: ArrayLike) -> Array:
        points = np.atleast_2d(real_array(y, "y"))
        if points.shape[1:] != (self.modes,):
            raise ValueError(f"y has shape {points.shape} instead of (samples, {self.modes})")
        return points

    def _right_part(self, weights: list[Array]) -> tuple[Array, NDArray[np.int64]]:
        """prod_m (sum_k cores[m][:, k, :] weights[m][n, k]) = right[n, :] 2^powers[n]."""
        right, powers = np.ones((len(weights[0]), 1)), np.zeros(len(weights[0]), dtype=np.int64)
        for core, weight in zip(self.cores[::-1], weights[::-1]):
            fibres = np.tensordot(right, core, (1, 2))
            right = np.einsum("nak,nk->na", fibres, weight)
            power = np.frexp(abs(right).max(axis=1))[1]
            right, powers = np.ldexp(right, -power[:, None]), powers + power
        return right, powers

    def _scaled(self, right: Array, powers: NDArray[np.int64], nodes: Nodes,
                shift: ArrayLike) -> Array:
        scale = self.log_scale[nodes] - np.asarray(shift)
        whole = np.rint(np.clip(scale / np.log(2), -1e9, 1e9))
        rest = np.exp(np.clip(scale - whole * np.log(2), -1, 1))
        values: Array = np.ldexp(right @ self.rows[nodes].T * rest,
                                 powers[:, None] + whole.astype(np.int64))
        return values
