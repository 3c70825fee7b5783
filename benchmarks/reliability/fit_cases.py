"""Random cases for `exptt fit`, with their true errors.

Each output is offset + scale g(y), where g is known as a train of chaos coefficients to degree 79
or more, by Gauss quadrature. The fit's degree is at most 40, so its distance from that train is its
L2 error.

A case is solvable if an oracle solves it with a margin. The oracle knows the coefficients of g. It
makes plain least-squares fits of the n largest terms to 85% of the samples, for each n up to half
their number or 400, and keeps the best. That must be within a third of the tolerance, and within a
tenth of the standard deviation. So must the noise, which no fit can tell from its own error.
"""
import json
import math
import os
import subprocess
import tempfile
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Callable

import h5py
import numpy as np
from numpy.typing import NDArray

CASES = 150

Array = NDArray[np.float64]
Curve = Callable[[Array], Any]
Random = np.random.Generator

BASES = ("hermite", "legendre", "laguerre")
TRUE_SIZE, RIDGE_SIZE, FIT_SIZE = 120, 80, 41
ORACLE_TERMS, ORACLE_SHARE, MARGIN = 400, 0.85, 3

SMOOTH: dict[str, Curve] = {
    "sin": lambda t: np.sin(t + 0.4), "bell": lambda t: np.exp(-t * t / 4),
    "t cos": lambda t: t * np.cos(t), "softplus": lambda t: np.logaddexp(0, t)}
SATURATING: dict[str, Curve] = {
    "tanh": np.tanh, "arctan": np.arctan, "logistic": lambda t: (1 + np.tanh(t / 2 - 0.3)) / 2,
    "runge": lambda t: 1 / (1 + t * t), "hyperbola": lambda t: np.hypot(1, t)}


def recurrence(basis: str, size: int) -> tuple[Array, Array]:
    """y p_k = b[k] p_k+1 + a[k] p_k + b[k - 1] p_k-1"""
    k = np.arange(1.0, size + 1)
    b = {"hermite": np.sqrt(k), "legendre": k / np.sqrt(4 * k * k - 1), "laguerre": k}[basis]
    return (2 * k - 1) * (basis == "laguerre"), b


def polynomials(basis: str, y: Array, size: int) -> Array:
    a, b = recurrence(basis, size)
    p = np.zeros((size + 1, len(y)))
    p[0] = 1
    for k in range(size - 1):
        p[k + 1] = ((y - a[k]) * p[k] - b[k - 1] * p[k - 1]) / b[k]
    return p[:size].T


@lru_cache(maxsize=None)
def projection(basis: str) -> tuple[Array, Array]:
    """Gauss points, and the matrix that takes values there to coefficients."""
    a, b = recurrence(basis, TRUE_SIZE)
    y = np.linalg.eigvalsh(np.diag(a) + np.diag(b[:-1], -1))
    p = polynomials(basis, y, TRUE_SIZE)
    return y, p.T / (p * p).sum(axis=1)


def expand(basis: str, curve: Curve) -> Array:
    y, to_coefficients = projection(basis)
    coefficients: Array = to_coefficients @ curve(y)
    return coefficients


def standardised(basis: str, y: Array) -> Array:
    """With mean 0 and variance 1."""
    return y - 1 if basis == "laguerre" else y * (math.sqrt(3) if basis == "legendre" else 1)


@dataclass
class Function:
    at: Callable[[Array], Any]
    cores: list[Array]


def train_sum(a: list[Array], b: list[Array], factor: float = 1) -> list[Array]:
    cores = []
    for p, q in zip(a, b):
        core = np.zeros((len(p) + len(q), max(p.shape[1], q.shape[1]), p.shape[2] + q.shape[2]))
        core[:len(p), :p.shape[1], :p.shape[2]] = p
        core[len(p):, :q.shape[1], p.shape[2]:] = q
        cores.append(core)
    cores[0] = cores[0][:1] + factor * cores[0][1:]
    cores[-1] = cores[-1].sum(axis=2, keepdims=True)
    return cores


