#!/usr/bin/python3
"""The built-in functions of a non-affine field, against the C library on fresh samples."""
import ctypes
import ctypes.util
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import exptt
from common import errors, options, write_table
from common.exponents import affine, curved_field, total
from exptt import Array, Train

ENTIRE = ["sin", "cos", "sinh", "cosh", "erf", "j0", "j1"]
TOLERANCE = 1e-6
# h reaches 0 at about 7.5 standard deviations, where the poles have 1e-6 and 5e-6 of their norms.
SINGULAR = {"sqrt": TOLERANCE, "log": TOLERANCE, "inv": 1e-5, "pow:-1.5": 3e-5}
CELLS = 12


def from_libm(name: str, values: Array) -> Array:
    arguments = [-1.0] if name == "inv" else [float(word) for word in name.split(":")[1:]]
    function = ctypes.CDLL(ctypes.util.find_library("m"))["pow" if arguments else name]
    function.restype = ctypes.c_double
    function.argtypes = [ctypes.c_double] * (1 + len(arguments))
    return np.reshape([function(t, *arguments) for t in values.flat], values.shape)


def positive_field(modes: int) -> Train:
    """3 + 0.4 times the curved field."""
    h = curved_field(modes, CELLS)
    return total(Train(h.cores, 0.4 * h.rows), affine(np.zeros((h.nodes, modes)), 3.0))


def measure(name: str, h: Train, method: str, tol: float = TOLERANCE) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "h.h5"), Path(folder, "u.h5")
        exptt.save(source, h)
        report = exptt.command("apply", name, source, "-o", target, "--method", method,
                               "--tol", tol)
        u = exptt.load(target)
    points = h.draw(1000)
    return {"function": name, "modes": h.modes, "method": report["method"], "tol": tol,
            "rank": max(u.ranks), "residual": report["residual"],
            "l2": errors(u(points), from_libm(name, h(points)))["l2"],
            "seconds": report["seconds"]["solve"]}


def main() -> None:
    arguments = options(__doc__).parse_args()
    rows = [measure(name, curved_field(10, CELLS), "auto") for name in ENTIRE]
    rows += [measure(name, positive_field(10), "auto", tol) for name, tol in SINGULAR.items()]
    rows += [measure("sin", curved_field(40, CELLS), "auto"),
             measure("sin", curved_field(10, CELLS), "galerkin")]
    write_table(arguments.output / "functions.csv", rows)


if __name__ == "__main__":
    main()
