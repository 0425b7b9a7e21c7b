from contextlib import suppress

import numpy as np
import pytest
from damage import damaged, seeded
from hypothesis import given
from hypothesis import strategies as st
from iv_layouts import WITH_CONDITIONS, WITHOUT_CONDITIONS, WITHOUT_UNITS
from iv_samples import AREA_CM2, VOLTAGE_V, assert_is_the_cell, current_a, rows

from lrrs.core.errors import InputError

PER_AMPERE = {"A": 1, "mA": 1e3, "µA": 1e6}
PER_AMPERE |= {"mA/cm²": 1e3 / AREA_CM2, "A/cm2": 1 / AREA_CM2, "A/m²": 1e4 / AREA_CM2}
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850", "mac_roman"]
STYLES = [(",", "."), *((separator, mark) for separator in ";\t |" for mark in ".,")]
UP = list(range(len(VOLTAGE_V)))


@seeded(150)
@given(
    suns=st.sampled_from([0, 0.01, 1]),
    order=st.sampled_from([UP, UP[::-1], UP + UP[::-1]])
    | st.integers(0, 999).map(lambda seed: np.random.default_rng(seed).permutation(UP)),
    signs=st.tuples(st.sampled_from([1, -1]), st.sampled_from([1, -1])),
    units=st.tuples(st.sampled_from(["V", "mV"]), st.sampled_from(list(PER_AMPERE))),
    label=st.sampled_from(["{} ({})", "{} [{}]", "{}_{}", "{}/{}"]),
    current_first=st.booleans(),
    style=st.sampled_from(STYLES),
    encoding=st.sampled_from(ENCODINGS),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_order_sign_unit_encoding_and_separator_do_not_change_the_curve(
    read, suns, order, signs, units, label, current_first, style, encoding, newline
):
    separator, mark = style
    line = separator.join(["{1}", "{0}"] if current_first else ["{0}", "{1}"])
    header = line.format(label.format("Voltage", units[0]), label.format("Current", units[1]))
    voltages = signs[0] * VOLTAGE_V[order] * (1e3 if units[0] == "mV" else 1)
    currents = signs[1] * current_a(suns=suns)[order] * PER_AMPERE[units[1]]
    text = f"Cellule n° 7 à l'étude\n{header}\n" + rows(line, voltages, currents).replace(".", mark)
    content = text.replace("\n", newline).encode(encoding, errors="replace")
    assert_is_the_cell(*read(content, area_cm2=AREA_CM2), suns)


LAYOUTS = [
    text.encode() for text in (WITH_CONDITIONS | WITHOUT_CONDITIONS | WITHOUT_UNITS).values()
]


@pytest.mark.filterwarnings("error")
@seeded(200)
@given(content=damaged(LAYOUTS))
def test_a_damaged_file_gives_sound_curves_or_a_clear_error(read, content):
    with suppress(InputError):
        curves = read(content, current_unit="A")
        assert curves
        for curve in curves:
            assert np.all(np.diff(curve.voltage_v) > 0)
            assert np.isfinite(curve.current_a).all()
