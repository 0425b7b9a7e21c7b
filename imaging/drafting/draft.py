"""From a folder's inventory to its measurement file."""

import os
import re
import statistics
from dataclasses import dataclass
from pathlib import Path

from lrrs.core.errors import InputError
from lrrs.core.files.safe_write import write_text
from lrrs.core.files.staging import staged_file
from lrrs.core.files.toml_files import validate
from lrrs.core.notes import Note, noted
from lrrs.imaging.camera.headerless import Headerless
from lrrs.imaging.drafting.electrical import complete_frames
from lrrs.imaging.drafting.entries import CurveReader, Entry, Role
from lrrs.imaging.drafting.inventory import Inventory, take_inventory
from lrrs.imaging.drafting.module import write_module
from lrrs.imaging.drafting.names import numbers_in
from lrrs.imaging.drafting.toml_text import DraftText
from lrrs.imaging.measurement.model import (
    ELECTRICAL_KEYS,
    MEASUREMENT_FORMAT,
    MEASUREMENT_NAME,
    MISSING,
    Cell,
    Kind,
    resolve_file,
)

_SPOT = ("x_mm", "y_mm", "power_w")
_CELLO_MODES = {"galv": "galvanostatic", "pot": "potentiostatic"}
_CELLO_UNIT = re.compile(r"(?<![^\W_])(?<!\d )([muµμn]?[AV])(?![^\W_])")


@dataclass(frozen=True)
class Draft:
    """A drafted measurement file. It can be mapped once nothing is `missing`.

    Attributes:
        path: The file.
        kind: The method that the files show.
        frames: The number of frames or CELLO maps in it.
        dark_frames: The number of dark frames.
        curves: The number of I–V files.
        missing: Each value that must be filled in, with whose it is.
        warnings: The texts of `notes`.
        notes: What was assumed, and which files were left out.
    """

    path: Path
    kind: Kind
    frames: int
    dark_frames: int
    curves: int
    missing: tuple[str, ...]
    warnings: tuple[str, ...]
    notes: tuple[Note, ...] = ()


def write_draft(
    folder: Path, read_curve: CurveReader, area_cm2: float | None, temperature_c: float | None
) -> Draft:
    """Write `measurement.toml` in `folder`, unless it has one."""
    path = _free_path(folder)
    given = {"area_cm2": 1.0 if area_cm2 is None else area_cm2, "temperature_c": temperature_c}
    validate(Cell, given, folder)
    inventory = take_inventory(folder, read_curve)
    kind = _kind(inventory, folder)
    frames, curves = inventory.of_role("frame"), inventory.of_role("curve")

    text = DraftText()
    text.comment(f'Drafted by lrrs init. Check each value, and replace each "{MISSING}".')
    text.value("format", MEASUREMENT_FORMAT)
    text.value("kind", kind)
    cell = _write_cell(
        text, inventory, folder, {"area_cm2": area_cm2, "temperature_c": temperature_c}
    )
    inventory.notes += complete_frames(frames, curves, cell.get("area_cm2"))
    if kind == "luminescence":
        write_module(text, frames, folder)
    if kind == "irradiation":
        text.table("[spot]")
        text.gap("diameter_mm", "the spot")
    else:
        _write_camera(text, inventory, kind)
    for frame in frames:
        (_write_cello_map if kind == "cello" else _write_frame)(text, frame)
    for curve in curves:
        _write_curve(text, curve, kind)
    unused = [f"{name} is not used: {reason}." for name, reason in inventory.unused.items()]
    text.lines += [""] * bool(unused)
    for line in unused:
        text.comment(line)
    with staged_file(path, replace=False) as staged:
        write_text(staged, str(text))
    notes = [*inventory.notes, *(Note("file-not-used", "info", line) for line in unused)]
    counts = (len(frames), len(inventory.of_role("dark")), len(curves))
    return Draft(path, kind, *counts, tuple(text.missing), **noted(notes))


def _free_path(folder: Path) -> Path:
    if not os.path.isdir(folder):  # noqa: PTH112 (Path.is_dir raises on an overlong name)
        raise InputError(folder, "there is no such folder", "Name the folder that holds the frames")
    path = resolve_file(folder, MEASUREMENT_NAME)
    if os.path.lexists(path):
        raise InputError(
            path,
            "the file exists, and is never overwritten",
            "Edit it, or rename it for a new draft",
        )
    return path


def _cello_mode(frame: Entry) -> str | None:
    words = {*frame.words, frame.texts.get("mode", "").lower()}
    modes = (mode for short, mode in _CELLO_MODES.items() if words & {short, mode})
    return next(modes, None)


