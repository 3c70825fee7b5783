"""The model of configs/flow-inversion.ini in NumPy, and synthetic data from it."""
import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpbsv

from exptt import Array

CELLS = 24
SIDE = CELLS + 1
SENSORS = np.array([(x, y) for y in (0.2, 0.4, 0.6, 0.8) for x in (0.2, 0.4, 0.6, 0.8)])


def heads(exponents: Array) -> Array:
    """(count, y, x) from h at the points, x first. The square's cells are cut along their rising
    diagonals, and each leg of a triangle conducts half of its mean kappa."""
    kappa = np.exp(exponents).reshape(-1, SIDE, SIDE)
    diagonal = kappa[:, :-1, :-1] + kappa[:, 1:, 1:]
    lower, upper = (diagonal + kappa[:, :-1, 1:]) / 6, (diagonal + kappa[:, 1:, :-1]) / 6
    across, along = np.zeros((len(kappa), SIDE, CELLS)), np.zeros((len(kappa), SIDE + 1, SIDE))
    across[:, :-1] += lower
    across[:, 1:] += upper
    along[:, 1:-1, 1:] += lower
    along[:, 1:-1, :-1] += upper
    bands = np.zeros((len(kappa), SIDE, CELLS - 1, CELLS))
    bands[..., 0] = across[..., :-1] + across[..., 1:] + (along[:, :-1] + along[:, 1:])[..., 1:-1]
    bands[..., :-1, 1] = -across[..., 1:-1]
    bands[..., -1] = -along[:, 1:, 1:-1]
    result = np.zeros_like(kappa)
    result[..., 0], result[..., 1] = 1, across[..., 0]
    for band, head in zip(bands, result):
        solved = dpbsv(band.reshape(-1, CELLS).T, head[:, 1:-1].ravel(), lower=1, overwrite_ab=1)[1]
        head[:, 1:-1] = solved.reshape(SIDE, -1)
    return result


def observe(exponents: Array) -> Array:
    """(count, sensors): the piecewise linear heads there."""
    w = heads(exponents)
    corners: NDArray[np.int64] = (SENSORS * CELLS).astype(np.int64)
    (i, j), (s, t) = corners.T, (SENSORS * CELLS - corners).T
    values: Array = ((1 - np.maximum(s, t)) * w[:, j, i] + np.minimum(s, t) * w[:, j + 1, i + 1]
                     + abs(s - t) * np.where(s > t, w[:, j, i + 1], w[:, j + 1, i]))
    return values


def synthetic_data(slopes: Array, noise: float, seed: int) -> Array:
    """From one realisation of h = slopes y."""
    rng = np.random.default_rng(seed)
    errors = noise * rng.standard_normal(len(SENSORS))
    data: Array = observe(rng.standard_normal((1, slopes.shape[1])) @ slopes.T)[0] + errors
    return data