def right_orthogonal(train: list[Array]) -> list[Array]:
    cores = list(train)
    for m in range(len(cores) - 1, 0, -1):
        q, r = np.linalg.qr(cores[m].reshape(len(cores[m]), -1).T)
        cores[m], cores[m - 1] = q.T.reshape(-1, *cores[m].shape[1:]), cores[m - 1] @ r.T
    return cores


def norm(train: list[Array]) -> float:
    return float(np.linalg.norm(right_orthogonal(train)[0]))


def mean(train: list[Array]) -> float:
    row = np.ones(1)
    for core in train:
        row = row @ core[:, 0]
    return float(row[0])


def sum_of_products(bases: list[str], terms: list[dict[int, Curve]]) -> Function:
    """Each term has a factor for some of the variables."""
    trains = [[(expand(basis, term[m]) if m in term else np.ones(1))[None, :, None]
               for m, basis in enumerate(bases)] for term in terms]
    cores = trains[0]
    for train in trains[1:]:
        cores = train_sum(cores, train)
    return Function(lambda y: sum(np.prod([f(y[:, m]) for m, f in term.items()], axis=0)
                                  for term in terms), cores)


def ridge(curve: Curve, slopes: Array) -> Function:
    """curve(slopes . y) for normal y. A rank index is the degree that is left to hand out."""
    length = float(np.linalg.norm(slopes))
    degree = np.arange(RIDGE_SIZE)
    binomials = np.array([[float(math.comb(n, k)) for k in range(RIDGE_SIZE)]
                          for n in range(RIDGE_SIZE)])
    rest = degree[:, None, None] - degree[:, None] == degree
    cores = [(np.sqrt(binomials) * (slope / length) ** degree)[:, :, None] * rest
             for slope in slopes]
    top = expand("hermite", lambda t: curve(length * t))[:RIDGE_SIZE]
    cores[0] = np.tensordot(top, cores[0], 1)[None]
    cores[-1] = cores[-1][:, :, :1]
    return Function(lambda y: curve(y @ slopes), cores)


def surface(bases: list[str], f: Callable[[Array, Array], Any]) -> Function:
    (y1, map1), (y2, map2) = projection(bases[0]), projection(bases[1])
    coefficients = map1 @ f(y1[:, None], y2) @ map2.T
    return Function(lambda y: f(y[:, 0], y[:, 1]),
                    [coefficients[None], np.eye(TRUE_SIZE)[:, :, None]])


def pick(rng: Random, options: Any) -> Any:
    return list(options)[rng.integers(len(options))]


def strengths(rng: Random, modes: int, total: float) -> Array:
    """Falling with the mode, and with the 2-norm `total`."""
    slopes = rng.choice([-1, 1], modes) / np.arange(1, modes + 1) ** rng.uniform(0.5, 2.5)
    scaled: Array = slopes * total / np.linalg.norm(slopes)
    return scaled


def stretched(basis: str, curve: Curve, slope: float, base: float = 0) -> Curve:
    return lambda y: base + curve(slope * standardised(basis, y))


def polynomial(rng: Random, bases: list[str]) -> Function:
    def factor(basis: str) -> Curve:
        coefficients = rng.standard_normal(rng.integers(2, 6 if len(bases) > 1 else 10))
        return lambda y: polynomials(basis, y, len(coefficients)) @ coefficients

    chosen = [rng.permutation(len(bases))[:rng.integers(1, 4)] for _ in range(rng.integers(1, 5))]
    return sum_of_products(bases, [{m: factor(bases[m]) for m in modes} for modes in chosen])


def log_normal(rng: Random, bases: list[str]) -> Function:
    slopes = strengths(rng, len(bases), rng.uniform(0.2, 2))
    # exp(a y) has a variance under the exponential law for a < 1/2 alone.
    return sum_of_products(bases, [{
        m: stretched(basis, np.exp, min(slopes[m], 0.3) if basis == "laguerre" else slopes[m])
        for m, basis in enumerate(bases)}])


