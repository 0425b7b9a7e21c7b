"""The non-distributed part of Rs: the total at the best-connected place (R_max, eq. 24).

That place lies on a finger, and blur fills it in. Where the frames give the optics and the map the
fingers' stripes, what is hidden is put back. See docs/explanation/optics.md.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lrrs.core.arrays.binning import middle_window
from lrrs.core.constants import thermal_voltage_v
from lrrs.core.notes import Note
from lrrs.imaging.optics.spread import UNMEASURED_HALO_SIGMA, Optics
from lrrs.mapping.checks.finger_resolution import (
    DEPTH_PER_AMPLITUDE,
    REAL_PITCHES_MM,
    FingerPattern,
    alias_pitch_mm,
    contrast_left,
    finger_pattern,
    hidden_share,
)
from lrrs.mapping.checks.lowest_rs import (
    binned_until_visible,
    edge_is_visible,
    fall_under_metal,
    lowest_rs,
    lowest_rs_sigma,
)
from lrrs.mapping.local.local_maps import ResistanceMaps
from lrrs.mapping.local.reduction import Reduction
from lrrs.mapping.result.summary import SplitVerdict, Summary

# No finger pitch spans enough pixels of this size; a pattern in them is an alias.
_COARSEST_PIXEL_MM = 0.8
_LEAST_CONTRAST = 0.15
# Stripes under this share of the distributed part may be any ripple.
_LEAST_DEPTH = 0.1
_NOTABLE_HALO, _NOTABLE_METAL = 0.03, 0.02
# As shares of the cusps' depth: what a map that counts as sharp may round off, and how far real
# stripes (wide fingers, selective emitters, few pixels) depart from a parabola.
_SHARP_DOUBT = 0.06
_SHAPE_DOUBT = 0.08
# The emitter's share of Rs at 200 Ω/sq and 2 mm, which is more than any cell's grid hides.
_MOST_HIDDEN_OHM_CM2 = 0.7
# The light that fingers shade, which would have shown the lowest Rs.
_FINGER_SHADE = 0.03
_LARGEST_G = 1.0


@dataclass(frozen=True)
class Split:
    lowest_ohm_cm2: tuple[float, ...]
    """The non-distributed part at each working point."""
    verdict: SplitVerdict
    notes: tuple[Note, ...] = ()
    sigma_ohm_cm2: float = 0.0
    """The standard uncertainty of the split that blur and noise leave."""
    mean_sigma_share: float = 0.0
    """The standard uncertainty that blur and halo give the mean, as a share of it."""


@dataclass(frozen=True)
class _LowEnd:
    """The lowest Rs that each map shows, in pixels that are binned by `factor`."""

    values_ohm_cm2: tuple[float, ...]
    sigma_ohm_cm2: float
    factor: int
    is_noisy: bool


@dataclass(frozen=True)
class _Hidden:
    """How far the true lowest Rs lies below what the map shows, and how sure that is."""

    ohm_cm2: float
    sigma_ohm_cm2: float
    cusp_ohm_cm2: float
    """The part of the stripes' depth that is averaged away, whether it is put back or not."""


