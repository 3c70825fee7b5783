"""Draws docs/site.png. Run it in the folder of docs/tutorial-site.md, after the tutorial."""
from typing import Any

import h5py
import numpy as np
from matplotlib import colors, pyplot, tri


def table(name: str) -> Any:
    with open(name, encoding="utf-8") as file:
        lines = [line for line in file if not line.startswith("#")]
    return np.atleast_1d(np.genfromtxt(lines, delimiter=",", names=True))


def main() -> None:
    conductivity, head = table("conductivity.csv"), table("head.csv")
    with h5py.File("head.h5") as file:
        mesh = tri.Triangulation(head["x"], head["y"], file["mesh/cells"][()])
    spread = conductivity["quantile_3"] / conductivity["quantile_2"]
    panels = [("Median conductivity", "m/s", conductivity["quantile_2"], "viridis"),
              ("Its uncertainty: 95% quantile over median", "factor", spread, "magma_r"),
              ("Mean head", "m", head["mean"], "Blues"),
              ("Standard deviation of the head", "m", head["standard_deviation"], "magma_r")]
    marks = [("boreholes.csv", "o", "white", "borehole"), ("wells.csv", "v", "red", "pumping well"),
             ("farm.csv", "s", "lime", "farm well")]
    figure, grid = pyplot.subplots(2, 2, figsize=(11, 6.3), sharex=True, sharey=True,
                                   layout="constrained")
    for axes, (title, unit, values, palette) in zip(grid.flat, panels):
        image = axes.tripcolor(mesh, values, shading="gouraud", cmap=palette,
                               norm=colors.LogNorm() if unit == "m/s" else None)
        figure.colorbar(image, ax=axes, label=unit, shrink=0.85)
        for name, marker, colour, label in marks:
            places = table(name)
            axes.plot(places["x"], places["y"], marker, color=colour, markeredgecolor="black",
                      markersize=6, label=label)
        axes.set(title=title, aspect="equal")
    lines = grid[1, 0].tricontour(mesh, head["mean"], np.arange(100.5, 107, 0.5), colors="black",
                                  linewidths=0.5)
    grid[1, 0].clabel(lines, fontsize=7)
    grid[1, 0].text(1500, 20, "river", ha="center", style="italic")
    pyplot.setp(grid[1], xlabel="x (m)")
    pyplot.setp(grid[:, 0], ylabel="y (m)")
    grid[1, 0].legend(loc="upper left", bbox_to_anchor=(0, -0.18), ncols=3, frameon=False)
    figure.savefig("site.png", dpi=90)


if __name__ == "__main__":
    main()
