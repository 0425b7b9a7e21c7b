"""What was skipped, assumed, extrapolated or found wrong in the curves, each said once."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from lrrs.core.errors import Fault
from lrrs.core.formatting import some_of
from lrrs.core.notes import Note
from lrrs.lumped.curves.shape import NO_DIODE, TOO_FEW_POINTS, shape_flaw
from lrrs.lumped.reading.roles import words
from lrrs.lumped.reading.scales import CONTRADICTED
from lrrs.lumped.result.lumped_result import CurveResult
from lrrs.lumped.study.curve_set import CurveSet

# The whole spectrum of one sun holds about 70 mA/cm² of photons.
_MOST_UNCONCENTRATED_A_CM2 = 0.07
_LEAST_CELL_JSC_A_CM2 = 2e-3
_HYSTERESIS_TO_NAME = 0.01
_STRAY_LIGHT = 0.02


def curve_notes(
    curves: Sequence[CurveResult], skipped: Sequence[Fault], cell: CurveSet
) -> Iterator[Note]:
    """The notes on the files and their curves, of which `cell` holds the steady ones."""
    for fault in skipped:
        text = f"{fault.file} is skipped: {fault.cause.rstrip('.')}. {fault.remedy.rstrip('.')}."
        yield Note("file-skipped", "limit", text)
    names_by_note: dict[Note, dict[str, None]] = {}
    for each in curves:
        curve = each.trial.curve
        for text in curve.notes:
            note = Note("file-reading", "doubt" if text.endswith(CONTRADICTED) else "info", text)
            names_by_note.setdefault(note, {})[Path(curve.file).name or curve.name] = None
        for note in _sweep_notes(each, cell):
            names_by_note.setdefault(note, {})[curve.name] = None
    for note, names in names_by_note.items():
        where = "Every curve" if len(names) == len(curves) > 2 else some_of(list(names))
        yield Note(note.code, note.severity, f"{where}: {note.text}")
    yield from _flaw_notes(curves, cell)


def _flaw_notes(curves: Sequence[CurveResult], cell: CurveSet) -> Iterator[Note]:
    """Each kind of flaw on its first curve, with the names of the others that have it."""
    flaws = {each.trial.curve.name: shape_flaw(each.sweep) for each in curves}
    dead = {name: flaw for name, flaw in flaws.items() if flaw and flaw.code == NO_DIODE}
    brightest = cell.sweep_levels[0][0].curve.name if cell.sweep_levels else ""
    # A dim sweep has few points in its knee by nature, and no value rests on its shape.
    telling = {
        name: flaw
        for name, flaw in cell.flaws.items()
        if flaw.code != TOO_FEW_POINTS or name == brightest
    }
    by_code: dict[str, dict[str, Note]] = {}
    for name, flaw in (dead | telling).items():
        by_code.setdefault(flaw.code, {})[name] = flaw
    for alike in by_code.values():
        (_, first), *others = alike.items()
        more = f" The same holds for {some_of([name for name, _ in others])}." if others else ""
        yield Note(first.code, first.severity, first.text + more)
    isc_a = max((each.isc_a or 0.0 for each in cell.sweeps), default=0.0)
    lagging = [
        each
        for each in cell.sweeps
        if each.isc_a and each.curve.hysteresis_a > _HYSTERESIS_TO_NAME * isc_a
    ]
    if lagging:
        share = max(each.curve.hysteresis_a for each in lagging) / isc_a
        yield Note(
            "stored-charge-corrected",
            "limit",
            f"The two sweep directions differ by up to {share:.0%} of Isc, from stored charge or "
            "moving ions. Their mean is taken as the steady curve.",
        )


def _sweep_notes(result: CurveResult, cell: CurveSet) -> Iterator[Note]:
    sweep, figures, curve = result.sweep, result.figures, result.trial.curve
    if spikes := curve.voltage_v.size - sweep.voltage_v.size:
        yield Note("spikes", "info", f"Points far off the curve are left out: {spikes}.")
    if result.kind != "light" or not sweep.voltage_v.size:
        return
    label = words(curve.name.rpartition(": ")[2]).split()
    is_stray_light = (figures.isc_a or 0.0) < _STRAY_LIGHT * sweep.current_a.max()
    if {"dark", "dunkel"} & {*label} and not ({"light", "hell"} & {*label} or is_stray_light):
        text = "It is called dark, but delivers power, so it is read as lit. Check the shutter."
        yield Note("dark-sweep-is-lit", "doubt", text)
    if figures.isc_a is None:
        text = "The sweep starts too far from 0 V to give Isc, so no method uses it."
        yield Note("no-isc", "limit", text)
    elif sweep.voltage_v[0] > 0.05 * sweep.voltage_v[-1]:
        yield Note("isc-extrapolated", "info", "The sweep misses 0 V, so Isc is extrapolated.")
    area_cm2 = 1.0 if curve.per_area else curve.area_cm2
    jsc_a_cm2 = figures.isc_a / area_cm2 if area_cm2 and figures.isc_a else None
    if jsc_a_cm2 and jsc_a_cm2 > _MOST_UNCONCENTRATED_A_CM2:
        text = (
            "Jsc is more than one sun gives. Unless it was brighter, check the unit and the area."
        )
        yield Note("jsc-above-one-sun", "doubt", text)
    if jsc_a_cm2 and jsc_a_cm2 < _LEAST_CELL_JSC_A_CM2 and cell.is_module:
        text = "Jsc is very low. Check that the area is that of one cell, and not the module's."
        yield Note("area-of-module", "doubt", text)
    if figures.voc_v is None:
        yield Note("no-voc", "limit", "The sweep ends too early to give Voc.")
    elif figures.voc_v > 1.0005 * sweep.voltage_v[-1]:
        text = "The sweep ends before open circuit, so Voc is extrapolated."
        yield Note("voc-extrapolated", "info", text)
