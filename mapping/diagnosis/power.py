"""The losses of a diagnosis in power and fill factor, with their intervals."""

import math
from dataclasses import replace

from lrrs.core.uncertainty import COVERAGE_FACTOR
from lrrs.mapping.diagnosis.findings import DiagnosisSummary, Power, Shares
from lrrs.mapping.diagnosis.losses import IdealCell, best_pitch, mw_per_ohm_cm2, total_ohm_cm2
from lrrs.mapping.diagnosis.shares import Causes
from lrrs.mapping.result.conditions import Conditions

# The current at maximum power hardly depends on Voc, so this serves where none is stated.
_USUAL_VOC_V = 0.66
# One diode with the ideality of the working point stands in for the cell at maximum power. By
# these shares it misses a loss, the power (with an ordinary photocurrent's error) and the FF.
_LOSS_DOUBT = 0.03
_POWER_DOUBT = 0.012
_FF_DOUBT = 0.007


def ideal_cell(conditions: Conditions, photocurrent_a: float) -> IdealCell:
    slope_v = conditions.ideality * conditions.thermal_v
    rise_v = slope_v * math.log(photocurrent_a / conditions.dark_current_a)
    voc_v = conditions.junction_v + rise_v if conditions.junction_v else _USUAL_VOC_V
    return IdealCell(photocurrent_a, voc_v, slope_v, conditions.area_cm2)


def with_losses(
    found: DiagnosisSummary, causes: Causes, cell: IdealCell, knows_voc: bool
) -> DiagnosisSummary:
    """The power that all resistances cost together is shared out in proportion to each."""
    shares, total = causes.shares_ohm_cm2, total_ohm_cm2(causes.shares_ohm_cm2)
    price = mw_per_ohm_cm2(cell, total)
    lost = {name: share and price * max(share, 0.0) for name, share in shares.items()}
    widths = {
        name: sigma and COVERAGE_FACTOR * math.hypot(price * sigma, _LOSS_DOUBT * (lost[name] or 0))
        for name, sigma in causes.sigmas_ohm_cm2.items()
    }
    pmax_w, imp_a = cell.maximum_power(total)
    power = Power(cell.photocurrent_a, cell.voc_v if knows_voc else None, imp_a, None, None)
    found = replace(found, losses_mw=lost, losses_u95_mw=widths, power=power)
    if not knows_voc:
        return found
    square_mw, pmax_mw = 1e3 * cell.voc_v * cell.photocurrent_a, 1e3 * pmax_w
    if shares["remainder"] is not None or "emitter_and_remainder" in shares:
        of_rs_mw = price * causes.total_sigma_ohm_cm2
        power = replace(
            power,
            pmax_mw=pmax_mw,
            ff=pmax_mw / square_mw,
            pmax_u95_mw=COVERAGE_FACTOR * math.hypot(of_rs_mw, _POWER_DOUBT * pmax_mw),
            ff_u95=COVERAGE_FACTOR * math.hypot(of_rs_mw, _FF_DOUBT * pmax_mw) / square_mw,
        )
    return replace(
        _with_best_pitch(found, causes, cell),
        ff_losses=scaled(lost, 1 / square_mw),
        ff_losses_u95=scaled(widths, 1 / square_mw),
        power=power,
    )


def scaled(shares: Shares, factor: float) -> Shares:
    return {name: value and factor * value for name, value in shares.items()}


def _with_best_pitch(found: DiagnosisSummary, causes: Causes, cell: IdealCell) -> DiagnosisSummary:
    pitch_mm, width_um = found.grid.finger_pitch_mm, found.grid.finger_width_um
    if not (pitch_mm and width_um and found.sheet_ohm_sq):
        return found
    shares, sigmas = causes.shares_ohm_cm2, causes.sigmas_ohm_cm2
    trials = [shares] + [
        shares | {name: (shares[name] or 0) + (sigmas[name] or 0)}
        for name in ("emitter", "fingers")
    ]
    (best_cm, gain_w), *others = (
        best_pitch(cell, each, pitch_mm / 10, width_um / 1e4) for each in trials
    )
    return replace(
        found,
        best_pitch_mm=10 * best_cm,
        best_pitch_gain_mw=1e3 * gain_w,
        best_pitch_u95_mm=10 * COVERAGE_FACTOR * math.hypot(*(cm - best_cm for cm, _ in others)),
    )
