"""A variable's own law: x is a function of the standard variable y of a basis."""
import math
import re
from typing import NamedTuple

import numpy as np

from .basis import Array, family

BASES = {"normal": "hermite", "lognormal": "hermite", "uniform": "legendre",
         "exponential": "laguerre"}
STANDARD = {"hermite": "normal(0, 1)", "legendre": "uniform(-1, 1)", "laguerre": "exponential(1)"}


class Law(NamedTuple):
    """x, or ln x for a log-normal law, is centre + width y."""

    kind: str
    centre: float
    width: float

    @property
    def basis(self) -> str:
        return BASES[self.kind]

    def to_standard(self, x: Array) -> Array:
        if self.kind == "lognormal" and (x <= 0).any():
            raise ValueError(f"a log-normal variable is positive, and cannot be {x.min():g}")
        return ((np.log(x) if self.kind == "lognormal" else x) - self.centre) / self.width

    def from_standard(self, y: Array) -> Array:
        x: Array = self.centre + self.width * y
        return np.exp(x) if self.kind == "lognormal" else x

    def density(self, x: Array) -> Array:
        slope = self.width * (x if self.kind == "lognormal" else np.ones_like(x))
        values: Array = family(self.basis).density(self.to_standard(x)) / slope
        return values


def parse_law(text: str) -> Law:
    """From a text such as "normal(10, 0.1)"."""
    match = re.fullmatch(r"([^(]*)\((.*)\)\s*", text)
    kind = re.sub(r"[\s_-]", "", match[1]).lower() if match else ""
    numbers = [float(word) for word in re.findall(r"[^\s,;]+", match[2])] if match else []
    if kind in BASES and len(numbers) == (1 if kind == "exponential" else 2):
        a, b = numbers[0], numbers[-1]
        if kind == "uniform":
            a, b = a / 2 + b / 2, b / 2 - a / 2
        elif kind == "exponential":
            a, b = 0, b and 1 / b
        if math.isfinite(a) and 0 < b < math.inf:
            return Law(kind, a, b)
    raise ValueError(f"{text!r} is none of normal(mean, deviation), lognormal(mean, deviation), "
                     "uniform(lowest, highest) and exponential(rate)")