def split_of_maps(reduction: Reduction, maps: ResistanceMaps, summary: Summary) -> Split:
    """The non-distributed part of each map, as an interval."""
    low, optics = _low_end(reduction, _diodes_siemens_cm2(maps, summary)), summary.optics
    mean = float(reduction.mean_ohm_cm2[reduction.lead])
    seen = max(mean - low.values_ohm_cm2[reduction.lead], 0.0)
    # Without busbars, the metal that the mask leaves out is the fingers themselves.
    is_covered = summary.cell.busbars == 0 and maps.unseen.metal > _NOTABLE_METAL
    pattern = _pattern(reduction, summary) if maps.is_image and not is_covered else None
    lacks_optics = optics is None and summary.kind == "luminescence"
    notes = [_NO_OPTICS] if lacks_optics else []
    halo = optics.halo_share if optics else 0.0
    verdict: SplitVerdict
    if pattern and pattern.is_sharp and not low.is_noisy and halo < _NOTABLE_HALO:
        halo_doubt = math.hypot(halo, optics.halo_share_sigma) if optics else 0.0
        halo_doubt += UNMEASURED_HALO_SIGMA * lacks_optics
        rounded = _SHARP_DOUBT * DEPTH_PER_AMPLITUDE * pattern.amplitude_ohm_cm2
        # The best-connected place lies under a bar, lower by anything from none to all of this.
        fall = fall_under_metal(reduction.sorted_ohm_cm2[reduction.lead], maps.unseen.metal)
        sigma = math.hypot(rounded, halo_doubt * seen, fall / math.sqrt(12))
        verdict, hidden = "measured", _Hidden(fall / 2, sigma, rounded)
    elif pattern and optics and (modelled := _modelled(pattern, optics, low.factor, seen)):
        verdict, hidden = "estimated", modelled
        notes.append(_estimate_note(optics, hidden))
    else:
        # Without a total the level says nothing, and the emitter is taken to rival the fingers.
        room = max(mean - seen, seen / 4) if maps.has_total else max(2 * seen, 0.3)
        most, cusp = min(room, max(seen, _MOST_HIDDEN_OHM_CM2)), min(room, _MOST_HIDDEN_OHM_CM2)
        verdict, hidden = "bound", _Hidden(0.0, 0.45 * most, 0.55 * cusp)
        notes.append(_bound_note(maps.is_image, low.is_noisy))
    bias = _bias_of_mean(hidden.cusp_ohm_cm2, halo * seen**2 / 3, maps, summary)
    return Split(
        tuple(value - hidden.ohm_cm2 for value in low.values_ohm_cm2),
        verdict,
        tuple(notes),
        math.hypot(hidden.sigma_ohm_cm2, low.sigma_ohm_cm2),
        # The bias is too rough to be taken off, so all of it counts as an uncertainty.
        min(bias / abs(mean), 1.0) if mean else 0.0,
    )


def _diodes_siemens_cm2(maps: ResistanceMaps, summary: Summary) -> list[float]:
    """1/R_D of an ideal diode at each working point, or 0 without an area."""
    per_a = 1 / thermal_voltage_v(summary.cell.temperature_c) / (summary.cell.area_cm2 or math.inf)
    return [per_a * point.dark_current_a for point in maps.points]


def _low_end(reduction: Reduction, diodes_siemens_cm2: Sequence[float]) -> _LowEnd:
    """A noisy map takes the lowest Rs of the others, since it is one resistor."""
    maps = list(zip(reduction.sorted_ohm_cm2, reduction.low_end_sigma_ohm_cm2, strict=True))
    clear = {index: each for index, each in enumerate(maps) if edge_is_visible(*each)}
    means: list[float] = reduction.mean_ohm_cm2.tolist()

    def borrowed(noisy: int, lowest: dict[int, float]) -> float:
        """An error of one map's voltages must not reach the distributed part of another."""
        steps = {at: diodes_siemens_cm2[noisy] - diodes_siemens_cm2[at] for at in lowest}
        nearest = min(steps, key=lambda at: abs(steps[at]))
        level, known = float(np.median([*lowest.values()])), means[nearest] - lowest[nearest]
        # Eq. 41, with a g from 0 to the largest that a grid has.
        moved = known / max(1 + _LARGEST_G * known * steps[nearest], 0.1)
        least, most = sorted((known, moved))
        return means[noisy] - min(max(means[noisy] - level, least), most)

    if clear:
        lowest = {index: lowest_rs(each[0], float(each[1])) for index, each in clear.items()}
        values = tuple(
            lowest[at] if at in lowest else borrowed(at, lowest) for at in range(len(maps))
        )
        return _LowEnd(values, max(lowest_rs_sigma(*each) for each in clear.values()), 1, False)
    overview = reduction.overview
    sigma = float(reduction.low_end_sigma_ohm_cm2[reduction.lead]) / overview.factor
    ordered, factor = binned_until_visible(overview.rs_ohm_cm2, sigma)
    values = (lowest_rs(ordered, sigma / factor),) * len(maps)
    return _LowEnd(values, lowest_rs_sigma(ordered, sigma / factor), factor * overview.factor, True)


def _pattern(reduction: Reduction, summary: Summary) -> FingerPattern | None:
    """The fingers' stripes, with their pitch in pixels of the input."""
    pixel_mm, overview = summary.cell.pixel_mm or 0.0, reduction.overview
    patches = {overview.factor: overview.rs_ohm_cm2[middle_window(overview.rs_ohm_cm2.shape)]}
    # At high resolution the unbinned patch may hold too few fingers.
    for factor, patch in sorted((patches | {1: reduction.patch_ohm_cm2}).items()):
        size_mm = factor * pixel_mm
        found = finger_pattern(patch, summary.cell.busbar_direction, size_mm)
        if not found or size_mm > _COARSEST_PIXEL_MM:
            continue
        if found.is_sharp or alias_pitch_mm(found.pitch_px, size_mm) < REAL_PITCHES_MM[0]:
            binned = float(np.sinc(1 / found.pitch_px) / np.sinc(1 / found.pitch_px / factor))
            amplitude = found.amplitude_ohm_cm2 / binned
            return replace(found, pitch_px=factor * found.pitch_px, amplitude_ohm_cm2=amplitude)
    return None


