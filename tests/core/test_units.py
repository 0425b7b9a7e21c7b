import pytest

from lrrs.core.units import parse_unit, split_unit


@pytest.mark.parametrize(
    ("quantity", "scale", "spellings"),
    [
        ("voltage", 1, ["V", "volts", "Volt DC", "V vs. Ref."]),
        ("voltage", 1e-3, ["mV", "MV", "millivolt"]),
        ("current", 1, ["A", "Amps", "Ampere"]),
        ("current", 1e-6, ["uA", "µA", "μA", "ÂµA", "?A", "microamps"]),
        ("current density", 1e-3, ["mA/cm²", "mA cm-2", "mA·cm⁻²", "mA/cm^2", "mA per sq cm"]),
        ("current density", 1e-3, ["mA/cm\\+(2)", "mA/cmÂ²", "mA/cm\ufffd", "ma_cm2"]),
        ("current density", 1e-4, ["A/m2", "A m^{-2}"]),
        ("current density", 0.1, ["mA/mm2"]),
        ("share", 0.01, ["%", "percent", "pct"]),
        ("area", 0.01, ["mm²"]),
        ("time", 1e-3, ["ms", "msec"]),
    ],
)
def test_spellings(quantity, scale, spellings):
    for spelling in spellings:
        unit = parse_unit(spelling)
        assert (unit.quantity, unit.scale) == (quantity, pytest.approx(scale, rel=1e-12)), spelling


@pytest.mark.parametrize("text", ["", "a.u.", "U/V", "U (V)", "P/W", "mA/cm", "Ohm cm2", "mA/cm²K"])
def test_what_is_no_known_unit(text):
    assert parse_unit(text) is None


@pytest.mark.parametrize(
    ("label", "name", "symbol"),
    [
        ("Current (raw) [mA]", "Current (raw)", "mA"),
        ("J (mA/cm^(2))", "J", "mA/cm²"),
        ("J/mA/cm2", "J", "mA/cm²"),
        ("J (mA)/cm2", "J", "mA/cm²"),
        ("U in mV", "U", "mV"),
        ("dark_current_a", "dark_current", "A"),
        ("I_p_A", "I_p", "A"),
    ],
)
def test_labels(label, name, symbol):
    stem, unit = split_unit(label)
    assert (stem, unit.symbol) == (name, symbol)


def test_temperatures_have_offsets():
    assert parse_unit("°F").convert(212, parse_unit("K")) == pytest.approx(373.15)
