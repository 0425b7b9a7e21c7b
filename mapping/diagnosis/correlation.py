"""Whether resistance and recombination are uncorrelated (Wagner et al. 2020, eq. 38)."""

import numpy as np

from lrrs.core.arrays.binning import bin_mean, bin_nanmean
from lrrs.core.constants import BoolArray, FloatArray
from lrrs.imaging.measurement.model import Measurement
from lrrs.mapping.diagnosis.grid_coordinates import GridMap, local_mean
from lrrs.mapping.luminescence.frames import prepare_frames
from lrrs.mapping.result.conditions import Conditions
from lrrs.mapping.result.verdicts import Check, judge, not_checked

_LIMIT = 0.02
_LEAST_COVERED = 0.97
_DARKEST = 0.02


def check_correlation(
    measurement: Measurement | None, grid_map: GridMap, conditions: Conditions, pitch_cm: float
) -> Check:
    """Judge how far the mean of Rs moves when each place is weighted by its recombination.

    That is the sum which eq. 38 sets to zero, as a share of the mean. Recombination is taken as
    the inverse of the light that a place gives at equal voltage.
    """
    if measurement is None:
        return not_checked("It needs the cell's own luminescence frames.", _LIMIT)
    frames = prepare_frames(measurement)
    terms = frames.terms[frames.evenest]
    coarser = frames.survey.thumbnail_factor // grid_map.factor
    # The short-circuit frame is not subtracted: it would darken badly connected places.
    rs, counts = bin_nanmean(grid_map.rs, coarser), frames.survey.thumbnails[terms.plane]
    # A square that holds some busbar or surroundings is dark without any recombination.
    is_whole = bin_mean(np.isfinite(grid_map.rs), coarser) > _LEAST_COVERED
    counted = is_whole & frames.thumbnail_mask()
    if not counted.any():
        return not_checked("No part of the frames is free of faulty pixels.", _LIMIT)
    drop = rs * terms.current_a / conditions.area_cm2 / conditions.thermal_v
    size_px = pitch_cm / grid_map.pixel_cm / coarser
    shift = weighted_shift(rs, counts * np.exp(drop.clip(-10, 10)), counted, size_px)
    return judge(
        abs(shift),
        _LIMIT,
        f"Weighted by recombination, the mean Rs would be {100 * abs(shift):.1f} % "
        f"{'higher' if shift > 0 else 'lower'}.",
        "Resistance and recombination are correlated (Wagner et al. 2020, eq. 38), so the plain "
        "mean of the map does not describe the cell's I–V curve, and the losses are approximate.",
    )


def weighted_shift(rs: FloatArray, light: FloatArray, counted: BoolArray, size_px: float) -> float:
    """⟨ΔJ·ΔRs⟩/(⟨J⟩·⟨Rs⟩) with J ∝ 1/light, after the fingers' shade is smoothed away."""
    resistance = local_mean(rs, counted, size_px)[counted]
    brightness = local_mean(light, counted, size_px)[counted]
    recombination = 1 / np.maximum(brightness, _DARKEST * np.median(brightness))
    return float(np.average(resistance, weights=recombination) / resistance.mean() - 1)
