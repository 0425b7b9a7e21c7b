"""A simulated one-diode cell, and helpers that write its curves as files."""

import numpy as np

AREA_CM2 = 4.0
ISC_A = 0.15
VOLTAGE_V = np.round(np.arange(-0.1, 0.7001, 0.01), 6)


def current_a(voltage_v=VOLTAGE_V, suns=1.0):
    """Current into the cell. There is no series resistance, so the equation is explicit."""
    return 2e-10 * np.expm1(voltage_v / 0.033) + voltage_v / 900 - suns * ISC_A


CURRENT_A = current_a()
DENSITY_MA_CM2 = CURRENT_A * 1e3 / AREA_CM2


def rows(template, *columns):
    """One line for each point. In `template`, {n} counts the rows and {t} is a time."""
    columns = columns or (VOLTAGE_V, CURRENT_A)
    return "".join(
        template.format(*(float(value) for value in point), n=number, t=0.05 * number) + "\n"
        for number, point in enumerate(zip(*columns, strict=True), 1)
    )


def plain(voltage_v=VOLTAGE_V, currents_a=CURRENT_A):
    return "Voltage (V),Current (A)\n" + rows("{},{}", voltage_v, currents_a)


def assert_is_the_cell(curve, suns=1.0):
    assert curve.kind == "sweep"
    np.testing.assert_allclose(curve.voltage_v, VOLTAGE_V, rtol=0, atol=1e-9)
    np.testing.assert_allclose(curve.current_a, current_a(suns=suns), rtol=1e-6, atol=1e-10)
