"""Whether a layout can be trusted, and what to tell the user if not."""

from typing import Literal

from lrrs.core.notes import Note
from lrrs.imaging.geometry.comb import MOST_BUSBARS
from lrrs.imaging.geometry.readings import ABOUT_AS_GOOD, Reading, StatedLayout
from lrrs.imaging.geometry.regions import Region, Scene

Verdict = Literal["stated", "found", "doubtful"]

_CELLS_OPTION = "--cells ROWSxCOLUMNS (or rows and columns under [module])"
_BUSBARS_OPTION = "--busbars N (or busbars under [cell])"
# Wires do not show on cells that are smaller than this.
_COARSE_PX = 50
# A whole wafer has more fingers than this.
_FEW_FINGERS = 45
# Four ribbons and a gap make five lines to a cell.
_MOST_LINES = 5.5


def judge(scene: Scene, stated: StatedLayout) -> tuple[Verdict, tuple[Note, ...]]:
    region = scene.regions[0]
    is_stated = stated.cells is not None or stated.busbars is not None
    notes = []
    contradiction = _contradiction(region, stated) if is_stated else None
    contradiction = contradiction or (stated.cells and scene.dark)
    if contradiction:
        notes.append(
            Note(
                "layout-contradicted",
                "doubt",
                f"The layout was taken to be {_in_words(region.best)}, as stated, but "
                f"{contradiction}. Check the counts, which hold for one module as the picture is "
                "shown.",
            )
        )
    cause, cells, busbars = _doubt(scene)
    options = [_CELLS_OPTION] * (cells and stated.cells is None)
    options += [_BUSBARS_OPTION] * (busbars and stated.busbars is None)
    if options:
        notes.append(
            Note(
                "layout-doubtful",
                "doubt",
                "The layout is doubtful. It was taken to be "
                f"{_in_words(region.best, len(scene.regions))}, but {cause}. State it with "
                f"{' and '.join(options)}.",
            )
        )
    if region.best.cells != (1, 1) and any(any(axis.lattice.cut_off) for axis in region.best.axes):
        notes.append(
            Note(
                "cells-cut-off",
                "limit",
                "The picture's border cuts off further cells. They are left out, and not counted.",
            )
        )
    return "doubtful" if options else "stated" if is_stated else "found", tuple(notes)


def _doubt(scene: Scene) -> tuple[str, bool, bool]:
    """What speaks against the layout, and whether it touches the cells and the busbars."""
    best, *others = min(scene.regions, key=lambda region: region.best.cost).readings
    rivals = [each for each in others if best.is_rivalled_by(each)]
    if any(region.best.fits_badly for region in scene.regions):
        return "no regular pattern fits the picture well", True, True
    if scene.unlike:
        return (
            f"another part of the picture, which is left out, shows {_in_words(scene.unlike[0])}",
            True,
            True,
        )
    if scene.rival:
        return (
            f"{_in_words(scene.rival[0].best, len(scene.rival))} would fit about as well",
            True,
            False,
        )
    if rivals:
        cells = any(each.cells != best.cells for each in rivals)
        busbars = any(each.busbars != best.busbars for each in rivals) or not cells
        return f"{_in_words(rivals[0])} would fit about as well", cells, busbars
    if scene.dark:
        return scene.dark, True, False
    if scene.is_torn:
        return "a piece at its edge is dark, and could hold further busbars", False, True
    if (not best.busbars or _could_be_module(best)) and any(
        axis.could_be_wires for axis in best.axes
    ):
        return "the lines that were taken for fingers could be busbars", best.busbars > 0, True
    if not best.busbars and any(
        MOST_BUSBARS < axis.fingers_per_cell < _FEW_FINGERS for axis in best.axes
    ):
        return f"its lines could be more than {MOST_BUSBARS} wires", False, True
    size_px = max(axis.lattice.size_px for axis in best.axes)
    if not best.busbars and best.cells != (1, 1) and size_px < _COARSE_PX:
        return f"cells of {size_px:.0f} pixels are too small to show thin busbars", False, True
    return "", False, False


def _could_be_module(reading: Reading) -> bool:
    """With no background in view, gaps pose as busbars, and a few busbars to each as fingers."""
    wide, other = sorted(reading.axes, key=lambda axis: not axis.comb)
    fingers, pitch_px = other.lines.fingers, wide.lattice.size_px / reading.busbars
    fills_picture = all(end.is_cut for axis in reading.axes for end in axis.lines.ends)
    return fills_picture and fingers is not None and pitch_px < _MOST_LINES * fingers.pitch_px


def _contradiction(region: Region, stated: StatedLayout) -> str | None:
    best = region.best
    # Stated busbars must not be made to fit by cutting the picture into other cells.
    free = best if stated.cells else region.unprompted
    if free.cells != best.cells and not free.fits_badly and free.cost < best.cost - 1:
        return f"the picture shows {_in_words(region.unprompted)}"
    if best.cost < 2 * ABOUT_AS_GOOD:
        return None
    if region.unprompted.cost < best.cost - ABOUT_AS_GOOD and not region.unprompted.fits_badly:
        return f"the picture shows {_in_words(region.unprompted)}"
    return "that pattern does not fit the picture" if best.fits_badly else None


def _in_words(reading: Reading, modules: int = 1) -> str:
    cells = "one cell" if reading.cells == (1, 1) else "{} × {} cells".format(*reading.cells)
    busbars = f"{reading.busbars} {reading.direction} busbar{'s' * (reading.busbars > 1)}"
    return (
        f"{modules} modules of " * (modules > 1)
        + f"{cells} with {busbars if reading.busbars else 'no busbars'}"
    )