def _has_spot(curve: Entry) -> bool:
    return bool(curve.numbers.keys() & {"x_mm", "y_mm"} or curve.words & {"site", "spot"})


def _kind(inventory: Inventory, folder: Path) -> Kind:
    if frames := inventory.of_role("frame"):
        return "cello" if any(map(_cello_mode, frames)) else "luminescence"
    curves = inventory.of_role("curve")
    if any(map(_has_spot, curves)):
        return "irradiation"
    reasons = [f"; {name}: {reason}" for name, reason in inventory.unused.items()]
    raise InputError(
        folder,
        "no frames were found" + "".join(reasons[:5]),
        "For I–V curves alone, use lrrs lumped"
        if curves
        else "Name the folder of the camera files",
    )


def _write_cell(
    text: DraftText, inventory: Inventory, folder: Path, given: dict[str, float | None]
) -> dict[str, float]:
    """Gives the values that were found."""
    found = {}
    name = folder.resolve().name
    text.table("[cell]")
    text.value("name", name)
    for key, tolerance in (("area_cm2", 0.02), ("temperature_c", 0.2)):
        sources = {
            "": [given[key]],
            "from the names or the log": [entry.numbers.get(key) for entry in inventory.entries],
            "from the folder's name": [numbers_in(name).get(key)],
            "from the I–V files": [getattr(entry.curve, key, None) for entry in inventory.entries],
        }
        stated = ((source, [v for v in each if v is not None]) for source, each in sources.items())
        source, values = next(((source, each) for source, each in stated if each), ("", []))
        if values and max(values) - min(values) <= tolerance * abs(max(values)):
            found[key] = float(f"{statistics.median(values):.6g}")
            text.value(key, found[key], source)
        elif key == "area_cm2":
            text.gap(key, "the cell")
        else:
            text.comment("temperature_c = 25.0")
    return found


def _write_camera(text: DraftText, inventory: Inventory, kind: Kind) -> None:
    text.table("[camera]")
    text.comment("pixel_mm = 0.16")
    for role in ("flat", "psf", "psf_edge"):
        _write_only_file(text, inventory, role)
    darks = inventory.of_role("dark")
    if len(darks) == 1 and "exposure_s" not in darks[0].numbers:
        text.value("dark", darks[0].file)
    else:
        for dark in darks:
            text.entry("[[camera.dark]]", dark, (), ("exposure_s",))
    if not darks and kind == "luminescence":
        said = "No dark frame was found. If there is one, name it in [camera]."
        inventory.notes.append(Note("no-dark-found", "limit", said))
    if any(entry.is_headerless for entry in inventory.entries):
        text.table("[camera.headerless]")
        text.gap("rows", "the headerless files", "the height in pixels")
        text.gap("columns", "the headerless files", "the width in pixels")
        for key in ("pixel_type", "byte_order", "header_bytes"):
            text.value(key, Headerless.model_fields[key].default, "assumed")
    if inventory.of_role("mask"):
        text.table("[analysis]")
        _write_only_file(text, inventory, "mask")


def _write_only_file(text: DraftText, inventory: Inventory, role: Role) -> None:
    files = list(dict.fromkeys(entry.file for entry in inventory.of_role(role)))
    if len(files) == 1:
        text.value(role, files[0])
    else:
        inventory.unused |= dict.fromkeys(files, f"it is one of several that may be the {role}")


def _write_frame(text: DraftText, frame: Entry) -> None:
    text.entry("[[frames]]", frame, (*ELECTRICAL_KEYS, "exposure_s"), ("temperature_c",))


def _write_cello_map(text: DraftText, frame: Entry) -> None:
    if mode := _cello_mode(frame) or (frame.numbers.get("voltage_v") == 0 and "short-circuit"):
        frame.texts.setdefault("mode", mode)
    if unit := _CELLO_UNIT.search(Path(frame.file).name):
        frame.texts.setdefault("unit", unit[1])
    if mode == "short-circuit":
        text.entry("[[frames]]", frame, ("mode", "unit"))
    else:
        text.entry("[[frames]]", frame, ("mode", "unit", *ELECTRICAL_KEYS[1:]), ("voltage_v",))


def _write_curve(text: DraftText, curve: Entry, kind: Kind) -> None:
    needed: tuple[str, ...] = ()
    if kind == "irradiation" and _has_spot(curve):
        needed = _SPOT
    elif kind == "irradiation" and curve.curve and curve.curve.isc_a:
        needed = ("power_w",)
    if curve.curve and not curve.curve.has_current_unit:
        needed += ("current_unit",)
    optional = ("power_w",) if kind == "irradiation" else ()
    text.entry("[[curves]]", curve, needed, (*optional, "current_unit"))
