import re

import numpy as np
import pytest
from diode_cell import FLASH_SUNS, THERMAL_V, DiodeCell
from modern_cell import TOPCON
from pvlib.pvsystem import singlediode

from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.methods import METHODS
from lrrs.lumped.study.arranging import arrange
from lrrs.lumped.study.curve_set import estimate, evaluate
from lrrs.lumped.study.study_file import Study, Trial

MEASURING = [name for name, method in METHODS.items() if not method.per_area]
IDEAL = DiodeCell()
REAL = DiodeCell(ideality=1.2, shunt_ohm=20.0)


@pytest.fixture(scope="module")
def results_ohm():
    return [cell.raw_results_ohm() for cell in (IDEAL, IDEAL.plus(0.002), REAL)]


def expected_ohm(name, cell):
    """What the diode equation says that a method must give, and how closely."""
    figures = singlediode(*cell.parameters(1.0))
    flash_a = 5.0 * FLASH_SUNS
    flash_load_a = cell.load_voltage_v(0.01) / 0.01
    light_load_a = cell.load_voltage_v(0.03) / 0.03
    biased = {
        "aberle": cell.rs_ohm * figures["i_sc"] / figures["i_mp"],
        "two-diode-slope": cell.rs_ohm - 0.5 * THERMAL_V / figures["i_sc"],
        "flash-one-load": cell.rs_ohm
        - THERMAL_V * np.log(1 - flash_load_a / flash_a) / flash_load_a,
        "flash-two-loads": cell.rs_ohm
        + THERMAL_V
        * np.log((flash_a - light_load_a) / (flash_a - flash_load_a))
        / (flash_load_a - light_load_a),
    }
    # Singal's is of first order in Rs·Isc/Voc = 4 to 5 %, and f′f′ divides two tiny differences.
    tolerance = 0.05 if name in ("singal", "general-slope-slope") else 0.005
    return pytest.approx(biased.get(name, cell.rs_ohm), rel=tolerance)


@pytest.mark.parametrize("name", MEASURING)
def test_each_method_gives_what_the_diode_equation_predicts(results_ohm, name):
    assert results_ohm[0][name] == expected_ohm(name, IDEAL)
    assert results_ohm[1][name] == expected_ohm(name, IDEAL.plus(0.002))


@pytest.mark.parametrize(
    "name",
    [name for name in MEASURING if "shunt" in METHODS[name].assumptions.replace("no shunt", "")],
)
def test_methods_that_allow_for_a_shunt_find_the_known_rs_behind_one(results_ohm, name):
    if name in ("aberle", "dark-two-diode-fit"):  # These assume more than the cell grants.
        assert results_ohm[2][name] > 1.04 * REAL.rs_ohm
    else:
        # Taking Isc for the photocurrent costs R_D/Rsh, which is under 1 % here.
        assert results_ohm[2][name] == pytest.approx(REAL.rs_ohm, rel=0.01)


@pytest.mark.parametrize("name", [name for name in MEASURING if METHODS[name].exact])
def test_methods_without_a_model_find_the_known_rs_of_a_cell_of_today(name):
    curves = [TOPCON.sweep(suns, points=500, noise=1e-6) for suns in (1, 0.5, 0.05, 0)]
    voc_v = np.linspace(0.6, 0.75, 40)
    table = Curve(voc_v, TOPCON.junction_a(voc_v, 0), kind="isc-voc")
    inputs = arrange(Study(tuple(map(Trial, [*curves, table])))).plain.inputs()
    assert estimate(METHODS[name], inputs).rs_ohm == pytest.approx(TOPCON.rs_ohm, rel=0.01)


def test_the_table_of_bissels_is_complete():
    cited = {
        int(number)
        for method in METHODS.values()
        for number in re.findall(r"Bissels et al\. 2014, eq\. (\d+)", method.source)
    }
    # Eq. 3 is the working form of eq. 4, and eq. 6 that of eq. 5.
    assert cited == {3, *range(6, 19)}


def test_the_dynamic_resistance_may_be_stated():
    current_a = [0.5, 1.0, 2.0]
    slopes_ohm = [
        (REAL.voltage_v(each + 1e-5, 0) - REAL.voltage_v(each, 0)) / 1e-5 for each in current_a
    ]
    ideal_ohm = [0.005 + THERMAL_V / each for each in current_a]
    assert METHODS["dark-dynamic"].from_values(current_a, ideal_ohm) == pytest.approx(0.005)
    assert METHODS["dark-dynamic"].from_values(current_a, slopes_ohm) < 0.005


def test_the_worked_flash_example_of_bashahu():
    assert METHODS["flash-one-load"].from_values(0.4771, 0.1167, 1.4) == pytest.approx(
        4.3, abs=0.05
    )


def test_the_geometric_sum():
    # The finger's share from its Joule heat: the current grows linearly over half the distance.
    position_cm = np.linspace(0, 2.5, 2001)
    finger = np.trapezoid(0.45 * (0.19 * position_cm) ** 2, position_cm) / (0.19 * 2.5)
    total = METHODS["geometric"].from_values(77, 0.19, 5.0, 0.45, 2.0, 0.02, 0.002, 0.005)
    assert total == pytest.approx(0.226 + finger + 0.04 + 0.002 * 0.19 / 0.005, abs=5e-4)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("flash-two-loads", ([0.5, 0.5], [0.01, 0.01])),
        ("flash-two-loads", ([0.5], [0.01, 0.03])),
        ("flash-two-loads", ([], [])),
        ("isc-deficit", ([1, 2, 3], [5, 10, 15])),
        ("voltage-decay", (0.0, 0.7, [1, 2], [0.6, 0.5])),
        ("voltage-decay", (1.0, 0.7, [1, 2, 3], [0.6, 0.5])),
        ("impedance", ([1, 2], [1, 2], [0, 0])),
        ("geometric", (77, 0.19, 5.0, 0.45, 2.0, 0.02, 0.002)),
    ],
)
def test_values_that_cannot_give_rs_give_a_reason(name, arguments):
    method = METHODS[name]
    result = evaluate(method.from_values, dict(zip(method.values, arguments, strict=False)))
    assert result.rs_ohm is None
    assert result.reason
