import pytest
from damage import damaged, seeded
from hypothesis import given

from lrrs.imaging.drafting.names import numbers_in, words_in

USUAL = {"exposure_s": 3, "current_a": 0.593, "voltage_v": 0.612}
NAMES = {
    "cell_3s_0.593A_612mV": USUAL,
    "cell-3s-0.593A-612mV": USUAL,
    "A17 3000 ms 593 mA 0,612 V": USUAL,
    "CELL_07_T3S_I0P593A_U=612MV": USUAL,
    "cell_2_exp3sec_+593mA_V0.612V": USUAL,
    "load_-2.5A_0.5sun": {"current_a": -2.5, "suns": 0.5},
    "load_I-2.5A_500Wm2": {"current_a": -2.5, "suns": 0.5},
    "load_m2.5A_suns0.5": {"current_a": -2.5, "suns": 0.5},
    "pl_Iph_2.75A_0A_25C": {"photocurrent_a": 2.75, "current_a": 0, "temperature_c": 25},
    "x-1.5mm_y200um_4mW": {"x_mm": -1.5, "y_mm": 0.2, "power_w": 0.004},
    "wafer_243.4cm²": {"area_cm2": 243.4},
    "M17_3s_0.296A_44.898V": {"exposure_s": 3, "current_a": 0.296, "voltage_v": 44.898},
    "module_9A_42V": {"current_a": 9, "voltage_v": 42},
    "EL_35mA_cm2_650mV": {"current_a_cm2": 0.035, "voltage_v": 0.65},
    "EL 30 mA cm⁻² 3s": {"current_a_cm2": 0.03, "exposure_s": 3},
    "J=-25mAcm2_Jsc40mApercm2": {"current_a_cm2": -0.025, "photocurrent_a_cm2": 0.04},
    "PL_50mW_cm2": {"suns": 0.5},
    "PL_200W_m2_2A_4cm2": {"suns": 0.2, "current_a": 2, "area_cm2": 4},
    "EL_8A_M2_0.6V_M2": {"current_a": 8, "voltage_v": 0.6},
    # None of these is a value beyond doubt.
    "open_0.3": {},
    "cell3A_2024-01-05_5samples": {},
    "el_0_593A_1_5V": {},
    "Cam1_0001A": {},
    "17A_0.5A": {},
    "cell_612V": {},
    "module_44_89V": {},
    "lot_123A_3C": {},
}


@pytest.mark.parametrize("name", NAMES)
def test_values_in_names(name):
    assert numbers_in(name) == NAMES[name]


def test_a_label_is_no_hint_of_the_working_point():
    assert words_in("OpenCircuit_Isc2.7A_3s") == {"open", "circuit"}


@seeded(200)
@given(name=damaged([name.encode() for name in NAMES]))
def test_any_name_gives_finite_values(name):
    assert all(abs(value) < 1e15 for value in numbers_in(name.decode("latin-1")).values())
