import numpy as np
import pytest
from scipy.special import i0

from lrrs.imaging.measurement.model import CheckLimits
from lrrs.mapping.checks.linearity import Drive, area_curve, check_linearity
from lrrs.mapping.checks.lowest_rs import lowest_rs

AREA = np.linspace(0, 1, 20001)
GENTLE = Drive(area_cm2=100.0, thermal_voltage_v=0.0257, current_a=1.0)


def failed_criteria(rs, drive=GENTLE, ratio=0.1, **limits):
    check = check_linearity(area_curve(rs), drive, ratio, CheckLimits(**limits))
    failed = [each.name for each in check.criteria if each.value > each.limit]
    assert check.verdict == ("fail" if failed else "pass")
    return failed


@pytest.mark.parametrize("z", [1, 3, 5])
def test_straightness_of_a_disc(z):
    exact = i0(z * np.sqrt(AREA))
    residual = exact - np.polyval(np.polyfit(AREA, exact, 1), AREA)
    assert area_curve(-exact).straightness == pytest.approx(residual.std() / np.ptp(exact), rel=0.2)


def test_each_criterion_can_fail_alone():
    assert failed_criteria(AREA) == []
    assert failed_criteria(np.where(AREA < 0.5, 0, 1) + 0.01 * AREA) == ["straightness"]
    assert failed_criteria(AREA, Drive(100.0, 0.0257, 7.0)) == ["spread_vt"]
    assert failed_criteria(AREA, ratio=1.2) == ["distributed_ratio"]
    assert failed_criteria(np.where(AREA > 0.88, 3, AREA)) == ["tail_area"]
    assert failed_criteria(np.where(AREA > 0.88, 3, AREA), tail_area=0.2) == []


def test_small_defect_is_a_tail_beside_a_straight_line():
    curve = area_curve(np.where(AREA > 0.96, 5, AREA))
    assert curve.tail_area == pytest.approx(0.04, abs=0.001)
    assert curve.straightness < 0.001


def test_noise_is_no_spread():
    noise = np.random.default_rng(0).normal(0, 1, AREA.size)
    curve = area_curve(1 + noise, sigma_ohm_cm2=1.0)
    assert curve.spread_ohm_cm2 < 0.2 * 3.29
    assert curve.tail_area == 0


@pytest.mark.parametrize("sigma", [0.0, 0.02, 0.1])
def test_lowest_rs_is_not_biased_by_noise(sigma):
    noisy = 0.3 + AREA + np.random.default_rng(1).normal(0, sigma, AREA.size)
    assert lowest_rs(np.sort(noisy), sigma) == pytest.approx(0.3, abs=0.001 + 0.2 * sigma)
