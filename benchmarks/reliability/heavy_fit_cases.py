"""Fits of log-normal values and their kin, with exponents of variance up to 7.

A few samples carry most of the variance, and much of the norm lies beyond them all. The truth, and
what counts as solvable, are as in fit_cases.
"""
from typing import Any

import numpy as np

from fit_cases import (Case, Curve, Function, Output, Random, judged, norm, pick, ridge, strengths,
                       stretched, sum_of_products)

CASES = 150

GROWING: list[Curve] = [np.sinh, lambda t: np.exp(t) / (1 + np.exp(t - 5)),
                        lambda t: np.exp(t - 0.03 * t * t), lambda t: np.exp(t + 0.02 * t * t)]


def exponentials(rng: Random, modes: int, factors: list[float]) -> Function:
    """The sum of factor exp(slopes . y), with other slopes in each term."""
    terms = []
    for factor in factors:
        slopes = rng.permutation(strengths(rng, modes, rng.uniform(0.8, 2.6)))
        term = {m: stretched("hermite", np.exp, slope) for m, slope in enumerate(slopes)}
        term[0] = scaled(term[0], factor)
        terms.append(term)
    return sum_of_products(["hermite"] * modes, terms)


def scaled(curve: Curve, factor: float) -> Curve:
    return lambda y: factor * curve(y)


def make_case(seed: int) -> Case:
    rng = np.random.default_rng([seed, 12])
    modes, count = pick(rng, [2, 3, 4, 6, 8, 12]), pick(rng, [300, 1000, 3000])
    form = pick(rng, ["product", "product", "offset", "sum", "trace", "ridge", "two outputs"])
    factors = {"sum": [1.0, 1.0], "trace": [1.0, 10 ** rng.uniform(-4, -1)]}.get(form, [1.0])
    functions = [ridge(pick(rng, GROWING), strengths(rng, modes, rng.uniform(0.8, 2)))
                 if form == "ridge" else exponentials(rng, modes, factors)
                 for _ in range(2 if form == "two outputs" else 1)]
    outputs = [Output(g, (form == "offset") * norm(g.cores) * rng.uniform(0.1, 3), 1, 0)
               for g in functions]
    y, tol = rng.standard_normal((count, modes)), pick(rng, [1e-1, 1e-2, 1e-3])
    values = np.column_stack([g.at(y) for g in functions])
    relative_noise = (rng.random() < 0.2) * tol * 10 ** rng.uniform(-4, -1)
    values *= 1 + relative_noise * rng.standard_normal(values.shape)
    return Case(form, ["hermite"] * modes, tol, y, outputs, values, [])


def run_case(seed: int) -> dict[str, Any]:
    return {**judged(make_case(seed)), "command": "fit, heavy tails"}
