"""Finding the fingers of a map, and fitting the grid model to it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lrrs.core.constants import BoolArray, FloatArray
from lrrs.core.errors import InputError
from lrrs.core.formatting import count_of
from lrrs.core.notes import Note
from lrrs.imaging.optics.spread import Optics
from lrrs.mapping.checks.finger_resolution import (
    FEWEST_PIXELS_A_PITCH,
    REAL_PITCHES_MM,
    alias_pitch_mm,
)
from lrrs.mapping.diagnosis import selection
from lrrs.mapping.diagnosis.findings import StatedGrid
from lrrs.mapping.diagnosis.fingers import Stripes, even_stripes, find_stripes, trace_uneven_stripes
from lrrs.mapping.diagnosis.grid_coordinates import GridMap
from lrrs.mapping.diagnosis.separation import model_map, robust_fit
from lrrs.mapping.diagnosis.strip import Strip
from lrrs.mapping.diagnosis.strip_fit import StripFit, screening, with_scale_doubt
from lrrs.mapping.result.conditions import Conditions
from lrrs.mapping.result.defect import Defect

_USUAL_PITCH_CM = 0.15
_USUAL_PITCHES_MM = (0.9, 4.0)
_USUAL_FINGER_SHARE = 0.025
_WIDEST_FINGER = 0.25
_PITCH_AGREEMENT = 0.05
_MOST_PITCHES_WIDE = 1000
_FEWEST_PIXELS = 100
_LEAST_SEEN = 0.85
_CLEARLY_CLOSER = 0.7
_UNEVEN = Note(
    "fingers-uneven",
    "info",
    "The fingers are not evenly spaced. Each was placed on its own, and the pitch is the mean.",
)


@dataclass(frozen=True, eq=False)
class GridFit:
    """`pitch_cm` is None where the strip's is only a stand-in. `model` is NaN off the cell."""

    strip: Strip
    stripes: Stripes
    fit: StripFit
    pitch_cm: float | None
    has_stripes: bool
    has_sheet: bool
    model: FloatArray
    levels_ohm_cm2: FloatArray
    """The part of the model that the busbars' uneven levels make."""
    counted: BoolArray
    defect_zones: BoolArray
    notes: tuple[Note, ...]

    @cached_property
    def mean_ohm_cm2(self) -> float:
        return float(np.abs(self.strip.grid_map.rs[self.counted]).mean())

    @cached_property
    def spread_ohm_cm2(self) -> float:
        """The rms of the busbars' levels."""
        return float(self.levels_ohm_cm2[self.counted].std())


