"""Prints the speed-up and efficiency in a table of scaling_table.py as SVG. Needs only
Python 3.6."""
import argparse
import csv
import math
import sys
from pathlib import Path
from typing import Any, Dict, List, NamedTuple, Sequence, Tuple
from xml.etree import ElementTree

WIDTH, HEIGHT = 900, 450
PANEL_LEFTS, PANEL_WIDTH, PANEL_TOP, PANEL_HEIGHT = (60, 510), 360, 70, 280
MARGIN = 0.05  # of an axis, around its data
LABEL_GAP = 32  # the least distance between the middles of two labels of processes
RED = "#c00000"
LINES: Dict[str, Dict[str, Any]] = {
    "whole job": {"stroke": "#0072b2", "stroke_width": 2.5},
    "solve alone": {"stroke": "#e69f00", "stroke_width": 1.5},
    "ideal": {"stroke": "#777", "stroke_dasharray": "5 4"}}


class Point(NamedTuple):
    processes: int
    values: List[float]  # the median, and perhaps the slowest and the fastest repeat
    converged: bool


Curves = Dict[str, List[Point]]


class Axis(NamedTuple):
    low: float
    high: float
    logarithmic: bool

    def share(self, value: float) -> float:
        """Where the value lies, from 0 to 1."""
        low, high, at = (math.log(x) if self.logarithmic else x
                         for x in (self.low, self.high, value))
        return MARGIN + (1 - 2 * MARGIN) * (at - low) / (high - low) if high > low else 0.5


def add(parent: ElementTree.Element, tag: str, text: str = "", **attributes: Any) -> None:
    element = ElementTree.SubElement(parent, tag, {
        name.replace("_", "-"): f"{value:.1f}" if isinstance(value, float) else str(value)
        for name, value in attributes.items()})
    # XML has no way to write most control characters.
    element.text = "".join(letter if letter.isprintable() else "\ufffd" for letter in text)


def add_line(svg: ElementTree.Element, places: Sequence[Tuple[float, float]], **style: Any) -> None:
    add(svg, "polyline", points=" ".join(f"{x:.1f},{y:.1f}" for x, y in places), fill="none",
        **style)


def add_cross(svg: ElementTree.Element, x: float, y: float) -> None:
    for slope in -6, 6:
        add_line(svg, [(x - 6, y - slope), (x + 6, y + slope)], stroke=RED, stroke_width=2.5)


def efficiencies(rows: List[Dict[str, str]]) -> Curves:
    curves: Curves = {name: [] for name in LINES}
    for row in rows:
        processes, converged = int(row["processes"]), row["converged"] == "yes"
        middle = float(row["total_speedup"]) * int(rows[0]["processes"]) / processes
        spread = [middle * float(row["total_seconds"]) / float(row[f"total_seconds_{end}"])
                  for end in ("max", "min")]
        curves["whole job"].append(Point(processes, [middle, *spread], converged))
        if row["efficiency"]:
            curves["solve alone"].append(Point(processes, [float(row["efficiency"])], converged))
        curves["ideal"].append(Point(processes, [1], True))
    return {name: points for name, points in curves.items() if points}


def speedups(curves: Curves) -> Curves:
    """Without the points whose efficiency the table has rounded to 0."""
    first = curves["ideal"][0].processes
    return {name: [p._replace(values=[value * p.processes / first for value in p.values])
                   for p in points if p.values[0] > 0] for name, points in curves.items()}


def ticks_around(values: List[float], logarithmic: bool) -> List[float]:
    if logarithmic:
        low, high = (math.floor(math.log2(end(values))) for end in (min, max))
        steps = [1, 1.25, 1.5, 1.75] if high - low < 3 else [1]
        ticks = [2.0**power * step for power in range(low - 1, high + 2) for step in steps]
        first = max(tick for tick in ticks if tick <= min(values))
        last = min(tick for tick in ticks if tick >= max(values))
        return [tick for tick in ticks if first <= tick <= last]
    step = 0.2 * math.ceil(max(values) / 2)
    return [step * i for i in range(math.ceil(max(values) / step) + 1)]


