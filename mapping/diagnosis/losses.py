"""What each resistance costs a one-diode cell in power and fill factor, with its interval."""

import math
from dataclasses import dataclass, replace

from scipy.optimize import minimize_scalar

from lrrs.core.uncertainty import COVERAGE_FACTOR
from lrrs.mapping.diagnosis.findings import DiagnosisSummary, Power, Shares
from lrrs.mapping.diagnosis.shares import Causes
from lrrs.mapping.result.conditions import Conditions

# The current at maximum power hardly depends on Voc, so this serves where none is stated.
_USUAL_VOC_V = 0.66
# One diode with the ideality of the working point stands in for the cell at maximum power. By
# these shares it misses a loss, the power (with an ordinary photocurrent's error) and the FF.
_LOSS_DOUBT = 0.03
_POWER_DOUBT = 0.012
_FF_DOUBT = 0.007


@dataclass(frozen=True)
class IdealCell:
    """The cell without series resistance. `slope_v` is n·Vt."""

    photocurrent_a: float
    voc_v: float
    slope_v: float
    area_cm2: float

    def maximum_power(self, rs_ohm_cm2: float) -> tuple[float, float]:
        """The power in W with this series resistance, and the current in A."""

        def power_in_w(share: float) -> float:
            current_a = share * self.photocurrent_a
            junction_v = self.voc_v + self.slope_v * math.log1p(-share)
            return current_a * (current_a * rs_ohm_cm2 / self.area_cm2 - junction_v)

        best = minimize_scalar(power_in_w, bounds=(0, 1 - 1e-9), options={"xatol": 1e-7})
        return -float(best.fun), float(best.x) * self.photocurrent_a


def total_ohm_cm2(shares: Shares) -> float:
    return sum(max(share, 0.0) for share in shares.values() if share is not None)


def mw_per_ohm_cm2(cell: IdealCell, rs_ohm_cm2: float) -> float:
    """The power that this series resistance costs, for each Ω·cm² of it."""
    rs_ohm_cm2 = max(rs_ohm_cm2, 1e-6)
    return 1e3 * (cell.maximum_power(0.0)[0] - cell.maximum_power(rs_ohm_cm2)[0]) / rs_ohm_cm2


def best_pitch(
    cell: IdealCell, shares: Shares, pitch_cm: float, finger_width_cm: float
) -> tuple[float, float]:
    """The pitch in cm with the most power, and the gain in W over the present one.

    The emitter's share grows with the square of the pitch and the fingers' in proportion, while
    their shade falls. The fingers themselves and the remainder stay as they are.
    """
    emitter, fingers = shares["emitter"] or 0.0, shares["fingers"] or 0.0
    rest = total_ohm_cm2(shares) - emitter - fingers

    def power_w(stretch: float) -> float:
        lit = (1 - finger_width_cm / (stretch * pitch_cm)) / (1 - finger_width_cm / pitch_cm)
        voc_v = cell.voc_v + cell.slope_v * math.log(lit)
        changed = IdealCell(lit * cell.photocurrent_a, voc_v, cell.slope_v, cell.area_cm2)
        return changed.maximum_power(rest + emitter * stretch**2 + fingers * stretch)[0]

    bounds = (1.01 * finger_width_cm / pitch_cm, 20)
    best = minimize_scalar(lambda stretch: -power_w(stretch), bounds=bounds)
    return float(best.x) * pitch_cm, max(-float(best.fun) - power_w(1.0), 0.0)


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
    has_remainder = shares["remainder"] is not None or "emitter_and_remainder" in shares
    if has_remainder and shares["defects"] is not None:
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
