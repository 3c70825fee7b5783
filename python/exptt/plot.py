"""Plots, on matplotlib. Each draws on the given axes or on new ones, and returns them."""
from typing import Any, Optional, Sequence

import h5py
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .basis import family
from .files import AnyPath, read_mesh
from .train import Mesh, Train

try:
    from matplotlib import pyplot
    from matplotlib.ticker import MaxNLocator
except ImportError as error:
    raise ImportError("exptt.plot needs matplotlib") from error

# By the number of points of a plane cell, in VTK's order: triangles that cover it.
TRIANGLES = {3: [(0, 1, 2)], 4: [(0, 1, 2), (0, 2, 3)],
             6: [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)],
             8: [(0, 4, 7), (1, 5, 4), (2, 6, 5), (3, 7, 6), (4, 5, 6), (4, 6, 7)],
             9: [(0, 4, 7), (1, 5, 4), (2, 6, 5), (3, 7, 6),
                 (4, 5, 8), (5, 6, 8), (6, 7, 8), (7, 4, 8)]}


def _axes(axes: Any, xlabel: str, ylabel: str) -> Any:
    axes = pyplot.subplots(layout="constrained")[1] if axes is None else axes
    axes.set(xlabel=xlabel, ylabel=ylabel)
    return axes


def convergence(train: Train, axes: Any = None) -> Any:
    """The residual after each sweep of the run that made the train, with the rank beside it."""
    if not train.report.get("history"):
        raise ValueError("the train's report has no history; it must come from the solver")
    history = np.array(train.report["history"], dtype=np.float64).reshape(-1, 4)
    axes = _axes(axes, "sweep", "residual")
    axes.semilogy(history[:, 0], history[:, 1], "o-")
    for sweep, residual, rank, _ in history:
        axes.annotate(f"rank {rank:.0f}", (sweep, residual), (4, 4), textcoords="offset points")
    axes.margins(0.15, 0.1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return axes


def ranks(train: Train, axes: Any = None) -> Any:
    """The rank left of each core, and its number of polynomials."""
    axes = _axes(axes, "mode", "count")
    axes.plot(np.arange(len(train.ranks)) + 1, train.ranks, "o-", label="rank")
    axes.plot(np.arange(train.modes) + 1, train.basis_sizes, "s-", label="basis size")
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.legend()
    return axes


def _triangles(cells: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """(count, 3): triangles that cover the cells; (count): the cell of each."""
    widths = (cells >= 0).sum(axis=1)
    parts = [(np.flatnonzero(widths == width), list(corners))
             for width in np.unique(widths) for corners in TRIANGLES[width]]
    return (np.concatenate([cells[owners][:, corners] for owners, corners in parts]),
            np.concatenate([owners for owners, _ in parts]))


def _varying_coordinates(mesh: Mesh) -> Any:
    points = mesh.points[:, np.ptp(mesh.points, axis=0) > 0]
    if points.shape[1] not in (1, 2):
        raise ValueError("only meshes on a line or in a plane are drawn; "
                         "`exptt stats -o OUT.xdmf` writes the others for ParaView")
    return points


def _on_mesh(mesh: Optional[Mesh], values: Any, label: str, axes: Any) -> Any:
    if mesh is None or mesh.cells is None:
        raise ValueError("the train has no mesh with cells")
    points = _varying_coordinates(mesh)
    on_cells = len(values) != len(points) or (mesh.element == "P0"
                                              and len(values) == len(mesh.cells))
    if points.shape[1] == 1:
        x = points[mesh.cells[:, :2], 0].mean(axis=1) if on_cells else points[:, 0]
        axes = _axes(axes, "x", label)
        axes.plot(np.sort(x), values[np.argsort(x)])
        return axes
    axes = _axes(axes, "$x_1$", "$x_2$")
    triangles, owners = _triangles(mesh.cells)
    if on_cells:
        image = axes.tripcolor(*points.T, triangles=triangles, facecolors=values[owners])
    else:
        image = axes.tripcolor(*points.T, values, triangles=triangles, shading="gouraud")
    axes.set_aspect("equal")
    axes.margins(0)
    axes.figure.colorbar(image, ax=axes, label=label)
    return axes


def field(train: Train, y: Optional[ArrayLike] = None, axes: Any = None) -> Any:
    """The field on its mesh, at one point y of the variables; without y, its mean."""
    values, label = (train.mean(), "mean") if y is None else (train(y)[0], "value")
    return _on_mesh(train.mesh, values, label, axes)


def _open_maps(path: AnyPath) -> Any:
    """The data of an XDMF file lie beside it."""
    return h5py.File(f"{path}.h5" if str(path).lower().endswith((".xdmf", ".xmf")) else path, "r")


def posterior_map(path: AnyPath, name: str = "log_conductivity_mean", axes: Any = None) -> Any:
    """One field of an inversion's output.maps, with the sensors on it."""
    with _open_maps(path) as file:
        names = [key for key in file if isinstance(file[key], h5py.Dataset)]
        mesh = read_mesh(file)
        if name not in names or "sensors" not in file or mesh is None:
            raise ValueError(f"{path} is no output.maps with the field {name}; it has {names}")
        axes = _on_mesh(mesh, file[name][()], name.replace("_", " "), axes)
        sensors = file["sensors/positions"][()][:, np.ptp(mesh.points, axis=0) > 0]
    if sensors.shape[1] == 2:
        axes.plot(*sensors.T, "o", markerfacecolor="white", markeredgecolor="black")
    return axes


def sensor_misfits(path: AnyPath, axes: Any = None) -> Any:
    """From output.maps: the posterior mean and deviation of (head - datum) / noise."""
    with _open_maps(path) as file:
        mean, deviation = file["sensors/misfit"][()].T
    axes = _axes(axes, "sensor", "(head - datum) / noise")
    axes.axhspan(-2, 2, color="0.9")
    axes.errorbar(np.arange(len(mean)) + 1, mean, deviation, fmt="o")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return axes


def posterior_marginals(path: AnyPath, modes: Optional[Sequence[int]] = None,
                        axes: Any = None) -> Any:
    """Those in a posterior's file, for the given modes; by default the first six."""
    with h5py.File(path, "r") as file:
        y, density = file["marginals/y"][()], file["marginals/density"][()]
    axes = _axes(axes, "y", "density")
    for mode in range(min(len(y), 6)) if modes is None else modes:
        axes.plot(y[mode], density[mode], label=f"y{mode + 1}")
    axes.legend()
    return axes


def marginals(train: Train, modes: Optional[Sequence[int]] = None, node: int = 0,
              axes: Any = None) -> Any:
    """Train.marginal for the given modes, by default the first six; mode 0 is labelled y1."""
    axes = _axes(axes, "y", "density")
    for mode in range(min(train.modes, 6)) if modes is None else modes:
        y = train.law(mode).from_standard(np.linspace(*family(train.bases[mode]).bulk, 400))
        axes.plot(y, train.marginal(mode, y, node), label=f"y{mode + 1}")
    axes.legend()
    return axes
