import dataclasses

import numpy as np
import pytest
from diode_cell import DiodeCell

from lrrs.lumped.curves.sweep import prepare
from lrrs.lumped.models.two_light_level import (
    two_light_level,
    two_light_level_curve,
)

CELL = DiodeCell()


def sweeps(*suns, **options):
    return [CELL.sweep(each, **options) for each in suns]


@pytest.mark.parametrize("points", [18, 250])
def test_the_voltage_at_a_dark_current_is_the_diode_s(points):
    voltage_v = prepare(CELL.sweep(points=points)).at(0.4).voltage_v
    assert voltage_v == pytest.approx(CELL.voltage_v(0.4 - 5.0), abs=1e-6)


def test_rs_is_constant_over_the_range_on_a_lumped_cell():
    course = two_light_level_curve(sweeps(1, 0.5, 0))
    assert (course[0].dark_current_a, course[-1].dark_current_a) == pytest.approx((0.1, 6.5))
    assert [each.rs_ohm for each in course] == pytest.approx([0.005] * 25, rel=1e-3)


def test_only_sweeps_that_reach_the_dark_current_are_used():
    bright, dim, dark = sweeps(1, 0.5, 0)
    low = dark.current_a < 1
    dark = dataclasses.replace(dark, voltage_v=dark.voltage_v[low], current_a=dark.current_a[low])
    curves = [dark, CELL.isc_voc_table(), dim, bright]
    assert two_light_level(curves, 0.5).curves == ("1 sun", "0.5 sun", "0 sun")
    assert len(two_light_level(curves, 0.5).pairs) == 3
    assert two_light_level(curves, 3.0).curves == ("1 sun", "0.5 sun")


def test_the_standard_error_is_the_scatter_between_noisy_measurements():
    random = np.random.default_rng(1)
    results = [two_light_level(sweeps(1, 0, random=random), 0.25) for _ in range(100)]
    errors_ohm = np.array([each.rs_ohm for each in results]) - 0.005
    stated_ohm = np.mean([each.sigma_ohm for each in results])
    assert np.sqrt(np.mean(errors_ohm**2)) == pytest.approx(stated_ohm, rel=0.3)


@pytest.mark.parametrize(
    ("curves", "dark_current_a", "reason"),
    [
        ([], 1.0, "two light levels"),
        (sweeps(1, 0.99), 1.0, "two light levels"),
        (sweeps(1, 0), 9.0, "reach a dark current of 9 A"),
        ([CELL.sweep(1), DiodeCell(voc_v=0.6).sweep(0)], 1.0, "negative"),
        (
            [dataclasses.replace(CELL.sweep(suns), area_cm2=100 + 9 * suns) for suns in (0, 1)],
            1.0,
            "different cells",
        ),
    ],
)
def test_no_value_comes_with_a_reason(curves, dark_current_a, reason):
    result = two_light_level(curves, dark_current_a)
    assert result.rs_ohm is None
    assert reason in result.reason
