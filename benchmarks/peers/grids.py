"""Trains as the peers take them: values on a Gauss grid, weighted to favour the likely points."""
from dataclasses import dataclass

import numpy as np

from common.exponents import total
from exptt import Array, Train, from_cores, gauss, to_cores


def compressed(cores: list[Array]) -> list[Array]:
    """The same tensor without the ranks that only round-off needs."""
    cores = list(cores)
    for cut in 0.0, 1e-14:  # the first pass makes the cores orthogonal
        for m, following in enumerate(cores[1:]):
            left, size, _ = cores[m].shape
            u, s, v = np.linalg.svd(cores[m].reshape(left * size, -1), full_matrices=False)
            kept = s > cut * s[0]
            cores[m] = u[:, kept].reshape(left, size, -1)
            cores[m + 1] = np.tensordot((s[:, None] * v)[kept], following, 1)
        cores = [core.T for core in reversed(cores)]
    return cores


@dataclass
class Grid:
    """`size` Gauss points for each variable. A peer approximates exp(h) prod_m weight^power."""

    size: int
    power: float

    def exponent(self, h: Train) -> list[Array]:
        points, weights = gauss("hermite", self.size)
        term = np.tile(np.eye(2)[:, None, :], (1, self.size, 1))
        term[0, :, 1] = self.power * np.log(weights)
        logarithms = Train([term] * (h.modes - 1) + [term[:, :, 1:]], [[1, 0]] * h.nodes)
        values = Train(to_cores(h, [points] * h.modes)[-h.modes:], h.spatial)
        cores = to_cores(total(values, logarithms))
        if h.spatial is None:
            cores = [np.tensordot(cores[0][0], cores[1], 1), *cores[2:]]
        return compressed(cores)

    def interpolant(self, h: Train, cores: list[Array]) -> Train:
        """The polynomial through a peer's result for exponent(h), with the weights taken out."""
        factor = gauss("hermite", self.size)[1][:, None] ** -self.power
        space = h.spatial is not None
        return from_cores(cores[:space] + [core * factor for core in cores[space:]], space=space,
                          values=True)

    def draw_indices(self, h: Train, count: int) -> Array:
        """Indices from 1 into exponent(h): the nodes uniformly, the points by their weights."""
        rng = np.random.default_rng(0)
        indices = rng.choice(self.size, (count, h.modes), p=gauss("hermite", self.size)[1])
        if h.spatial is not None:
            indices = np.column_stack([rng.integers(h.nodes, size=count), indices])
        return indices + 1.0
