"""Real files against the figures that their sources give, by linear interpolation."""

import numpy as np
import pytest

from lrrs.core.errors import InputError
from lrrs.lumped.reading import read_curves

ORGANIC = "organic/1#-pin5_O-ZnO-PM6-L8BO-C70_{} sun-fresh.csv"
# File, current unit, area in cm², temperature in °C, Isc in mA (or mA/cm²), Voc in V, FF.
LIGHT_CURVES = [
    ("cigs/I-V_SAMPLE_A_a2_01.txt", None, 0.32, 23, 33.16 * 0.32, 0.6215, 0.693),
    ("cigs/I-V_SAMPLE_A_a2_02.txt", "mA/cm2", 0.32, 23, 33.10 * 0.32, 0.6213, 0.692),
    ("cigs/I-V_SAMPLE_B_3LayerMo_f3_01.txt", "mA", 0.57, 25, 31.55 * 0.57, 0.7140, 0.765),
    ("cigs/I-V_SAMPLE_B_5LayerMo_b2_01.txt", None, 0.57, 25, 31.77 * 0.57, 0.7113, 0.769),
    ("cigs/I-V_SAMPLEC_d1_01.txt", None, 0.54, 25, 17.77 * 0.54, 0.8316, 0.484),
    ("four-junction/MM927Bn10JV.csv", "mA/cm2", None, None, 12.11, 3.449, 0.846),
    ("loana-si/32_14.lgt", None, 3.97, 25, 158.23, 0.70335, 0.7879),
    (ORGANIC.format(1), "A/m2", None, None, 22.20, 0.880, 0.720),
    (ORGANIC.format(0.5), "A/m2", None, None, 11.19, 0.862, 0.746),
    (ORGANIC.format(0.1), "A/m2", None, None, 2.258, 0.812, 0.765),
    ("rtc-france/rtc_france_33C.csv", None, None, None, 760.5, 0.5727, 0.7119),
    ("topcon/Light_IV_Sun=1.json", None, 165.34, 25, 6672.9, 0.70097, 0.7915),
    ("topcon/Light_IV_Sun=0.5.json", None, 165.34, 25, 3336.4, 0.68304, 0.8093),
]


@pytest.mark.parametrize("case", LIGHT_CURVES, ids=lambda case: case[0])
def test_light_curves_give_their_stated_figures(reference_data, case):
    file, unit, area_cm2, temperature_c, *figures = case
    curve = read_curves(reference_data / "iv" / file, current_unit=unit)[-1]
    isc_a = -np.interp(0, curve.voltage_v, curve.current_a)
    voc_v = np.interp(0, curve.current_a, curve.voltage_v)
    fill_factor = np.max(-curve.voltage_v * curve.current_a) / (isc_a * voc_v)
    assert [isc_a * 1e3, voc_v, fill_factor] == pytest.approx(figures, rel=1e-3)
    assert curve.area_cm2 == area_cm2
    assert curve.temperature_c == pytest.approx(temperature_c, abs=0.1)


@pytest.mark.parametrize(
    ("file", "kind", "count", "largest_a"),
    [
        ("cigs/I-V_SAMPLE_B_3LayerMo_f3_01_dark.txt", "sweep", 1, 0.049007),
        ("cigs/JscVoc_SAMPLE_c2_Values.txt", "isc-voc", 21, 0.047524 * 0.546),
        ("loana-si/32_14.drk", "sweep", 1, 0.196),
        ("loana-si/32_14.jv", "isc-voc", 1, 0.19219),
        ("topcon/Dark_IV.json", "sweep", 1, 3.4727),
        ("topcon/Suns_Voc_white_light.json", "isc-voc", 1, 21.102),
    ],
)
def test_dark_curves_and_isc_voc_tables(reference_data, file, kind, count, largest_a):
    curves = read_curves(reference_data / "iv" / file)
    assert [curve.kind for curve in curves] == [kind] * count
    assert curves[-1].current_a.max() == pytest.approx(largest_a, rel=0.01)


def test_the_four_junction_file_has_no_unit_and_two_clipped_curves(reference_data):
    path = reference_data / "iv/four-junction/MM927Bn10JV.csv"
    with pytest.raises(InputError, match="--current-unit"):
        read_curves(path)
    dark, light = read_curves(path, current_unit="mA/cm2")
    assert (dark.voltage_v[-1], light.voltage_v[-1]) == (4.03, 3.73)
