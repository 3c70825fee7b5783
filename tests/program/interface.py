"""Lists what users' programs can rely on, one item a line, for test_promise.py.

At a release, this adds today's items to tests/data/promised.txt:
    EXPTT=$PWD/build/exptt /usr/bin/python3 tests/program/interface.py
"""
import inspect
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from support import ROOT, affine_train, exported_functions, key_reference

PROMISED = ROOT / "tests/data/promised.txt"

SMALL = "--set mesh.cells=4 --set field.modes=2"
INVERSION = f"run configs/inversion.ini {SMALL} --set darcy.samples=200"
FLOW = "run configs/flow-cell.ini --set mesh.cells=6 --set field.modes=2"
NOISY = "--data data.csv --sigma 0.5"
TAILS = "--quantiles 0.5 --exceed 1"
# Commands whose JSON keys are promised, by a name that must stay. Later ones read earlier results.
RUNS = {
    "version": "--version",
    "run-field": f"run configs/darcy.ini {SMALL} --output kappa.h5 -q",
    "run-kl": f"run configs/covariance-length.ini {SMALL} --tol 1e-3 -o out.h5",
    "run-dry": f"run configs/darcy.ini {SMALL} --dry-run",
    "run-gaussian": "run configs/gaussian.ini --set gaussian.modes=2 --tol 1e-3 -o out.h5",
    "run-exponent": f"run configs/darcy.ini {SMALL} --set problem.kind=exponent -o out.h5",
    "run-darcy": f"{INVERSION} --set problem.kind=darcy -o samples.h5",
    "run-dry-limited": f"run configs/darcy.ini {SMALL} --dry-run --max-rank 2",
    "run-zones": "run zones.ini -o out.h5",
    "run-interrupted": f"run configs/darcy.ini {SMALL} -o out.h5 --checkpoint saved.h5",
    "run-flow": f"{FLOW} -o head.h5",
    "run-flow-sampling": f"{FLOW} --set flow.method=sampling -o out.h5",
    "run-flow-dry": f"{FLOW} --dry-run",
    "run-inversion": f"{INVERSION} --set posterior.samples=100 -o out.h5",
    "exp": "exp h.h5 -o u.h5",
    "exp-dry": "exp h.h5 --dry-run",
    **{f"exp-{method}": f"exp h.h5 -o out.h5 --tol 1e-3 --method {method}"
       for method in ("cross", "galerkin", "paper", "taylor")},
    "apply": "apply sin h.h5 -o out.h5 --tol 1e-3",
    "apply-galerkin": "apply sin h.h5 -o out.h5 --tol 1e-3 --method galerkin",
    "check": "check h.h5 u.h5 --per-node",
    "round": "round u.h5 -o out.h5 --tol 1e-2",
    "eval": "eval u.h5 --points points.csv",
    "info": "info kappa.h5",
    "info-laws": "info format-2-laws.h5",
    "info-samples": "info samples.h5",
    "fit": "fit samples.h5 -o fitted.h5 --tol 1e-2",
    **{f"run-inversion-{name}": f"{INVERSION} --set likelihood.surrogate={name}.h5 -o out.h5"
       for name in ("fitted", "head")},
    "likelihood": f"likelihood h.h5 {NOISY} -o l.h5",
    "posterior": "posterior l.h5 --samples 100 -o out.h5",
    "posterior-data": f"posterior h.h5 {NOISY}",
    "stats-field": "stats kappa.h5 -o out.xdmf --realisations 1 --indices indices.csv",
    "stats-scalar": "stats l.h5 --points points.csv --indices indices.csv",
    "stats-tails": f"stats l.h5 {TAILS}",
    "stats-at": f"stats kappa.h5 --at points.csv {TAILS}",
}
INPUTS = {
    "data.csv": "0.1\n0.2\n0\n",
    "points.csv": "0.5,1\n",
    "indices.csv": "1,0\n",
    "measured.csv": "x,value\n0.5,0.1\n",
    "zones.msh": "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
                 "$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 2 0 0\n$EndNodes\n"
                 "$Elements\n2\n1 1 2 1 1 1 2\n2 1 2 2 2 2 3\n$EndElements\n",
    "zones.ini": "problem.kind = exponent\nmesh.file = zones.msh\nzone.1.mean = 1\n"
                 "field.measurements = measured.csv\n",
}


def ask_to_stop():
    """Before the program starts: the signal waits until it is caught."""
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
    os.kill(os.getpid(), signal.SIGUSR1)


def exptt(*words, folder=None):
    stops = "--checkpoint" in words
    done = subprocess.run([os.environ["EXPTT"], *words], cwd=folder, capture_output=True, text=True,
                          preexec_fn=ask_to_stop if stops else None)
    assert done.returncode in ((4,) if stops else (0, 3)), (words, done.stderr)
    return done.stdout