def draw_panel(svg: ElementTree.Element, left: int, title: str, curves: Curves,
               logarithmic: bool) -> None:
    counts = [point.processes for point in curves["ideal"]]
    ticks = ticks_around([value for points in curves.values() for point in points
                          for value in point.values], logarithmic)
    across, up = Axis(counts[0], counts[-1], True), Axis(ticks[0], ticks[-1], logarithmic)
    bottom, middle = PANEL_TOP + PANEL_HEIGHT, left + PANEL_WIDTH / 2

    def place(processes: int, value: float) -> Tuple[float, float]:
        return left + PANEL_WIDTH * across.share(processes), bottom - PANEL_HEIGHT * up.share(value)

    for tick in ticks:
        y = place(counts[0], tick)[1]
        add_line(svg, [(left, y), (left + PANEL_WIDTH, y)], stroke="#e4e4e4")
        add(svg, "text", f"{tick:g}", x=left - 6, y=y + 4, text_anchor="end")
    labelled = math.inf
    for count in reversed(counts):
        x = place(count, ticks[0])[0]
        add_line(svg, [(x, PANEL_TOP), (x, bottom)], stroke="#e4e4e4")
        if labelled - x >= LABEL_GAP:
            add(svg, "text", str(count), x=x, y=bottom + 17, text_anchor="middle")
            labelled = x
    add(svg, "rect", x=left, y=PANEL_TOP, width=PANEL_WIDTH, height=PANEL_HEIGHT, fill="none",
        stroke="#444")
    add(svg, "text", title, x=middle, y=PANEL_TOP - 10, text_anchor="middle", font_weight="bold")
    add(svg, "text", "Processes", x=middle, y=bottom + 37, text_anchor="middle")

    for name, points in reversed(list(curves.items())):
        colour = LINES[name]["stroke"]
        add_line(svg, [place(p.processes, p.values[0]) for p in points], **LINES[name])
        for point in points if name != "ideal" else []:
            (x, y), *ends = [place(point.processes, value) for value in point.values]
            for _, end in ends:
                add_line(svg, [(x, y), (x, end), (x - 5, end), (x + 5, end)], stroke=colour)
            if point.converged:
                add(svg, "circle", cx=x, cy=y, r=3.5, fill=colour)
            else:
                add_cross(svg, x, y)


def draw_legend(svg: ElementTree.Element, curves: Curves) -> None:
    x, y = PANEL_LEFTS[0], HEIGHT - 40
    for name in curves:
        add_line(svg, [(x, y), (x + 28, y)], **LINES[name])
        add(svg, "text", name, x=x + 35, y=y + 4)
        x += 135
    if not all(point.converged for point in curves["whole job"]):
        add_cross(svg, x + 20, y)
        add(svg, "text", "tolerance NOT met", x=x + 35, y=y + 4, fill=RED)
    add(svg, "text", "Points are medians; bars reach from the slowest repeat to the fastest.",
        x=PANEL_LEFTS[0], y=y + 26, fill="#555")


def draw(name: str, rows: List[Dict[str, str]]) -> ElementTree.Element:
    svg = ElementTree.Element("svg", {
        "xmlns": "http://www.w3.org/2000/svg", "width": str(WIDTH), "height": str(HEIGHT),
        "viewBox": f"0 0 {WIDTH} {HEIGHT}", "font-family": "sans-serif", "font-size": "13"})
    sizes = sorted({int(row["nodes"]) for row in (rows[0], rows[-1]) if row["nodes"]})
    nodes = " to ".join(f"{size:,}" for size in sizes)
    add(svg, "rect", width=WIDTH, height=HEIGHT, fill="white")
    add(svg, "text", f"{name}: {nodes} nodes" if max(sizes, default=1) > 1 else name,
        x=WIDTH / 2, y=28, text_anchor="middle", font_size=16)
    curves = efficiencies(rows)
    draw_panel(svg, PANEL_LEFTS[0], "Speed-up, in nodes per second" if sizes[1:] else "Speed-up",
               speedups(curves), logarithmic=True)
    draw_panel(svg, PANEL_LEFTS[1], "Efficiency", curves, logarithmic=False)
    draw_legend(svg, curves)
    return svg


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path)
    path = parser.parse_args().table
    try:
        with open(path, encoding="utf-8", newline="") as table:
            svg = draw(path.stem, list(csv.DictReader(table)))
    except OSError as error:
        parser.error(str(error))
    except (LookupError, TypeError, ValueError):
        parser.error(f"{path} lacks rows or columns; make it anew with scaling_table.py")
    sys.stdout.buffer.write(ElementTree.tostring(svg) + b"\n")


if __name__ == "__main__":
    main()