@dataclass(frozen=True, eq=False)
class GridFitter:
    """A map and what is known of it. `source` names it in errors."""

    grid_map: GridMap
    optics: Optics
    conditions: Conditions
    stated: StatedGrid
    defects: Sequence[Defect]
    source: str

    def fit(self) -> GridFit:
        """The fit with evenly spaced fingers, or with each at its own place if that is closer."""
        grid_map = self.grid_map
        regular = self._regular(self._usual_pitch_cm)
        zones = selection.defect_zones(grid_map, self.defects, self._usual_pitch_cm)
        even = find_stripes(grid_map, selection.without(regular, zones))
        best = self._fit_with(even)
        if even and (uneven := trace_uneven_stripes(grid_map, regular)):
            other = self._fit_with(uneven)
            misses = [np.abs(grid_map.rs - each.model)[regular].mean() for each in (best, other)]
            # A pattern in the gaps can be stronger than the fingers themselves.
            was_pattern = even.pitch_cm > 1.5 * uneven.pitch_cm
            if other.has_stripes and (was_pattern or misses[1] < _CLEARLY_CLOSER * misses[0]):
                best = replace(other, notes=(*other.notes, _UNEVEN))
        if self._seen_share < _LEAST_SEEN:
            note = Note(
                "map-covers-part",
                "limit",
                f"The map covers {100 * self._seen_share:.0f} % of the cell's area. The fit takes "
                "the rest to be alike, and with one busbar the fingers to end where the map does.",
            )
            return replace(best, notes=(*best.notes, note))
        return best

    @property
    def _usual_pitch_cm(self) -> float:
        return min(_USUAL_PITCH_CM, self.grid_map.width_cm / 10)

    @cached_property
    def _seen_share(self) -> float:
        grid_map = self.grid_map
        bare = max(1 - len(grid_map.busbars_cm) * grid_map.busbar_width_cm / grid_map.width_cm, 0.1)
        seen_cm2 = np.count_nonzero(np.isfinite(grid_map.rs)) * grid_map.pixel_cm**2
        return float(seen_cm2 / bare / self.conditions.area_cm2)

    def _regular(self, pitch_cm: float) -> BoolArray:
        grid_map = self.grid_map
        regular = selection.regular_pixels(grid_map, pitch_cm, self._seen_share < _LEAST_SEEN)
        pitches = grid_map.width_cm / pitch_cm
        if regular.sum() < _FEWEST_PIXELS or not 1 < pitches < _MOST_PITCHES_WIDE:
            raise InputError(
                self.source,
                f"a grid of {count_of(len(grid_map.busbars_cm), 'busbar')} and fingers "
                f"{10 * pitch_cm:.3g} mm apart cannot be fitted to this map, which is "
                f"{10 * grid_map.width_cm:.3g} mm wide",
                "Check the stated grid and pixel_mm, or map the cell with more pixels",
            )
        return regular

    def _strip(self, pitch_cm: float | None) -> Strip:
        model_cm = pitch_cm or self._usual_pitch_cm
        width_cm = (self.stated.finger_width_um or 0) / 1e4 or _USUAL_FINGER_SHARE * model_cm
        if pitch_cm and width_cm > _WIDEST_FINGER * pitch_cm:
            cause = (
                f"fingers {1e4 * width_cm:g} µm wide do not suit a pitch of {10 * pitch_cm:.3g} mm"
            )
            raise InputError(self.source, cause, "Give the width in µm and the pitch in mm")
        width_cm = min(width_cm, _WIDEST_FINGER * model_cm)
        return Strip(self.grid_map, self.optics, self.conditions, model_cm, width_cm)

    def _fit_with(self, found: Stripes | None) -> GridFit:
        grid_map = self.grid_map
        stated_cm = self.stated.finger_pitch_mm and self.stated.finger_pitch_mm / 10
        found, notes = _agreeing(found, stated_cm, grid_map)
        pitch_cm = stated_cm or (found.pitch_cm if found else None)
        regular = self._regular(pitch_cm or self._usual_pitch_cm)
        strip = self._strip(pitch_cm)
        zones = selection.defect_zones(grid_map, self.defects, strip.pitch_cm)
        stripes = found or even_stripes(strip.pitch_cm, np.zeros_like(grid_map.rs))
        counted = selection.without(regular, zones)
        parts = robust_fit(strip, stripes, counted, found is not None)
        fit, has_sheet, levels = parts.fit, parts.has_sheet, parts.levels_ohm_cm2
        if found and not stated_cm and _may_be_alias(grid_map, found, has_sheet):
            note = Note(
                "stripes-may-be-alias",
                "limit",
                f"The stripes {10 * found.pitch_cm:.3g} mm apart may be an alias of fingers that "
                "are too close for these pixels, so they are not taken for the pitch.",
            )
            return replace(self._fit_with(None), notes=(note,))
        return GridFit(
            strip=strip,
            stripes=stripes,
            fit=with_scale_doubt(fit, screening(strip, fit.values) / 2),
            pitch_cm=pitch_cm,
            has_stripes=found is not None,
            has_sheet=has_sheet,
            model=model_map(strip, fit.values, stripes, np.isfinite(grid_map.rs)) + levels,
            levels_ohm_cm2=levels,
            counted=parts.counted,
            defect_zones=zones,
            notes=tuple(notes),
        )


def _agreeing(
    stripes: Stripes | None, stated_cm: float | None, grid_map: GridMap
) -> tuple[Stripes | None, list[Note]]:
    """The stripes, unless they are not those of the stated fingers."""
    if not (stripes and stated_cm) or abs(stripes.pitch_cm / stated_cm - 1) <= _PITCH_AGREEMENT:
        return stripes, []
    if stated_cm < FEWEST_PIXELS_A_PITCH * grid_map.pixel_cm:
        return None, []
    text = (
        f"The map shows stripes {10 * stripes.pitch_cm:.3g} mm apart, and the stated pitch is "
        f"{10 * stated_cm:g} mm. The stated one was used: check it and pixel_mm."
    )
    return None, [Note("pitch-disagrees", "doubt", text)]


def _may_be_alias(grid_map: GridMap, stripes: Stripes, has_sheet: bool) -> bool:
    """Stripes with the shape of fingers count as such, unless the other reading is as usual."""
    other_mm = alias_pitch_mm(stripes.pitch_cm / grid_map.pixel_cm, 10 * grid_map.pixel_cm)
    is_plain = has_sheet and 10 * stripes.pitch_cm <= _USUAL_PITCHES_MM[1]
    return other_mm >= (_USUAL_PITCHES_MM if is_plain else REAL_PITCHES_MM)[0]
