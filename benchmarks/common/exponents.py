"""The exponents of the benchmarks, as trains in the Hermite basis."""
import numpy as np
from numpy.typing import ArrayLike

from exptt import Array, Train


def darcy_modes(modes: int, cells: int) -> Array:
    """(nodes, modes): the paper's cosines with decay 2, on a grid of the unit square."""
    side = np.linspace(0, 1, cells + 1)
    waves = [(i, total - i) for total in range(1, modes + 1) for i in range(total + 1)][:modes]
    columns = [np.kron(np.cos(2 * np.pi * j * side), np.cos(2 * np.pi * i * side)) / m**2
               for m, (i, j) in enumerate(waves, 1)]
    return 0.9 * 6 / np.pi**2 * np.column_stack(columns)


def affine(slopes: Array, mean: ArrayLike = 0.0) -> Train:
    """mean[j] + sum_m slopes[j, m] y_m. Rank index 0 carries the sum, and the others wait."""
    cores = []
    for waiting in reversed(range(slopes.shape[1])):
        core = np.zeros((waiting + 2, 2, waiting + 1))
        core[[0, *range(2, waiting + 2)], 0, range(waiting + 1)] = 1
        core[1, 1, 0] = 1
        cores.append(core)
    return Train(cores, np.column_stack([np.zeros(len(slopes)) + np.asarray(mean), slopes]))


def darcy(modes: int, cells: int) -> Train:
    """The exponent of the paper's Darcy coefficient."""
    return affine(darcy_modes(modes, cells))


def rank_one_quadratic(direction: Array, factor: float, diagonal: float = 0.0,
                       constant: float = 0.0) -> Train:
    """The scalar factor (direction . y)^2 + diagonal |y|^2 + constant.

    The rank indices stand for 1, the sum of direction[m] y_m so far, and the finished terms.
    """
    cores = []
    for entry in direction:
        square = factor * entry**2 + diagonal  # y^2 = p_0 + sqrt(2) p_2
        core = np.zeros((3, 3, 3))
        core[:, 0, :] = np.eye(3)
        core[0, 1, 1], core[1, 1, 2] = entry, 2 * factor * entry
        core[0, :, 2] = square + constant / len(direction), 0, np.sqrt(2) * square
        cores.append(core)
    cores[0] = cores[0][:1]
    cores[-1] = cores[-1][:, :, 2:]
    return Train(cores)


def gaussian_log_density(modes: int, mu: float) -> Train:
    """The logarithm of the centred normal density with covariance mu I + (1 - mu) 1 1^T."""
    largest = mu + modes * (1 - mu)
    log_determinant = np.log(largest) + (modes - 1) * np.log(mu)
    return rank_one_quadratic(np.ones(modes), (1 - mu) / (2 * mu * largest), -1 / (2 * mu),
                              -(modes * np.log(2 * np.pi) + log_determinant) / 2)


def total(a: Train, b: Train) -> Train:
    """a + b for two fields without log_scale. The ranks add."""
    cores = []
    for first, second in zip(a.cores, b.cores):
        size = max(first.shape[1], second.shape[1])
        upper = np.pad(first, [(0, 0), (0, size - first.shape[1]), (0, second.shape[2])])
        lower = np.pad(second, [(0, 0), (0, size - second.shape[1]), (first.shape[2], 0)])
        cores.append(np.concatenate([upper, lower]))
    cores[-1] = cores[-1].sum(axis=2, keepdims=True)
    return Train(cores, np.hstack([a.rows, b.rows]))


def curved_field(modes: int, cells: int, curvature: float = 0.05) -> Train:
    """The Darcy exponent minus a square whose weight varies in space; it has no closed form.

    Its ranks are up to 3 above the least.
    """
    slopes = darcy_modes(modes, cells)
    weight = (1 + slopes[:, 1:2] / slopes[0, 1]) / 2
    square = rank_one_quadratic(np.arange(1.0, modes + 1) ** -2, -curvature)
    return total(affine(slopes), Train(square.cores, weight))
