"""Exact L2 errors of trains, by quadrature in one to three variables. Nothing here samples."""
from functools import lru_cache
from typing import Any, Callable, Sequence

import numpy as np
from scipy import special

from exptt import Array, Train
from exptt.basis import family

Curve = Callable[[Array], Any]


@lru_cache(maxsize=None)
def rule(basis: str, fineness: int = 1) -> tuple[Array, Array]:
    """Points, and the logarithms of their weights, for polynomials to degree 511 and beyond."""
    if basis == "hermite":
        y = np.linspace(-52, 52, 2080 * fineness + 1)
        logs = -y * y / 2
    elif basis == "legendre":
        y, weights = special.roots_legendre(600 * fineness)
        logs = np.log(weights)
    else:
        x, weights = special.roots_legendre(1500 * fineness)
        y = (18 * (x + 1)) ** 2
        logs = np.log((x + 1) * weights) - y
    return y, logs - special.logsumexp(logs)


def weighted_polynomials(basis: str, y: Array, log_weights: Array, size: int) -> Array:
    """(len(y), size): sqrt(weight) p_k(y), which stays in range where neither factor does."""
    degrees = np.arange(size + 1.0)
    centre, coupling = family(basis).centre(degrees), family(basis).coupling(degrees[1:])
    p = np.zeros((size + 1, len(y)))
    p[0] = np.exp(log_weights / 2)
    for k in range(size - 1):
        p[k + 1] = ((y - centre[k]) * p[k] - coupling[k - 1] * p[k - 1]) / coupling[k]
    return np.asarray(p[:size]).T


def squared_norms(u: Train) -> Array:
    """Of each node's row, without its log_scale."""
    factor = np.ones((1, 1))
    for core in u.cores[::-1]:
        factor = np.asarray(np.linalg.qr((core @ factor).reshape(len(core), -1).T, mode="r")).T
    return np.asarray(((u.rows @ factor) ** 2).sum(axis=1))


def from_products(u: Train, overlaps: Array, log_norms: Array) -> float:
    """The error, from <row, f / |f|> and log |f| at each node. It cancels below about 1e-7."""
    ratio = np.exp(np.minimum(u.log_scale - log_norms, 300))
    return float(np.sqrt(abs(ratio**2 * squared_norms(u) - 2 * ratio * overlaps + 1).mean()))


def exponential_products(u: Train, slopes: Any) -> tuple[Any, Array]:
    """For the rows g of `slopes`, real or complex: <U, e_g> with the functions U right of the
    nodes and e_g = exp(g . y) over its norm; and the logarithms of those norms."""
    state, log_norms = np.ones((len(slopes), 1)), np.zeros(len(slopes))
    for m, core in reversed(list(enumerate(u.cores))):
        y, log_weights = rule(u.bases[m])
        logs = np.outer(slopes[:, m], y) + log_weights / 2
        log_norm = special.logsumexp(2 * logs.real, axis=1) / 2
        terms = np.exp(logs - log_norm[:, None]) @ weighted_polynomials(
            u.bases[m], y, log_weights, core.shape[1])
        pairs = (terms[:, :, None] * state[:, None, :]).reshape(len(slopes), -1)
        state, log_norms = pairs @ core.reshape(len(core), -1).T, log_norms + log_norm
    return state, log_norms


def affine_error(u: Train, means: Array, slopes: Array) -> float:
    """Against exp(means[j] + slopes[j] . y)."""
    state, log_norms = exponential_products(u, slopes)
    return from_products(u, (state * u.rows).sum(axis=1), means + log_norms)


def log_mean_exponential(basis: str, slopes: Any) -> Any:
    """log E[exp(g . y)] for the rows g, real or complex."""
    if basis != "legendre":
        return (slopes**2 / 2 if basis == "hermite" else -np.log(1 - slopes)).sum(axis=1)
    g = np.where(slopes.real < 0, -slopes, slopes) + 1e-300
    return (g + np.log(-np.expm1(-2 * g) / (2 * g))).sum(axis=1)


def mixture_error(u: Train, direction: Array, f: tuple[Any, Any], square: tuple[Any, Any]) -> float:
    """Against a scalar f = sum_i exp(log_weights[i] + rates[i] direction . y). `f` holds these
    log_weights and rates, and `square` those of f^2."""
    logs = square[0] + log_mean_exponential(u.bases[0], np.outer(square[1], direction))
    log_norm = (logs.real.max() + np.log(np.exp(logs - logs.real.max()).sum().real)) / 2
    state, log_norms = exponential_products(u, np.outer(f[1], direction))
    overlap = (np.exp(f[0] + log_norms - log_norm) @ state @ u.rows.T).real
    return from_products(u, overlap, np.array([log_norm]))


def ridge_series(root_weighted: Array, size: int) -> Array:
    """The Hermite coefficients of a function, from sqrt(weight) times it at the rule's points."""
    return root_weighted @ weighted_polynomials("hermite", *rule("hermite", 4), size)


def ridge_error(u: Train, direction: Array, root_weighted: Array, log_scale: float) -> float:
    """Against a scalar function of s = direction . y in Hermite variables, with |direction| = 1.

    p_n(a y + b z) = sum_k sqrt(C(n, k)) a^k b^(n - k) p_k(y) p_(n - k)(z) for a^2 + b^2 = 1 gives
    the coefficients of u along s, one mode after another.
    """
    most, state, length = 700, np.ones((1, 1)), 0.0
    for slope, core in zip(direction[::-1], u.cores[::-1]):
        whole = float(np.hypot(slope, length))
        following = np.zeros((min(len(state) + core.shape[1] - 1, most), len(core)))
        for k in range(core.shape[1]):
            rest = np.arange(min(len(state), most - k))
            logs = ((special.gammaln(k + rest + 1) - special.gammaln(k + 1)
                     - special.gammaln(rest + 1)) / 2 + special.xlogy(k, abs(slope) / whole)
                    + special.xlogy(rest, length / whole))
            following[k + rest] += (np.sign(slope) ** k * np.exp(logs)[:, None]
                                    * state[rest] @ core[:, k].T)
        state, length = following, whole
    norm = np.linalg.norm(root_weighted)
    overlap = ridge_series(root_weighted / norm, len(state)) @ state @ u.rows.T
    return from_products(u, overlap, np.array([log_scale + np.log(norm)]))


def on_grid(t: Train, node: int, tables: Sequence[Array]) -> Array:
    """A node's row on a product grid, from each mode's (points, polynomials)."""
    values = t.rows[node]
    for core, table in zip(t.cores, tables):
        values = np.tensordot(values, np.einsum("akb,nk->anb", core, table[:, :core.shape[1]]), 1)
    return np.asarray(values[..., 0])