def _modelled(pattern: FingerPattern, optics: Optics, box_px: int, seen: float) -> _Hidden | None:
    """None where too little of the stripes is left to scale up."""

    def hidden_by(trial: Optics) -> tuple[float, float]:
        """The hidden part of the stripes' depth, and what the halo takes from the wider pattern."""
        contrast = max(float(contrast_left(trial, pattern.pitch_px)[0]), _LEAST_CONTRAST / 2)
        depth = DEPTH_PER_AMPLITUDE * pattern.amplitude_ohm_cm2 / contrast
        cusp = depth * hidden_share(contrast_left(trial, pattern.pitch_px, box_px))
        # A halo flattens the wider pattern by anything from none to all of its share.
        return cusp, max(seen - depth + cusp, 0) * trial.halo_share / (1 - trial.halo_share) / 2

    contrast = float(contrast_left(optics, pattern.pitch_px)[0])
    depth = DEPTH_PER_AMPLITUDE * pattern.amplitude_ohm_cm2 / max(contrast, _LEAST_CONTRAST)
    if contrast < _LEAST_CONTRAST or depth < _LEAST_DEPTH * seen:
        return None
    cusp, wider = hidden_by(optics)
    trials = (
        replace(optics, blur_px=optics.blur_px + optics.blur_sigma_px),
        replace(optics, halo_share=min(optics.halo_share + optics.halo_share_sigma, 0.95)),
    )
    moved = [sum(hidden_by(trial)) - cusp - wider for trial in trials]
    sigma = math.hypot(*moved, _SHAPE_DOUBT * depth, wider / math.sqrt(3))
    return _Hidden(cusp + wider, sigma, cusp)


def _bias_of_mean(
    cusp_ohm_cm2: float, variance_in_halo: float, maps: ResistanceMaps, summary: Summary
) -> float:
    """Light is averaged before its logarithm is taken, which adds var(Rs)·J/(2·Vt) to the mean.

    The variance of a parabola is a fifth of its depth squared. The fingers also shade the cusps.
    """
    cell = summary.cell
    if summary.kind != "luminescence" or not cell.area_cm2:
        return _FINGER_SHADE * cusp_ohm_cm2 * maps.is_image
    variance = cusp_ohm_cm2**2 / 5 + variance_in_halo
    step_a_cm2 = max(point.current_step_a for point in maps.points) / cell.area_cm2
    bend = step_a_cm2 / (2 * thermal_voltage_v(cell.temperature_c))
    return _FINGER_SHADE * cusp_ohm_cm2 + variance * bend


_NO_OPTICS = Note(
    "optics-not-measured",
    "info",
    "Blur and halo could not be measured, since the frames show neither a clear edge of the cell "
    "nor wide busbars. Leave some 20 dark pixels around the cell.",
)


def _estimate_note(optics: Optics, hidden: _Hidden) -> Note:
    halo = f" and a halo with {100 * optics.halo_share:.0f} % of the light" * bool(optics.halo_px)
    return Note(
        "split-is-estimated",
        "info",
        f"The frames show a blur of {optics.blur_px:.1f} pixels{halo}. The non-distributed part is "
        f"lowered by the {hidden.ohm_cm2:.2g} Ω·cm² that the optics and the pixels hide at the "
        "fingers. The maps stay as they were measured.",
    )


def _bound_note(is_image: bool, is_noisy: bool) -> Note:
    why = "The fingers are blurred, not resolved or left out of the map"
    if is_noisy:
        why = "Noise hides the lowest Rs unless the fingers are averaged over"
    elif not is_image:
        why = "The spot does not resolve the fingers"
    return Note(
        "split-is-bound",
        "limit",
        f"{why}, so the split of Rs is only a bound: the non-distributed part is at most, and the "
        "distributed part at least, what is given. Rs∞ and g depend on the split; the total "
        "hardly does.",
    )