def without_names(parameters):
    return re.sub(r"(?<=[ *])\w+(?=,|$)", "", parameters).replace(" ,", ",").strip()


def c_items():
    """The exported functions with their arguments' types, the constants, and the types."""
    code = " ".join(path.read_text() for path in (ROOT / "include/exptt").glob("*.h"))
    code = " ".join(re.sub(r"/\*.*?\*/|^#[^\n]*", "", code, flags=re.S | re.M).split())
    exported = exported_functions()
    for result, name, parameters in re.findall(r"EXPTT_API ([^(]*?)(\w+)\( ?(.*?)\);", code):
        if name in exported:
            yield f"{name}({without_names(parameters)}) -> {result.strip()}"
    yield from re.findall(r"EXPTT_\w+ = \d+", code)
    yield from re.findall(r"typedef struct \w+ (\w+);", code)
    yield from re.findall(r"typedef enum \{.*?\} (\w+);", code)
    for members, name in re.findall(r"typedef struct \{ (.*?) \} (\w+);", code):
        yield f"{name} {{{members}}}"
    for result, name, parameters in re.findall(r"typedef ([\w *]+) \(\*(\w+)\)\((.*?)\);", code):
        yield f"(*{name})({without_names(parameters)}) -> {result}"


def key_items():
    """KEY=VALUE for each choice, for the default, and for the ends of a range."""
    for key, (default, values, _) in key_reference().items():
        if "umber" in values:
            examples = re.findall(r"(?:from|to|least) (\S+)", values) or ["1"]
        else:
            examples = [] if values in ("Text", "A path") else re.split(", | or ", values)
        yield from (f"{key}={value}" for value in {*examples, default} - {""} or [key])


def flag_items():
    for command in re.findall(r"^  exptt (\w+)", exptt("-h"), re.M):
        for flag, value in re.findall(r"^  (-\S+)( [A-Z])?", exptt(command, "--help"), re.M):
            yield f"{command} {flag}{' VALUE' if value else ''}"


def python_items():
    """The public names, their members, and their arguments with the place of each."""
    sys.path.insert(0, str(ROOT / "python"))
    import exptt as package
    from exptt import plot

    public = {name: getattr(package, name) for name in package.__all__}
    public |= {f"plot.{name}": value for name, value in vars(plot).items()
               if getattr(value, "__module__", "") == plot.__name__ and name[0] != "_"}
    examples = [package.Train([[[[1.0]]]]), package.Mesh(np.zeros((1, 1))),
                package.ProgramError("", 1), package.NotConverged("", {})]
    for example in examples:
        members = set(dir(example)) - set(dir(Exception))
        public |= {f"{type(example).__name__}.{name}": getattr(example, name)
                   for name in members if name[0] != "_" or name == "__call__"}
    for name, value in public.items():
        yield name
        if callable(value) and value.__module__.startswith("exptt"):
            for place, argument in enumerate(inspect.signature(value).parameters.values()):
                where = "by name" if argument.kind == argument.KEYWORD_ONLY else f"at {place}"
                yield f"{name}({argument.name}) {where}"
                if argument.default is not argument.empty:
                    yield f"{name}({argument.name}) is optional"


def leaves(report, prefix=""):
    kinds = {bool: "flag", str: "text", list: "list"}  # null stands for an unknown number
    for key, value in report.items():
        if isinstance(value, dict):
            yield from leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key} ({kinds.get(type(value), 'number')})"


def json_items():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(ROOT / "configs", folder / "configs", ignore=shutil.ignore_patterns("*.h5"))
        affine_train(0, np.array([[0.3, 0.1], [-0.2, 0.2], [0.1, 0]])).write(folder / "h.h5")
        shutil.copy(ROOT / "tests/data/format-2-laws.h5", folder)
        for file, content in INPUTS.items():
            (folder / file).write_text(content)
        for run, words in RUNS.items():
            report = json.loads(exptt(*words.split(), "--json", folder=folder))
            yield from (f"{run} {leaf}" for leaf in leaves(report))


SURVEYS = {"c": c_items, "key": key_items, "flag": flag_items, "python": python_items,
           "json": json_items}


def promised(kind):
    lines = PROMISED.read_text().splitlines()
    return {line.removeprefix(f"{kind}: ") for line in lines if line.startswith(f"{kind}: ")}


if __name__ == "__main__":
    PROMISED.write_text("".join([f"{kind}: {item}\n" for kind, survey in SURVEYS.items()
                                 for item in sorted(promised(kind) | set(survey()))]))
