"""Random cases for `exptt exp`, `apply` and `round`, with their true errors.

A case counts as solvable unless the function's own series in one variable needs a degree above 400
for half the tolerance. Methods that cannot solve a solvable case count against us too.
"""
import math
import tempfile
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path
from typing import Any, Callable, Optional

import numpy as np
from numpy.polynomial import Polynomial
from scipy import special

import exptt
import truth
from common.exponents import total
from exptt import Array, Train

CASES = 495
BASES = ("hermite", "legendre", "laguerre")
Random = np.random.Generator
CURVES: dict[str, truth.Curve] = {
    "sin": np.sin, "cos": np.cos, "atan": np.arctan, "erf": special.erf, "j0": special.j0,
    "cosh": np.cosh, "sqrt": np.sqrt, "log": np.log, "inv": lambda t: 1 / t,
    "pow:-2": lambda t: t**-2.0, "pow:-0.5": lambda t: t**-0.5}
SINGULAR = ("sqrt", "log", "inv", "pow:-2", "pow:-0.5")


@dataclass
class Case:
    family: str
    words: list[str]  # the command, before its input
    argument: Train
    tol: float
    error: Callable[[Train], float]
    solvable: bool = True
    options: list[str] = field(default_factory=list)


def pick(rng: Random, *choices: Any) -> Any:
    return choices[rng.integers(len(choices))]


