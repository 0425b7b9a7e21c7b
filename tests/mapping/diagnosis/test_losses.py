import math

import numpy as np
import pytest
from pvlib.pvsystem import singlediode

from lrrs.mapping.diagnosis.correlation import weighted_shift
from lrrs.mapping.diagnosis.losses import IdealCell, best_pitch, mw_per_ohm_cm2

CELL = IdealCell(photocurrent_a=9.5, voc_v=0.67, slope_v=0.0257, area_cm2=244.0)


def test_losses_add_up_to_those_of_pvlib():
    saturation_a = CELL.photocurrent_a * math.exp(-CELL.voc_v / CELL.slope_v)
    ideal, real = singlediode(9.5, saturation_a, np.array([0, 0.8 / 244]), np.inf, 0.0257)["p_mp"]
    assert 0.8 * mw_per_ohm_cm2(CELL, 0.8) == pytest.approx(1e3 * (ideal - real), rel=1e-4)


def test_the_best_pitch_balances_shade_against_the_emitter():
    sheet_ohm_sq, pitch_cm, width_cm = 100, 0.25, 0.002
    shares = {"emitter": sheet_ohm_sq * pitch_cm**2 / 12, "fingers": 0.0}
    power_w, current_a = CELL.maximum_power(0)
    # The loss ρ·p²·J/(12·V) + w/p is least at p³ = 6·w·V/(ρ·J).
    expected_cm = (6 * width_cm * power_w / current_a / (sheet_ohm_sq * current_a / 244)) ** (1 / 3)
    found_cm, gain_w = best_pitch(CELL, shares, pitch_cm, width_cm)
    assert found_cm == pytest.approx(expected_cm, rel=0.02)
    assert gain_w > 0


def test_the_weighted_shift_is_the_normalised_covariance():
    rs, light = np.array([[1.0, 3.0]]), np.array([[1.0, 1 / 3]])
    # ⟨ΔJ·ΔRs⟩ = 1 for J = 1, 3, and both means are 2.
    assert weighted_shift(rs, light, np.ones((1, 2), bool), 1) == pytest.approx(1 / 4)
