"""What a reader must know before acting on a diagnosis."""

from collections.abc import Iterator

import numpy as np

from lrrs.core.formatting import count_of
from lrrs.mapping.diagnosis.findings import DiagnosisSummary
from lrrs.mapping.diagnosis.fit import screening
from lrrs.mapping.diagnosis.grid_coordinates import local_mean
from lrrs.mapping.diagnosis.grid_fit import GridFit
from lrrs.mapping.result.summary import Summary
from lrrs.mapping.result.verdicts import Check, judge

_MISFIT_LIMIT = 0.05
# Above this, the stripes have lost a twentieth of their contrast.
_NOTABLE_FADING = 0.05
_NOTABLE_SCREENING = 0.15
_DIM_A_CM2 = 0.018
_LEAST_FITTED = 0.4
_MOST_FINGER_DOUBT = 0.35
_FAILURES = {
    "linearity": "The cell is outside the linear regime. The fit allows for that, but the losses "
    "are approximate.",
    "lumped": "The map's mean disagrees with the I–V curves, so the remainder is in doubt.",
}


def check_fit(grid: GridFit) -> Check:
    """Judge what the model misses on the scale of two pitches, as a share of the mean Rs."""
    view = grid.strip.view
    size_px = max(2 * grid.strip.pitch_cm / view.pixel_cm, 6)
    missed = local_mean(view.rs - grid.model, grid.counted, size_px)[grid.counted]
    share = float(np.sqrt(np.mean(missed**2)) / np.abs(view.rs[grid.counted]).mean())
    return judge(
        share,
        _MISFIT_LIMIT,
        f"The grid model misses the fitted pixels by {100 * share:.1f} % rms.",
        "The cell is not the even grid of the model, and all figures are in doubt: look at the "
        "residual map, and check the busbars and their contacts.",
    )


def cautions(found: DiagnosisSummary, grid: GridFit, mapped: Summary) -> Iterator[str]:
    yield from grid.warnings
    yield from _separation(found, grid)
    yield from _about_the_fit(found, mapped)
    yield from (check.reason for check in found.checks.values() if check.verdict == "fail")
    remainder, sigma = found.remainder_ohm_cm2, found.remainder_sigma_ohm_cm2
    if remainder is not None and sigma is not None and remainder < -2 * sigma:
        yield "The remainder is negative, which no cell's is: check the voltages and the grid."
    point = next(at for at in mapped.working_points if at.dark_current_a == found.dark_current_a)
    for name, check in point.checks.items():
        if check.verdict == "fail":
            yield _FAILURES.get(name, f"The map fails its {name} check. {check.reason}")
    if point.rs_mean_ohm_cm2 is None:
        yield "The maps give no total Rs, so the remainder and its loss are not known."
    if mapped.calibration == "approximate":
        yield "The map comes from electroluminescence alone: uneven recombination biases the fit."
    if any(defect.excess_rs_ohm_cm2 is None for defect in mapped.defects):
        yield "A part of the cell gives no signal. Its lost current is not in the defects' loss."
    if (screened := screening(grid.strip, grid.fit.values)) > _NOTABLE_SCREENING:
        yield (
            f"At this dark current the remainder is {screened:.2g} of R_D. If it lies in the base "
            f"and rear, not the leads, the emitter and fingers have up to {100 * screened:.0f} % "
            "more resistance than is given. A lower dark current removes this doubt."
        )
    yield from _about_power(found, grid.strip.conditions.area_cm2)
    yield from (note.text for note in mapped.notes_on_total())


def _about_the_fit(found: DiagnosisSummary, mapped: Summary) -> Iterator[str]:
    if mapped.cell.busbars and mapped.cell.busbars != len(found.grid.busbars_mm):
        yield (
            f"The map shows {count_of(mapped.cell.busbars, 'busbar')}, and "
            f"{len(found.grid.busbars_mm)} "
            "were stated and used."
        )
    if found.fitted_share < _LEAST_FITTED:
        yield (
            f"Only {100 * found.fitted_share:.0f} % of the map shows the regular grid, and the "
            "fitted values hold for that part: look at the residual map."
        )
    finger, sigma = found.finger_ohm_per_cm, found.finger_sigma_ohm_per_cm
    if finger is not None and sigma is not None and sigma > _MOST_FINGER_DOUBT * finger:
        yield (
            "The map hardly determines the line resistance: read it as below "
            f"{finger + 2 * sigma:.2g} Ω/cm."
        )


def _about_power(found: DiagnosisSummary, area_cm2: float) -> Iterator[str]:
    if found.power is None:
        yield "No photocurrent is known, so no losses are given: state --photocurrent-a."
        return
    if found.power.voc_v is None:
        yield "No voltage is stated for this working point, so no fill factor or pitch is given."
    if (lit_a_cm2 := found.power.photocurrent_a / area_cm2) < _DIM_A_CM2:
        yield (
            f"The losses are those at only {1e3 * lit_a_cm2:.2g} mA/cm². For full light, state "
            "--photocurrent-a."
        )


def _separation(found: DiagnosisSummary, grid: GridFit) -> Iterator[str]:
    if found.sheet_ohm_sq is None:
        why = "too blurred or coarsely sampled" if grid.has_stripes else "not resolved"
        yield (
            f"The fingers are {why}, so the sheet resistance and the remainder cannot be "
            "separated: only their sum is given. That needs four or more sharp pixels to a pitch."
        )
    if found.finger_ohm_per_cm is None:
        yield (
            "The finger pitch is not known, so it cannot be separated from the line resistance: "
            "only the fingers' share is given. State --finger-pitch-mm."
        )
    if found.grid.fingers == "blurred" and found.sheet_ohm_sq is not None:
        kept = np.exp(-grid.fit.values.fading)
        yield (
            f"A fitted blur of {found.grid.blur_px:.2g} pixels leaves the fingers {100 * kept:.0f} "
            "% of their contrast, and the sheet resistance is corrected for it. A wide halo cannot "
            "be fitted and would make it too low: deconvolve with psf or psf_edge in [camera]."
        )


def is_blurred(grid: GridFit) -> bool:
    return not grid.has_sheet or grid.fit.values.fading > _NOTABLE_FADING
