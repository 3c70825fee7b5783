"""The orthonormal polynomials of the file format, and the laws of their variables."""
from typing import Any, Callable, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


class Family(NamedTuple):
    """y p_k = coupling(k + 1) p_k+1 + centre(k) p_k + coupling(k) p_k-1."""

    centre: Callable[[Array], Array]
    coupling: Callable[[Array], Any]
    draw: Callable[[np.random.Generator, int], Array]
    density: Callable[[Array], Any]
    bulk: tuple[float, float]  # an interval that holds nearly all of the law


FAMILIES = {
    "hermite": Family(lambda k: 0 * k, np.sqrt, lambda rng, n: rng.standard_normal(n),
                      lambda y: np.exp(-(y * y + np.log(2 * np.pi)) / 2), (-4, 4)),
    "legendre": Family(lambda k: 0 * k, lambda k: k / np.sqrt(4 * k * k - 1),
                       lambda rng, n: rng.uniform(-1, 1, n),
                       lambda y: np.where(abs(y) <= 1, 0.5, 0), (-1, 1)),
    "laguerre": Family(lambda k: 2 * k + 1, lambda k: k, lambda rng, n: rng.standard_exponential(n),
                       lambda y: np.where(y >= 0, np.exp(-abs(y)), 0), (0, 8)),
}


def family(basis: str) -> Family:
    if basis not in FAMILIES:
        raise ValueError(f"the basis {basis!r} is none of {', '.join(FAMILIES)}")
    return FAMILIES[basis]


def _recurrence(basis: str, size: int) -> tuple[Array, Array]:
    degrees = np.arange(size, dtype=np.float64)
    return family(basis).centre(degrees), family(basis).coupling(degrees[1:])


def polynomials(basis: str, y: ArrayLike, size: int) -> Array:
    """(len(y), size): the polynomials of degree 0 to size - 1 at the points y."""
    points = np.asarray(y, dtype=np.float64).ravel()
    centre, coupling = _recurrence(basis, size)
    p = np.ones((size, len(points)))
    for k in range(size - 1):
        below = coupling[k - 1] * p[k - 1] if k else 0
        p[k + 1] = ((points - centre[k]) * p[k] - below) / coupling[k]
    return p.T


def gauss(basis: str, size: int) -> tuple[Array, Array]:
    """The ascending Gauss points of the basis's law, and their weights, which sum to 1."""
    centre, coupling = _recurrence(basis, size)
    points = np.linalg.eigvalsh(np.diag(centre) + np.diag(coupling, -1))
    # Unlike eigenvectors, this sum gives the tiny outer weights to full relative accuracy.
    with np.errstate(over="ignore", invalid="ignore"):
        weights = 1 / (polynomials(basis, points, size) ** 2).sum(axis=1)
    return points, np.nan_to_num(weights)