def of_curves(rng: Random, bases: list[str], curves: dict[str, Curve]) -> Function:
    """A function of one direction, or a sum or a product of functions of one variable."""
    slopes, curve = strengths(rng, len(bases), rng.uniform(0.4, 1.5)), pick(rng, curves.values())
    form = rng.integers(3)
    if form == 0 and set(bases) == {"hermite"}:
        return ridge(curve, slopes)
    if form < 2 and len(bases) == 2:
        return surface(bases, lambda a, b: curve(slopes[0] * standardised(bases[0], a)
                                                 + slopes[1] * standardised(bases[1], b)))
    factors = {m: stretched(basis, pick(rng, curves.values()), slopes[m], float(form == 1))
               for m, basis in enumerate(bases)}
    return sum_of_products(bases, [factors] if form == 1 else [{m: factors[m]} for m in factors])


FAMILIES: dict[str, tuple[Callable[[Random, list[str]], Function], list[float]]] = {
    "polynomial": (polynomial, [1e-3, 1e-6, 1e-9]),
    "log-normal": (log_normal, [1e-2, 1e-3, 1e-4, 1e-6]),
    "smooth": (lambda rng, bases: of_curves(rng, bases, SMOOTH), [1e-2, 1e-3, 1e-4, 1e-6]),
    "saturating": (lambda rng, bases: of_curves(rng, bases, SATURATING), [3e-2, 1e-2, 1e-3, 1e-4])}


@dataclass
class Output:
    g: Function
    offset: float
    scale: float
    noise: float  # its standard deviation, in the units of g

    def sizes(self) -> tuple[float, float]:
        """The norm and the standard deviation, in the units of g."""
        centre = mean(self.g.cores)
        deviation = math.sqrt(norm(self.g.cores) ** 2 - centre ** 2)
        return math.hypot(centre + self.offset / self.scale, deviation), deviation


@dataclass
class Case:
    family: str
    bases: list[str]
    tol: float
    y: Array
    outputs: list[Output]
    values: Array  # (samples, outputs), in the units of each g
    laws: list[tuple[str, Array]]  # if any: each variable's law, and its samples in its own units


def own_law(rng: Random, basis: str, y: Array) -> tuple[str, Array]:
    a, b = rng.uniform(-5, 20), rng.uniform(0.1, 2)
    if basis == "legendre":
        return f"uniform({a}, {a + 2 * b})", a + b * (y + 1)
    if basis == "laguerre":
        return f"exponential({b})", y / b
    if rng.random() < 0.5:
        return f"lognormal({-a}, {b})", np.exp(b * y - a)
    return f"normal({a}, {b})", a + b * y


def make_case(seed: int) -> Case:
    rng = np.random.default_rng([seed, 11])
    family = pick(rng, FAMILIES)
    build, tolerances = FAMILIES[family]
    modes, tol = pick(rng, [1, 1, 1, 2, 2, 2, 3, 3, 4, 6, 10]), pick(rng, tolerances)
    count = pick(rng, [60, 200, 500, 1000, 2000])
    has_laws, basis = rng.random() < 0.15, pick(rng, ("hermite", *BASES))
    bases = [pick(rng, BASES) if has_laws else basis for _ in range(modes)]
    draws: dict[str, Callable[[int], Array]] = {
        "hermite": rng.standard_normal, "laguerre": rng.standard_exponential,
        "legendre": lambda n: rng.uniform(-1, 1, n)}
    y = np.column_stack([draws[basis](count) for basis in bases])
    outputs = []
    noisy, several = rng.random() < 0.2, rng.random() < 0.2
    for _ in range(rng.integers(2, 4) if several else 1):
        g, scale = build(rng, bases), 10 ** rng.uniform(-15, 8) if several else 1
        offset = scale * norm(g.cores) * 10 ** rng.uniform(1, 5) if rng.random() < 0.2 else 0
        outputs.append(Output(g, offset, scale, 0))
        outputs[-1].noise = noisy * tol * outputs[-1].sizes()[1] * 10 ** rng.uniform(-3, 0)
    values = np.column_stack([o.g.at(y) + o.noise * rng.standard_normal(count) for o in outputs])
    laws = [own_law(rng, *pair) for pair in zip(bases, y.T)] if has_laws else []
    return Case(family, bases, tol, y, outputs, values, laws)