def log_uniform(rng: Random, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def monomials(basis: str, count: int) -> Array:
    """[i, k]: the coefficient of p_k in y^i."""
    y, weights = exptt.gauss(basis, count)
    return np.tril(np.vander(y, count, increasing=True).T * weights
                   @ exptt.polynomials(basis, y, count))


def polynomial_of_sum(basis: str, direction: Array, outer: Polynomial) -> Train:
    """outer(direction . y). Rank index i carries the i-th power of the sum so far."""
    count = len(outer.coef)
    powers, cores = monomials(basis, count), []
    for slope in direction:
        core = np.zeros((count, count, count))
        for i in range(count):
            for j in range(i, count):
                core[i, :, j] = math.comb(j, i) * slope ** (j - i) * powers[j - i]
        cores.append(core)
    cores[0] = cores[0][:1]
    cores[-1] = cores[-1] @ outer.coef[:, None]
    return Train(cores, basis=[basis] * len(cores))


def unit_direction(rng: Random, modes: int) -> Array:
    direction = rng.choice([-1, 1], modes) * np.arange(1.0, modes + 1) ** -pick(rng, 0, 0.5, 1.5)
    return np.asarray(direction / np.linalg.norm(direction))


def affine_case(rng: Random) -> Case:
    """Fields with variances to 25, offsets, and a few nodes unlike the rest."""
    basis, nodes = pick(rng, *BASES), pick(rng, 1, 3, 40, 300, 700)
    deviation = log_uniform(rng, 0.2, 5)
    modes = int(rng.integers(1, 4 if deviation > 1.5 and nodes > 3 else 13))
    x = np.linspace(0, 1, nodes)[:, None]
    slopes = np.cos(np.arange(modes) * np.pi * x + rng.uniform(0, 6, modes))
    slopes *= deviation * abs(unit_direction(rng, modes)) / np.arange(1, modes + 1)
    for j in rng.integers(nodes, size=pick(rng, 0, 1, 3)):
        slopes[j] = rng.uniform(1, 5) * unit_direction(rng, modes)[::-1]
    if basis == "laguerre":
        slopes = np.where(slopes > 0, 0.42 * np.tanh(slopes), slopes)
    means = pick(rng, 0, -12, 900) + pick(rng, 0, 30) * rng.standard_normal(nodes)
    linear, cores = monomials(basis, 2), []
    for rank in range(modes + 1, 1, -1):  # the rank index runs over 1, y_m, ..., y_M
        core = np.zeros((rank, 2, rank - 1))
        core[[0, *range(2, rank)], 0] = np.eye(rank - 1)
        core[1, :, 0] = linear[1]
        cores.append(core)
    h = Train(cores, np.column_stack([means, slopes]), basis=[basis] * modes)
    method = pick(rng, "auto", "auto", "cross", "galerkin" if deviation < 1.5 else "auto")
    return Case("affine field", ["exp"], h, log_uniform(rng, 1e-6, 1e-2),
                lambda u: truth.affine_error(u, means, slopes), options=["--method", method])


def ridge_case(rng: Random, family: str, name: str, outer: Polynomial, modes: int) -> Case:
    direction, tol = unit_direction(rng, modes), log_uniform(rng, 1e-5, 1e-2)
    y, log_weights = truth.rule("hermite", 4)
    top = float((outer(y) + log_weights / 2).max()) if name == "exp" else 0.0
    values = (np.exp(outer(y) + log_weights / 2 - top) if name == "exp"
              else CURVES[name](outer(y)) * np.exp(log_weights / 2))
    held = np.linalg.norm(truth.ridge_series(values, 401)) / np.linalg.norm(values)
    return Case(family, ["exp"] if name == "exp" else ["apply", name],
                polynomial_of_sum("hermite", direction, outer), tol,
                lambda u: truth.ridge_error(u, direction, values, top),
                bool(1 - held**2 < tol**2 / 4))


def peaks_case(rng: Random) -> Case:
    """Two peaks up to 20 deviations apart, off the axes, whose weights differ by up to 1e6."""
    far, y = log_uniform(rng, 3, 20), Polynomial([0, 1])
    curvature = rng.uniform(0.2, 0.6)
    outer = y * y / 4 - curvature * (y * (y - far) / far) ** 2 + rng.uniform(-7, 7) * y / far
    case = ridge_case(rng, "two peaks", "exp", outer, int(rng.integers(1, 6)))
    case.options = ["--method", pick(rng, "auto", "auto", "auto", "auto", "cross")]
    return case


def steep_case(rng: Random) -> Case:
    """Steep and narrow functions, and quadratic exponents up to the edge of integrability."""
    y = Polynomial([0, 1])
    outer = pick(rng, -log_uniform(rng, 0.005, 0.3) * y**4, rng.uniform(-1.5, 0.2) * y**2,
                 -log_uniform(rng, 0.01, 0.2) * (y * y - rng.uniform(1, 4)) ** 2)
    case = ridge_case(rng, "steep", "exp", outer + rng.uniform(-1.5, 1.5) * y + pick(rng, 0, -500),
                      int(rng.integers(1, 5)))
    case.options = ["--method", pick(rng, "auto", "auto", "auto", "galerkin")]
    return case


def smooth_case(rng: Random) -> Case:
    """Other functions of normal variables, some with poles near the real line."""
    name, y = pick(rng, *CURVES), Polynomial([0, 1])
    outer = (log_uniform(rng, 1e-3, 1e3) * (1 + log_uniform(rng, 0.05, 1) * y * y)
             if name in SINGULAR else log_uniform(rng, 0.2, 2) * y + rng.uniform(-1, 1))
    slow = name in (*SINGULAR, "atan")
    return ridge_case(rng, "smooth", name, outer, int(rng.integers(1, 4 if slow else 13)))


def corners_case(rng: Random) -> Case:
    """exp(q s^2 + t s) = E exp((sqrt(2 q) z + t) s) in uniform variables: two opposite corners."""
    modes, z = int(rng.integers(2, 11)), np.linspace(-70, 70, 701)
    direction = rng.choice([-1, 1], modes) * rng.uniform(0.6, 1, modes)
    q, t = log_uniform(rng, 0.1, 1.2), rng.uniform(-4, 4) / modes
    logs = -(z * z + np.log(2 * np.pi)) / 2 + np.log(z[1] - z[0])
    f, square = (logs, np.sqrt(2 * q) * z + t), (logs, 2 * np.sqrt(q) * z + 2 * t)
    h = polynomial_of_sum("legendre", direction, Polynomial([0, t, q]))
    return Case("two corners", ["exp"], h, log_uniform(rng, 1e-5, 1e-2),
                lambda u: truth.mixture_error(u, direction, f, square),
                options=["--method", pick(rng, "auto", "auto", "auto", "auto", "galerkin")])


def singular_case(rng: Random) -> Case:
    """(c + s)^-p = int t^(p - 1) exp(-t (c + s)) dt / Gamma(p), near its pole in a corner."""
    basis, modes = pick(rng, "legendre", "legendre", "laguerre"), int(rng.integers(1, 9))
    power, direction = pick(rng, 0.5, 1, 2, 3), rng.uniform(0.5, 1, modes)
    gap = log_uniform(rng, 2e-3, 1) if basis == "legendre" else log_uniform(rng, 0.3, 3)
    shift = gap + direction.sum() * (basis == "legendre")
    logs = np.arange(-70, np.log(60 / gap), 0.2)

    def transform(p: float) -> tuple[Array, Array]:
        return p * logs - shift * np.exp(logs) + np.log(0.2) - math.lgamma(p), -np.exp(logs)

    return Case("near a pole", ["apply", f"pow:{-power}"],
                polynomial_of_sum(basis, direction, Polynomial([shift, 1])),
                log_uniform(rng, 1e-4, 1e-2),
                lambda u: truth.mixture_error(u, direction, transform(power), transform(2 * power)))


def waves_case(rng: Random) -> Case:
    """cos(c + s) in up to 30 variables, as the sum of two exponentials."""
    basis, modes, c = pick(rng, *BASES), int(rng.integers(2, 31)), rng.uniform(0, 6)
    direction = unit_direction(rng, modes)
    direction *= log_uniform(rng, 0.3, 1.5 if basis == "laguerre" else 4)
    once, twice = np.array([1j, -1j]), np.array([2j, 0, -2j])
    f, square = (c * once - np.log(2), once), (c * twice - np.log([4, 2, 4]), twice)
    return Case("waves", ["apply", "cos"], polynomial_of_sum(basis, direction, Polynomial([c, 1])),
                log_uniform(rng, 1e-6, 1e-2),
                lambda u: truth.mixture_error(u, direction, f, square))


def odd_nodes_case(rng: Random) -> Case:
    """A curved field in two variables. Two nodes have their weight elsewhere, or two peaks."""
    bases, nodes = [pick(rng, *BASES), pick(rng, *BASES)], pick(rng, 5, 100, 400, 4000)
    name = pick(rng, "exp", "exp", "exp", "sin")
    kinds = rng.integers(3, size=nodes)
    kinds[rng.integers(nodes, size=2)] = 3, 4
    terms = np.zeros((5, 5, 5))  # [kind, power of y_1, power of y_2]
    terms[:, 1, 0], terms[:, 0, 1] = rng.uniform(-0.3, 0.2, (2, 5))
    terms[:, 1, 1] = rng.uniform(-0.01, 0, 5)
    for m, basis in enumerate(bases):
        y, far = Polynomial([0, 1]), rng.uniform(3, 9)
        bend, odd = {"hermite": (-0.03 * y * y, y * y / 4 - 0.3 * (y * (y - far) / far) ** 2),
                     "legendre": (0.3 * y**3, 3 * far * y * y + y),
                     "laguerre": (-0.004 * y * y, -0.05 * (y - 2 * far) ** 2)}[basis]
        line = terms[:, :, 0] if m == 0 else terms[:, 0, :]
        line[:, :len(bend.coef)] += bend.coef
        odd = odd if name == "exp" else far / 3 * y if basis != "laguerre" else 0.6 * y
        line[3 + m, :len(odd.coef)] += odd.coef
    terms[:, 2:, :] *= name == "exp"
    terms[:, :, 2:] *= name == "exp"
    terms[:, 1, 1] *= name == "exp"
    first = np.einsum("nij,ik->nkj", terms, monomials(bases[0], 5))
    h = Train([first, monomials(bases[1], 5)[:, :, None]], np.eye(5)[kinds], basis=bases)

    def error(u: Train) -> float:
        rules = [[part[::1 if basis == "laguerre" else 2] for part in truth.rule(basis)]
                 if basis != "legendre" else truth.rule(basis) for basis in bases]
        tables = [truth.weighted_polynomials(basis, y, logs, size)
                  for basis, (y, logs), size in zip(bases, rules, u.basis_sizes)]
        powers = [np.vander(y, 5, increasing=True) for y, _ in rules]
        roots, squares = np.add.outer(rules[0][1], rules[1][1]) / 2, 0.0
        for kind in np.unique(kinds):
            node = int(np.argmax(kinds == kind))
            t = powers[0] @ terms[kind] @ powers[1].T
            f = np.exp(t + roots) if name == "exp" else np.sin(t) * np.exp(roots)
            miss = truth.on_grid(u, node, tables) * np.exp(u.log_scale[node]) - f
            squares += (kinds == kind).mean() * (miss**2).sum() / (f**2).sum()
        return math.sqrt(squares)

    return Case("odd nodes", ["exp"] if name == "exp" else ["apply", name], h,
                log_uniform(rng, 1e-6, 1e-2), error)


def coupled_field_case(rng: Random) -> Case:
    """An affine field in three variables, plus a square and a product whose weights vary in space.
    Their coupling runs from none to speak of to more than one Galerkin pass can follow."""
    basis, nodes = pick(rng, "hermite", *BASES), pick(rng, 7, 80, 200)
    x, y, scale = np.linspace(0, 1, nodes)[:, None], Polynomial([0, 1]), log_uniform(rng, 0.2, 1.5)
    strength = log_uniform(rng, 1e-3, 0.3)
    if basis == "laguerre":
        scale, strength = scale / 8, strength / 30
    direction = abs(unit_direction(rng, 3))
    parts = [polynomial_of_sum(basis, row, y) for row in np.eye(3)]
    parts += [polynomial_of_sum(basis, row, -y * y) for row in (direction, np.array([1, 0, -0.5]))]
    weights = np.cos(np.arange(1, 6) * np.pi * x + rng.uniform(0, 6, 5))
    weights[:, :3] *= scale * direction
    weights[:, 3:] = strength * weights[:, 3:] ** 2 / [1, 4]
    h = reduce(total, [Train(part.cores, row[:, None]) for part, row in zip(parts, weights.T)])
    h = Train(h.cores, h.rows, basis=[basis] * 3)

    def error(u: Train) -> float:
        points, masses = exptt.gauss(basis, max(u.basis_sizes) + 12)
        plain = exptt.polynomials(basis, points, len(points))
        roots = np.einsum("i,j,k", *[np.sqrt(masses)] * 3)
        squares = 0.0
        for j in range(nodes):
            f = np.exp(truth.on_grid(h, j, [plain] * 3)) * roots
            miss = truth.on_grid(u, j, [plain * np.sqrt(masses)[:, None]] * 3)
            squares += ((miss * np.exp(u.log_scale[j]) - f) ** 2).sum() / (f**2).sum()
        return math.sqrt(squares / nodes)

    return Case("coupled field", ["exp"], h, log_uniform(rng, 1e-7, 1e-2), error,
                options=["--method", pick(rng, "auto", "galerkin")])


def rounding_case(rng: Random) -> Case:
    """Nodes whose scales differ by up to 1e60, in the rows, in a core or in log_scale."""
    nodes, modes, size = int(rng.integers(1, 9)), int(rng.integers(1, 5)), 5
    ranks = [nodes, *rng.integers(2, 9, modes - 1), 1]
    cores = [rng.standard_normal((a, size, b)) * np.outer(
        log_uniform(rng, 0.02, 1) ** np.arange(size), log_uniform(rng, 0.02, 1) ** np.arange(b))
        for a, b in zip(ranks, ranks[1:])]
    factors, place = 10 ** rng.uniform(-30, 30, nodes), pick(rng, "rows", "core", "log_scale")
    cores[0] *= factors[:, None, None] if place == "core" else 1
    t = Train(cores, np.diag(factors if place == "rows" else np.ones(nodes)),
              np.log(factors) * (place == "log_scale"), [pick(rng, *BASES)] * modes)

    def error(u: Train) -> float:
        def coefficients(a: Train, j: int) -> Array:
            return np.asarray(truth.on_grid(a, j, [np.eye(size)] * modes) * np.exp(a.log_scale[j]))

        return math.sqrt(np.mean([((coefficients(u, j) - coefficients(t, j)) ** 2).sum()
                                  / (coefficients(t, j) ** 2).sum() for j in range(nodes)]))

    return Case("scaled nodes", ["round"], t, log_uniform(rng, 1e-10, 1e-1), error)


FAMILIES = (affine_case, peaks_case, steep_case, smooth_case, corners_case, singular_case,
            waves_case, odd_nodes_case, rounding_case, affine_case, coupled_field_case)


def make_case(seed: int) -> Case:
    return FAMILIES[seed % len(FAMILIES)](np.random.default_rng(seed))


def is_exponential(seed: int) -> bool:
    return make_case(seed).words == ["exp"]


def run_case(seed: int, method: Optional[str] = None) -> dict[str, Any]:
    """As fit_cases.run_case. A method replaces the case's own."""
    case, code = make_case(seed), 0
    case.options = ["--method", method] if method else case.options
    result: Optional[Train] = None
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.h5"), Path(folder, "out.h5")
        exptt.save(source, case.argument)
        try:
            exptt.command(*case.words, source, "-o", target, "--tol", case.tol, *case.options)
        except exptt.ProgramError as shortfall:
            code = shortfall.code
        if target.exists():
            result = exptt.load(target)
    return {"command": case.words[0], "family": case.family, "basis": case.argument.bases[0],
            "tol": case.tol, "code": code, "error": case.error(result) if result else math.nan,
            "solvable": case.solvable}
