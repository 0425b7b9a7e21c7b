"""Remakes the manual's drawings in docs/images. All cells in them are simulated.

Use: python docs/pictures/manual.py [FOLDER]
"""

import os
import runpy
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import tifffile
from matplotlib.patches import Polygon, Rectangle

import lrrs
from lrrs.viewer.figures import area_chart, draw_chart, draw_map, result_picture

DOCS = Path(__file__).resolve().parents[1]
DEFECTS = {
    "broken finger": {"kind": "broken-finger", "x_mm": 10, "y_mm": 19, "count": 2},
    "poor contact": {"kind": "poor-contact", "x_mm": 40, "y_mm": 24, "radius_mm": 7},
    "crack": {"kind": "crack", "x_mm": 0, "y_mm": 30, "to_x_mm": 9, "to_y_mm": 48},
    "unconnected busbar or lifted probe bar": {"kind": "unconnected-busbar", "busbar": 1},
    "recombination: no Rs defect": {"kind": "recombination", "x_mm": 24, "y_mm": 24, "factor": 3},
    "shunt: no Rs defect": {"kind": "shunt", "x_mm": 40, "y_mm": 24, "resistance_ohm": 30},
}


def simulated(folder, **tables):
    plain = {
        "format": 1,
        "cell": {"width_mm": 72.0, "height_mm": 48.0},
        "grid": {"busbars": 3},
        "shots": {"dark_current_suns": [0.3]},
    }
    return lrrs.simulate(lrrs.CellDescription(**plain | tables), folder).measurement


def bench(_):
    figure, axes = plt.subplots(figsize=(7, 3.6), layout="constrained")

    def box(x, y, width, height, text, colour="#e8e8e8"):
        axes.add_patch(Rectangle((x, y), width, height, facecolor=colour, edgecolor="k"))
        axes.text(x + width / 2, y + height / 2, text, ha="center", va="center")

    axes.add_patch(Polygon([(1.4, 3.3), (2.6, 1.3), (5.4, 1.3), (2.0, 3.5)], color="#ffd98a"))
    axes.add_patch(Polygon([(2.6, 1.3), (5.4, 1.3), (4.0, 3.7)], color="#e5a0a0", alpha=0.5))
    box(0.3, 3.2, 1.8, 0.8, "even lamp,\ndimmable")
    box(3.1, 4.1, 1.8, 0.7, "camera")
    box(2.6, 3.65, 2.8, 0.4, "filter against the lamp", "#c9c9ee")
    box(2.6, 1.0, 2.8, 0.3, "cell", "#9fc0e8")
    box(2.0, 0.3, 4.0, 0.7, "chuck at one temperature")
    box(7.4, 0.5, 2.2, 1.5, "four-wire\nsource meter")
    axes.text(4.1, 2.2, "luminescence", ha="center")
    for offset, style, name in ((0.0, "k-", "current"), (0.3, "k--", "sense")):
        left = 5.2 - offset
        axes.plot([left, left, 7.4], [1.3, 1.55 + offset, 1.55 + offset], style, label=name)
        axes.plot([6.0, 7.4], [0.6 + offset] * 2, style)
    axes.legend(loc="upper right", frameon=False)
    axes.set(xlim=(0, 10), ylim=(0, 5))
    axes.set_axis_off()
    return figure


def frames(folder):
    measurement = lrrs.read_measurement(simulated(folder, grains={"strength": 0.2}))
    short, opened, loaded = measurement.frames[:3]
    files = {
        "dark: lamp off": "dark.tif",
        "short circuit: full light": short.file,
        "open circuit: 30 % light": opened.file,
        "loaded: full light": loaded.file,
    }
    figure, row = plt.subplots(1, 4, figsize=(11, 2.4), layout="constrained")
    for axes, (title, name) in zip(row, files.items(), strict=True):
        axes.imshow(tifffile.imread(folder / name), cmap="gray", vmin=0, vmax=45000)
        axes.set(title=title, xticks=[], yticks=[])
    figure.suptitle("Raw frames of a simulated cell", fontsize="medium")
    return figure


def linearity(folder):
    figure, row = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
    for axes, (sheet, finger) in zip(row, ((90.0, 0.45), (420.0, 6.0)), strict=True):
        values = {"sheet_ohm_sq": sheet, "finger_ohm_per_cm": finger}
        fine = {"width_mm": 72.0, "height_mm": 20.0, "mesh_mm": 0.125}
        result = lrrs.map_measurement(simulated(folder / f"{sheet}", cell=fine, electrical=values))
        draw_chart(axes, area_chart(result))
        verdict = result.summary.working_points[0].checks["linearity"].verdict
        axes.set_title(f"Simulated, {sheet:g} Ω/sq and {finger:g} Ω/cm: {verdict}")
    return figure


def defects(folder):
    figure, grid = plt.subplots(2, 3, figsize=(12, 5.4), layout="constrained")
    for axes, (name, defect) in zip(grid.flat, DEFECTS.items(), strict=True):
        result = lrrs.map_measurement(simulated(folder / defect["kind"], defects=[defect]))
        draw_map(axes, result_picture(result, "Rs"))
        axes.set_title(name)
        print(name, "→", [each.kind for each in result.summary.defects])
    figure.suptitle("Rs of simulated cells, in Ω·cm², with what the search found")
    return figure


if __name__ == "__main__":
    os.chdir(sys.argv[1] if sys.argv[1:] else DOCS / "images")
    for draw in (bench, frames, linearity, defects):
        with tempfile.TemporaryDirectory() as scratch:
            draw(Path(scratch)).savefig(f"{draw.__name__}.png", dpi=80)
    for script in sorted((DOCS / "gallery").glob("*.py")):
        runpy.run_path(str(script))
