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
    """sizes[m] Gauss points for variable m. A peer approximates exp(h) prod_m weight^power."""

    sizes: list[int]
    power: float

    def __str__(self) -> str:
        return f"points={'/'.join(map(str, self.sizes))}, power={self.power:g}"

    def rules(self) -> list[tuple[Array, Array]]:
        return [gauss("hermite", size) for size in self.sizes]

    def exponent(self, h: Train) -> list[Array]:
        terms = []
        for _, weights in self.rules():
            terms.append(np.tile(np.eye(2)[:, None, :], (1, len(weights), 1)))
            terms[-1][0, :, 1] = self.power * np.log(weights)
        logarithms = Train([*terms[:-1], terms[-1][:, :, 1:]], [[1, 0]] * h.nodes)
        values = Train(to_cores(h, [points for points, _ in self.rules()])[-h.modes:], h.spatial)
        cores = to_cores(total(values, logarithms))
        if h.spatial is None:
            cores = [np.tensordot(cores[0][0], cores[1], 1), *cores[2:]]
        return compressed(cores)

    def interpolant(self, h: Train, cores: list[Array]) -> Train:
        """The polynomial through a peer's result for exponent(h), with the weights taken out."""
        space = h.spatial is not None
        unweighted = [core * weights[:, None] ** -self.power
                      for core, (_, weights) in zip(cores[space:], self.rules())]
        return from_cores(cores[:space] + unweighted, space=space, values=True)

    def draw_indices(self, h: Train, count: int) -> Array:
        """Indices from 1 into exponent(h): the nodes uniformly, the points by their weights."""
        rng = np.random.default_rng(0)
        columns = [rng.choice(len(weights), count, p=weights) for _, weights in self.rules()]
        if h.spatial is not None:
            columns.insert(0, rng.integers(h.nodes, size=count))
        return np.column_stack(columns) + 1.0
