"""Trains in HDF5 files."""
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any, Optional, Union

import h5py
import numpy as np

from .affine import AffineTrain
from .sums import SumTrain
from .train import Mesh, Report, Train

AnyPath = Union[str, "os.PathLike[str]"]

FORMAT_VERSION = 3  # a train with cores and without laws is saved as version 1
MESH_DATASETS = ("points", "cells", "cell_types", "point_tags", "cell_tags",
                 "group_list", "group_names", "group_cells", "group_faces")


def _plain(value: Any) -> Any:
    """An attribute in Python's own types, with None for NaN."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, list):
        return [_plain(entry) for entry in value]
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return None if isinstance(value, h5py.Empty) or value != value else value


def _single(holder: Any, name: str, default: Any = None) -> Any:
    """An attribute of one entry, which other writers may store as an array or pad with blanks."""
    value = _plain(holder.attrs.get(name, default))
    while isinstance(value, list) and len(value) == 1:
        value = value[0]
    return value.strip() if isinstance(value, str) else value


def read_mesh(file: Any) -> Optional[Mesh]:
    if "mesh/points" not in file:
        return None
    group = file["mesh"]
    return Mesh(**{name: group[name][()] for name in MESH_DATASETS if name in group},
                element=_single(group, "element"))


def _read_report(file: Any) -> Report:
    report: Report = {}
    for key, value in file["report"].attrs.items() if "report" in file else ():
        *groups, name = key.split(".")
        holder = report
        for group in groups:
            holder = holder.setdefault(group, {})
        holder[name] = _plain(value)
    if not _single(file, "converged", True):
        report["converged"] = False
    return report


def _read_train(file: Any) -> Train:
    version = _single(file, "format_version")
    if _single(file, "format") != "exptt" or not {"cores", "affine", "sum"} & set(file):
        raise ValueError("this is not an exptt file")
    if version not in range(1, FORMAT_VERSION + 1):
        raise ValueError(f"the format version is {version}; this package reads 1 to "
                         f"{FORMAT_VERSION}")
    if "cores" in file or version < 2:
        train = _read_cores(file)
    else:
        train = _read_sum(file) if version >= 3 and "sum" in file else _read_affine(file)
    train.report = _read_report(file)
    return train


def _read_log_scale(file: Any) -> Any:
    return file["log_scale"][()] if "log_scale" in file else 0.0


def _read_basis(dataset: Any) -> str:
    return str(_single(dataset, "basis", "hermite")).lower()


def _read_affine(file: Any) -> Train:
    if "affine" not in file:
        raise ValueError("there are no cores")
    if "law" in file["affine"].attrs:
        raise ValueError("/affine takes no attribute law; only cores do")
    return AffineTrain(file["affine"][()], _read_log_scale(file), _read_basis(file["affine"]),
                       read_mesh(file))


def _read_laws(holders: list[Any]) -> list[Optional[str]]:
    return [None if holder is None else str(_single(holder, "law", "")) or None
            for holder in holders]


def _read_columns(holders: list[Any]) -> list[str]:
    named = all(holder is not None and "input_column" in holder.attrs for holder in holders)
    return [str(_single(holder, "input_column")) for holder in holders] if named else []


def _read_sum(file: Any) -> Train:
    if "sum/slopes" not in file or "spatial" not in file or file["sum/slopes"].ndim != 2:
        raise ValueError("a sum needs /sum/slopes (terms, modes) and /spatial (nodes, terms)")
    variables = [file["sum"].get(str(m)) for m in range(file["sum/slopes"].shape[1])]
    train = SumTrain(file["sum/slopes"][()], file["spatial"][()], _read_log_scale(file),
                     read_mesh(file), _read_laws(variables))
    train.input_columns = _read_columns(variables)
    return train


def _read_cores(file: Any) -> Train:
    if "cores" not in file:
        raise ValueError("there are no cores")
    names = [str(m) for m in range(sum(name.isdigit() for name in file["cores"]))]
    if not all(name in file["cores"] for name in names):
        raise ValueError("the cores are not numbered from 0 without gaps")
    cores = [file["cores"][name] for name in names]
    laws = _read_laws(cores) if _single(file, "format_version") >= 2 else []
    train = Train([core[()] for core in cores], file["spatial"][()] if "spatial" in file else None,
                  _read_log_scale(file), [_read_basis(core) for core in cores], read_mesh(file),
                  laws)
    train.input_columns = _read_columns(cores)
    return train


def load(path: AnyPath) -> Train:
    """The train of a file, with its mesh and report."""
    with h5py.File(path, "r") as file:
        try:
            return _read_train(file)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None


def _write_variable(holder: Any, train: Train, mode: int) -> None:
    if law := train.laws[mode]:
        holder.attrs["law"] = np.bytes_(law)
    if train.input_columns:
        holder.attrs["input_column"] = np.bytes_(train.input_columns[mode].encode())


def _write_sum(file: Any, train: SumTrain) -> None:
    file.attrs["format_version"] = 3
    file["sum/slopes"], file["spatial"] = train.slopes, train.rows
    for m in range(train.modes if train.input_columns or any(train.laws) else 0):
        _write_variable(file.create_group(f"sum/{m}"), train, m)


def _write_cores(file: Any, train: Train) -> None:
    for m, (core, basis) in enumerate(zip(train.cores, train.bases)):
        file[f"cores/{m}"] = core
        file[f"cores/{m}"].attrs["basis"] = np.bytes_(basis)
        _write_variable(file[f"cores/{m}"], train, m)
    if train.spatial is not None:
        file["spatial"] = train.spatial


def _write_train(file: Any, train: Train) -> None:
    has_laws = any(train.laws)
    compact = (isinstance(train, AffineTrain) and train.is_compact and not has_laws
               and not train.input_columns and len(set(train.bases)) == 1)
    file.attrs.update(format=np.bytes_("exptt"), format_version=2 if compact or has_laws else 1)
    if not train.report.get("converged", True):
        file.attrs["converged"] = False
    if compact:
        file["affine"] = train.spatial
        file["affine"].attrs["basis"] = np.bytes_(train.bases[0])
    elif isinstance(train, SumTrain) and train.is_compact:
        _write_sum(file, train)
    else:
        _write_cores(file, train)
    if train.log_scale.any() or "sum" in file:
        file["log_scale"] = train.log_scale
    if train.mesh:
        for name in MESH_DATASETS:
            if getattr(train.mesh, name) is not None:
                file[f"mesh/{name}"] = getattr(train.mesh, name)
        if train.mesh.element:
            file["mesh"].attrs["element"] = np.bytes_(train.mesh.element)


def save(path: AnyPath, train: Train) -> None:
    """Writes the train, its mesh, and the mark of a missed tolerance.

    An earlier file is replaced only by a whole one.
    """
    target = Path(path).resolve()
    with tempfile.TemporaryDirectory(prefix=".exptt-", dir=target.parent) as folder:
        draft = Path(folder, "train.h5")
        with h5py.File(draft, "w") as file:
            _write_train(file, train)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