def largest_terms(train: list[Array], count: int) -> tuple[NDArray[np.int64], Array, float]:
    """By a beam search: their degrees and coefficients, and the squared norm of all others."""
    degrees, rows, rest = np.zeros((1, 0), dtype=np.int64), np.ones((1, 1)), 0.0
    for core in right_orthogonal(train):
        branches = np.tensordot(rows, core, 1)
        squares = (branches ** 2).sum(axis=2)
        allowed = squares[:, :FIT_SIZE]
        order = np.argsort(-allowed, axis=None, kind="stable")
        rest += squares[:, FIT_SIZE:].sum() + allowed.ravel()[order[count:]].sum()
        parent, degree = np.unravel_index(order[:count], allowed.shape)
        degrees, rows = np.column_stack([degrees[parent], degree]), branches[parent, degree]
    return degrees, rows[:, 0], rest


def oracle_error(case: Case, j: int) -> float:
    y = case.y[:int(ORACLE_SHARE * len(case.y))]
    degrees, exact, rest = largest_terms(case.outputs[j].g.cores, min(len(y) // 2, ORACLE_TERMS))
    design = np.prod([polynomials(basis, y[:, m], FIT_SIZE)[:, degrees[:, m]]
                      for m, basis in enumerate(case.bases)], axis=0)
    r = np.asarray(np.linalg.qr(np.column_stack([design, case.values[:len(y), j]]), mode="r"))
    # Column n has the coefficients of the fit with n + 1 terms, since r is triangular.
    with np.errstate(all="ignore"):
        fits = np.cumsum(np.triu(np.linalg.inv(r[:-1, :-1])) * r[:-1, -1], axis=1)
        return math.sqrt(np.nanmin(((fits - exact[:, None]) ** 2).sum(axis=0)) + rest)


def relative_errors(case: Case, errors: list[float]) -> Array:
    """Root mean squares over the outputs: relative to their norms, and to their deviations."""
    shares = np.array(errors)[:, None] / [output.sizes() for output in case.outputs]
    result: Array = np.sqrt((shares ** 2).mean(axis=0))
    return result


def is_solvable(case: Case) -> bool:
    errors = [max(oracle_error(case, j), output.noise) for j, output in enumerate(case.outputs)]
    return bool(all(relative_errors(case, errors) <= [case.tol / MARGIN, 0.1]))


def true_errors(case: Case, path: Path) -> Array:
    with h5py.File(path) as file:
        cores = [file[f"cores/{m}"][()] for m in range(len(case.bases))]
        rows = file["spatial"][()] if "spatial" in file else np.ones((1, 1))
        if "log_scale" in file:
            rows = rows * np.exp(file["log_scale"][()]).reshape(-1, 1)
    one, errors = [np.ones((1, 1, 1))] * len(cores), []
    for row, output in zip(rows, case.outputs):
        u = [np.tensordot(row / output.scale, cores[0], 1)[None], *cores[1:]]
        u = train_sum(u, one, -output.offset / output.scale)
        errors.append(norm(train_sum(u, output.g.cores, -1)))
    return relative_errors(case, errors)


def run_program(case: Case, folder: Path) -> tuple[int, dict[str, Any]]:
    """Leaves the result in folder/u.h5. Returns the exit code and the report."""
    with h5py.File(folder / "samples.h5", "w") as file:
        file["y"] = np.column_stack([x for _, x in case.laws]) if case.laws else case.y
        file["values"] = ([output.offset for output in case.outputs]
                          + case.values * [output.scale for output in case.outputs])
    laws = ["--laws", " ".join(law for law, _ in case.laws)]
    done = subprocess.run(
        [os.environ["EXPTT"], "fit", str(folder / "samples.h5"), "-o", str(folder / "u.h5"),
         "--tol", str(case.tol), "--json", *(laws if case.laws else ["--basis", case.bases[0]])],
        capture_output=True, text=True)
    return done.returncode, json.loads(done.stdout or "{}")


def judged(case: Case) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        code, _ = run_program(case, Path(folder))
        result = Path(folder, "u.h5")
        error = float(true_errors(case, result)[0]) if result.exists() else math.nan
    return {"command": "fit", "family": case.family,
            "basis": case.bases[0] if len(set(case.bases)) == 1 else "mixed",
            "tol": case.tol, "code": code, "error": error, "solvable": is_solvable(case)}


def run_case(seed: int) -> dict[str, Any]:
    return judged(make_case(seed))
