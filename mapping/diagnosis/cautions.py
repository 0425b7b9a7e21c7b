"""What a reader must know before acting on a diagnosis."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lrrs.core.formatting import count_of
from lrrs.core.notes import Note
from lrrs.mapping.diagnosis.findings import DiagnosisSummary
from lrrs.mapping.diagnosis.grid_coordinates import local_mean
from lrrs.mapping.diagnosis.grid_fit import GridFit
from lrrs.mapping.diagnosis.strip_fit import screening
from lrrs.mapping.result.summary import Summary
from lrrs.mapping.result.verdicts import Check, Criterion, judge

_MISFIT_LIMIT = 0.03
_NOTABLE_SPREAD, _SPREAD_LIMIT = 0.03, 0.15
_USUAL_REMAINDER_OHM_CM2 = 0.25
# Above this, the stripes have lost a twentieth of their contrast.
_NOTABLE_FADING = 0.05
_NOTABLE_SCREENING = 0.15
_DIM_A_CM2 = 0.018
_LEAST_FITTED = 0.3
_MOST_FINGER_DOUBT = 0.35
_FAILURES = {
    "linearity": "The cell is outside the linear regime. The fit allows for that, but the losses "
    "are approximate.",
    "lumped": "The map's mean disagrees with the I–V curves, so the remainder is in doubt.",
}


def check_fit(grid: GridFit, has_total: bool) -> Check:
    """Judge what the model misses over two pitches, and what it puts down to the busbars."""
    grid_map = grid.strip.grid_map
    size_px = max(2 * grid.strip.pitch_cm / grid_map.pixel_cm, 6)
    missed = local_mean(grid_map.rs - grid.model, grid.counted, size_px)[grid.counted]
    mean = grid.mean_ohm_cm2 + (0 if has_total else _USUAL_REMAINDER_OHM_CM2)
    misfit, spread = float(np.sqrt(np.mean(missed**2))) / mean, grid.spread_ohm_cm2 / mean
    check = judge(
        misfit,
        _MISFIT_LIMIT,
        f"The grid model misses the fitted pixels by {100 * misfit:.1f} % rms.",
        "The cell is not the grid of the model, and all figures are in doubt: look at the "
        "residual map, and check the number and the places of the busbars.",
    )
    if check.verdict == "pass" and spread > _SPREAD_LIMIT:
        check = judge(
            spread,
            _SPREAD_LIMIT,
            f"The level of the busbars varies by {100 * spread:.0f} % rms of the mean Rs.",
            "Parts of the cell then work at different voltages, and all figures are in doubt: "
            "check the probes, or add more of them.",
        )
    criteria = (
        Criterion("misfit", misfit, _MISFIT_LIMIT),
        Criterion("spread", spread, _SPREAD_LIMIT),
    )
    return replace(check, criteria=criteria)


def cautions(
    found: DiagnosisSummary, grid: GridFit, mapped: Summary, has_voltages: bool
) -> Iterator[Note]:
    yield from grid.notes
    yield from _about_separation(found, grid, mapped)
    yield from _about_the_fit(found, grid, mapped)
    yield from _about_the_map(grid, mapped)
    yield from _about_power(found, grid.strip.conditions.area_cm2)
    if mapped.kind == "luminescence" and not has_voltages:
        yield Note(
            "no-junction-voltages",
            "info",
            "No maps of the junction voltage are given. They need the cell's own frames, and among "
            "them a dim one at or near open circuit.",
        )
    yield from mapped.notes_on_total()


def is_blurred(grid: GridFit) -> bool:
    has_halo = grid.strip.optics.halo_share > _NOTABLE_FADING
    return not grid.has_sheet or has_halo or grid.fit.values.fading > _NOTABLE_FADING


def _about_separation(found: DiagnosisSummary, grid: GridFit, mapped: Summary) -> Iterator[Note]:
    if found.sheet_ohm_sq is None:
        why = "too blurred or coarsely sampled" if grid.has_stripes else "not resolved"
        yield Note(
            "sheet-not-separated",
            "limit",
            f"The fingers are {why}, so the sheet resistance and the remainder cannot be "
            "separated: only their sum is given. That needs four or more sharp pixels to a pitch.",
        )
    elif found.grid.fingers == "blurred":
        share = found.grid.halo_share or 0.0
        halo = f" and a halo with {100 * share:.0f} % of the light" if share else ""
        kept = (1 - share) * np.exp(-grid.fit.values.fading)
        yield Note(
            "sheet-corrected-for-optics",
            "info",
            f"With a blur of {found.grid.blur_px:.2g} pixels{halo}, the fingers keep "
            f"{100 * kept:.0f} % of their contrast. The sheet resistance is corrected for it.",
        )
    if found.sheet_ohm_sq is not None and mapped.kind == "luminescence" and not mapped.optics:
        yield Note(
            "halo-unknown",
            "limit",
            "The camera's halo is not known, and would make the sheet resistance too low. The "
            "interval allows for that of a silicon sensor. Map frames that show the cell's edges, "
            "or state psf or psf_edge in [camera].",
        )
    if found.finger_ohm_per_cm is None:
        yield Note(
            "pitch-unknown",
            "limit",
            "The finger pitch is not known, so it cannot be separated from the line resistance: "
            "only the fingers' share is given. State --finger-pitch-mm.",
        )


def _about_the_fit(found: DiagnosisSummary, grid: GridFit, mapped: Summary) -> Iterator[Note]:
    if mapped.cell.busbars and mapped.cell.busbars != len(found.grid.busbars_mm):
        yield Note(
            "busbars-disagree",
            "doubt",
            f"The map shows {count_of(mapped.cell.busbars, 'busbar')}, and "
            f"{len(found.grid.busbars_mm)} were stated and used.",
        )
    if found.fitted_share < _LEAST_FITTED:
        yield Note(
            "fit-covers-part",
            "limit",
            f"Only {100 * found.fitted_share:.0f} % of the map shows the regular grid, and the "
            "fitted values hold for that part: look at the residual map.",
        )
    finger, sigma = found.finger_ohm_per_cm, found.finger_sigma_ohm_per_cm
    if finger is not None and sigma is not None and sigma > _MOST_FINGER_DOUBT * finger:
        yield Note(
            "line-resistance-weak",
            "limit",
            "The map hardly determines the line resistance: read it as below "
            f"{finger + 2 * sigma:.2g} Ω/cm.",
        )
    if grid.spread_ohm_cm2 > _NOTABLE_SPREAD * grid.mean_ohm_cm2:
        yield Note(
            "busbars-uneven",
            "info",
            f"Along the busbars Rs varies by {grid.spread_ohm_cm2:.2g} Ω·cm² rms, as thin wires, "
            "single pins and an uneven lamp make it. The fit allows for that. What the wires and "
            "pins add is part of the remainder.",
        )
    for check in found.checks.values():
        if check.verdict == "fail":
            yield Note("check-failed", "doubt", check.reason)
    remainder, sigma = found.remainder_ohm_cm2, found.remainder_sigma_ohm_cm2
    if remainder is not None and sigma is not None and remainder < -2 * sigma:
        text = "The remainder is negative, which no cell's is: check the voltages and the grid."
        yield Note("negative-remainder", "doubt", text)
    if (screened := screening(grid.strip, grid.fit.values)) > _NOTABLE_SCREENING:
        yield Note(
            "remainder-screens-grid",
            "limit",
            f"At this dark current the remainder is {screened:.2g} of R_D. If it lies in the base "
            f"and rear, not the leads, the emitter and fingers have up to {100 * screened:.0f} % "
            "more resistance than is given. A lower dark current removes this doubt.",
        )


def _about_the_map(grid: GridFit, mapped: Summary) -> Iterator[Note]:
    point = mapped.working_points[grid.strip.conditions.index]
    for name, check in point.checks.items():
        if check.verdict == "fail":
            text = _FAILURES.get(name, f"The map fails its {name} check. {check.reason}")
            yield Note("check-failed", "doubt", text)
    if point.rs_mean_ohm_cm2 is None:
        text = "The maps give no total Rs, so the remainder and its loss are not known."
        yield Note("remainder-unknown", "limit", text)
    elif not point.budget_ohm_cm2:
        yield Note(
            "bench-errors-missing",
            "limit",
            "The result holds no budget of its bench's errors, so the intervals are only those of "
            "the fit. Diagnose the measurement itself.",
        )
    if mapped.calibration == "approximate":
        text = "The map comes from electroluminescence alone: uneven recombination biases the fit."
        yield Note("fit-from-el-alone", "limit", text)
    if mapped.has_unseen_defect:
        text = (
            "A defect is partly cut off or not seen, so the defects' loss and Pmax are not known."
        )
        yield Note("dark-part-not-costed", "limit", text)


def _about_power(found: DiagnosisSummary, area_cm2: float) -> Iterator[Note]:
    if found.power is None:
        text = "No photocurrent is known, so no losses are given: state --photocurrent-a."
        yield Note("photocurrent-unknown", "limit", text)
        return
    if found.power.voc_v is None:
        text = "No voltage is stated for this working point, so no fill factor or pitch is given."
        yield Note("voltage-unknown", "limit", text)
    if (lit_a_cm2 := found.power.photocurrent_a / area_cm2) < _DIM_A_CM2:
        yield Note(
            "losses-in-dim-light",
            "limit",
            f"The losses are those at only {1e3 * lit_a_cm2:.2g} mA/cm². For full light, state "
            "--photocurrent-a.",
        )
