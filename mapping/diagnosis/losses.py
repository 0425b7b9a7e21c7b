"""What each resistance costs a one-diode cell at its maximum power point."""

import math
from dataclasses import dataclass

from scipy.optimize import minimize_scalar

from lrrs.mapping.diagnosis.findings import Shares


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
