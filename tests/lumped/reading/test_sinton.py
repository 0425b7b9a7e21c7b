"""A simulated module on a multi-flash tester, saved as that tester saves its raw data."""

import numpy as np
import pytest
from diode_cell import DiodeCell

from lrrs.core.errors import InputError
from lrrs.lumped.analysis import analyse_curves

CELL = DiodeCell()
HEAD = """[Cell Inputs]
Cell Area (cm2) = "125"
Number of Cells per String = "60"
Number of Strings = "1"
Temperature (C) = "20"
Intensity (suns) = "1"
[Raw Voltage Transfer Parameters]
Current Transfer = "-0.05"
Voltage Transfer = "3"
[Calibration Inputs]
Reference Constant (V/sun) = "0.25"
[DAQ Output Cluster (For Analysis)]
Temperature (C) = "25"
[Raw Voltage Arrays]
"""


def flash(cell_v=None, spoilt=False):
    time_s = np.linspace(0, 0.03 if cell_v is None else 5e-3, 200)
    suns = 1.06 * np.minimum(time_s / 6e-4, np.exp((9e-4 - time_s) / 5e-3).clip(max=1))
    voltage_v = CELL.voltage_v(0.0, suns) if cell_v is None else np.full_like(suns, cell_v)
    ringing_a = np.sin(1e5 * time_s) * ((time_s < 1e-3) | spoilt)
    current_a = CELL.current_a(voltage_v, suns) + ringing_a
    return [time_s, 0.25 * suns, 60 * voltage_v / 3, 0.05 * current_a, 0 * suns]


def array(name, values):
    values = np.array(values)
    numbers = " ".join(f"{value:.7G}" for value in values.flat)
    shape = " ".join(map(str, values.shape))
    return f'Averaged Data Out ({name} Array) = "<size(s)={shape}> {numbers}"\n'


@pytest.fixture(scope="module")
def text():
    loaded = [flash(each) for each in (0.05, 0.15, 0.3, *np.arange(0.45, 0.675, 0.01))]
    return (
        HEAD
        + array("Voc", flash())
        + array("VLoad", [*loaded, flash(0.4, spoilt=True)])
        + array("Isc", flash(0.025))
    )


def test_curves_and_conditions(read, text):
    *sweeps, table = curves = read(text, "module.mfr")
    for sweep, suns in zip(sweeps, (1, 0.8, 0.6), strict=True):
        np.testing.assert_allclose(
            sweep.current_a, CELL.current_a(sweep.voltage_v / 60, suns), atol=2e-3
        )
        assert (sweep.area_cm2, sweep.cells, sweep.temperature_c) == (125, 60, 25)
        assert sweep.notes == ("Spoilt flashes are left out: 1.",)
    np.testing.assert_allclose(
        table.voltage_v / 60, CELL.voltage_v(0.0, table.current_a / 5), atol=1e-5
    )
    assert analyse_curves(curves).best.rs_ohm == pytest.approx(60 * CELL.rs_ohm, rel=0.01)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "missing or cut short"),
        (lambda text: text.replace('"0.25"', '"0"'), "states no Reference Constant"),
        (lambda text: text.replace('"0.25"', '"25"'), "too few flashes"),
    ],
)
def test_a_damaged_file_is_refused(read, text, damage, message):
    with pytest.raises(InputError, match=message):
        read(damage(text))
