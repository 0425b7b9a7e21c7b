"""Voltages, currents and photocurrents that follow from what names and logs state."""

import statistics
from collections.abc import Sequence

from lrrs.core.notes import Note
from lrrs.imaging.drafting.entries import DENSITY_KEYS, Entry

_OPEN = {"open", "opencircuit", "oc", "voc", "leerlauf"}
_SHORT = {"short", "shortcircuit", "sc", "isc", "jsc", "kurzschluss"}
_LOADED = {"load", "loaded", "mpp"}
_LIT = _OPEN | _SHORT | _LOADED | {"pl", "lit", "light", "galvanostatic", "potentiostatic"}
_UNLIT = {"el", "dark", "dunkel"}
_SHORT_CIRCUIT_WITHIN_V = 0.05


def complete_frames(
    frames: Sequence[Entry], curves: Sequence[Entry], area_cm2: float | None
) -> list[Note]:
    """Fill in what follows beyond doubt or by convention. Returns notes on the latter."""
    notes = _currents_from_densities(frames, area_cm2)
    for frame in frames:
        _follow_words(frame)
    drawn_is_positive = any(_is_short(each) and _current_a(each) > 0 for each in frames)
    notes += [] if drawn_is_positive else _assume_no_light(frames)
    notes += _photocurrents_from_suns(frames, curves)
    notes += _settle_signs(frames, drawn_is_positive)
    for frame in filter(_is_short, frames):
        if "current_a" not in frame.numbers and "photocurrent_a" in frame.numbers:
            frame.derive("current_a", -frame.numbers["photocurrent_a"], "short circuit")
    return notes


def names_a_condition(frame: Entry) -> bool:
    """Whether a word of the file's name, or a CELLO mode, says that the cell was lit or driven."""
    return bool(frame.words & (_LIT | {"el"})) or "mode" in frame.texts


def _currents_from_densities(frames: Sequence[Entry], area_cm2: float | None) -> list[Note]:
    dense = [frame for frame in frames if frame.numbers.keys() & DENSITY_KEYS]
    if area_cm2 is None:
        text = _about(dense, "have current densities, which need the area; give --area-cm2")
        return [Note("density-without-area", "limit", text)] if dense else []
    notes = []
    for frame in dense:
        for density, key in DENSITY_KEYS.items():
            if (per_cm2 := frame.numbers.get(density)) is not None:
                notes += frame.overrule({key: float(f"{per_cm2 * area_cm2:.9g}")}, "its density")
                frame.remarks[key] = f"{1e3 * per_cm2:g} mA/cm² × {area_cm2:g} cm²"
    return notes


def _current_a(frame: Entry) -> float:
    return frame.numbers.get("current_a", 0.0)


def _is_short(frame: Entry) -> bool:
    return abs(frame.numbers.get("voltage_v", 1.0)) < _SHORT_CIRCUIT_WITHIN_V


def _follow_words(frame: Entry) -> None:
    numbers = frame.numbers
    if frame.words & _OPEN and "current_a" not in numbers:
        frame.derive("current_a", 0.0, "open circuit")
    elif frame.words & _SHORT and "voltage_v" not in numbers:
        frame.derive("voltage_v", 0.0, "short circuit")
    if "photocurrent_a" in numbers:
        numbers["photocurrent_a"] = abs(numbers["photocurrent_a"])
    elif _is_short(frame) and _current_a(frame):
        frame.derive("photocurrent_a", abs(_current_a(frame)), "the current at short circuit")
    elif numbers.get("suns") == 0 or (
        "suns" not in numbers and frame.words & _UNLIT and not frame.words & _LIT
    ):
        frame.derive("photocurrent_a", 0.0, "no light")


def _assume_no_light(frames: Sequence[Entry]) -> list[Note]:
    unlit = [
        frame
        for frame in frames
        if _current_a(frame) > 0
        and not frame.numbers.keys() & {"photocurrent_a", "suns"}
        and not frame.words & _LIT
    ]
    for frame in unlit:
        frame.derive("photocurrent_a", 0.0, "assumed: a forward current, and no light is named")
    text = _about(unlit, "name no light level, so they are taken as electroluminescence")
    return [Note("no-light-assumed", "info", text)] if unlit else []


def _about(frames: Sequence[Entry], statement: str) -> str:
    names = ", ".join(frame.name for frame in frames[:3]) + (", …" if len(frames) > 3 else "")
    return f"These frames {statement}: {names}."


def _photocurrents_from_suns(frames: Sequence[Entry], curves: Sequence[Entry]) -> list[Note]:
    lit = [frame for frame in frames if frame.numbers.get("suns", 0) > 0]
    wanting = [frame for frame in lit if "photocurrent_a" not in frame.numbers]
    known = [
        (frame.numbers["suns"], frame.numbers["photocurrent_a"])
        for frame in lit
        if frame not in wanting
    ]
    source = "the frames" if known else "the I–V curves"
    known = known or [
        (entry.numbers["suns"], entry.curve.isc_a)
        for entry in curves
        if entry.curve and entry.curve.isc_a and entry.numbers.get("suns", 0) > 0
    ]
    for frame in wanting if known else ():
        suns = frame.numbers["suns"]
        nearest = min(abs(level - suns) for level, _ in known)
        per_sun_a = statistics.median(
            current_a / level for level, current_a in known if abs(level - suns) == nearest
        )
        reason = f"{suns:g} suns × {per_sun_a:.5g} A, the photocurrent of one sun in {source}"
        frame.derive("photocurrent_a", float(f"{suns * per_sun_a:.6g}"), reason)
    if wanting and known and source != "the frames":
        text = _about(wanting, "get their photocurrent from the I–V curves, as if under one lamp")
        return [Note("photocurrent-from-curves", "limit", text)]
    return []


def _settle_signs(frames: Sequence[Entry], drawn_is_positive: bool) -> list[Note]:
    """Names often give the size of a current only, or count it out of the cell."""
    unlit = [frame for frame in frames if frame.numbers.get("photocurrent_a") == 0]
    backwards = [each for each in unlit if _current_a(each) < 0 < each.numbers.get("voltage_v", 0)]
    lit = [frame for frame in frames if frame not in unlit and _current_a(frame)]
    if drawn_is_positive and backwards:
        turned = lit
    else:
        turned = [
            frame
            for frame in lit
            if _current_a(frame) > 0 and _draws_current(frame, frames, drawn_is_positive)
        ]
    for frame in (*turned, *backwards):
        frame.derive("current_a", -_current_a(frame), "sign turned: positive is into the cell")
    text = _about([*turned, *backwards], "have their current's sign turned, to count into the cell")
    return [Note("current-sign-turned", "info", text)] if turned or backwards else []


def _draws_current(frame: Entry, frames: Sequence[Entry], drawn_is_positive: bool) -> bool:
    if _is_short(frame) or frame.words & _LOADED:
        return True
    photocurrent_a, voltage_v = (frame.numbers.get(key) for key in ("photocurrent_a", "voltage_v"))
    if photocurrent_a is None or voltage_v is None:
        return False
    # Below the open-circuit voltage of its own light or of a dimmer one, a cell delivers current.
    opens = [
        (each.numbers["photocurrent_a"], each.numbers["voltage_v"])
        for each in frames
        if each.numbers.get("current_a") == 0
        and {"photocurrent_a", "voltage_v"} <= set(each.numbers)
    ]
    if any(light_a <= 1.02 * photocurrent_a and voltage_v < voc_v for light_a, voc_v in opens):
        return True
    above = any(light_a >= 0.98 * photocurrent_a and voltage_v > voc_v for light_a, voc_v in opens)
    return drawn_is_positive and not above
