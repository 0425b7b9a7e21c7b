"""A simulated one-diode cell, solved by pvlib, and every measurement that a lumped method needs."""

import dataclasses
from dataclasses import dataclass

import numpy as np
from pvlib.pvsystem import i_from_v, v_from_i
from scipy.optimize import brentq

from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.methods import METHODS
from lrrs.lumped.study.arranging import arrange
from lrrs.lumped.study.curve_set import estimate, evaluate
from lrrs.lumped.study.study_file import Study, Trial

THERMAL_V = 0.0256926
PHOTOCURRENT_A = 5.0
FLASH_SUNS = 60
# Each reading of a noisy measurement has this share of the 1-sun Isc, or of its own value.
NOISE = 2e-4


@dataclass(frozen=True)
class DiodeCell:
    rs_ohm: float = 0.005
    ideality: float = 1.0
    shunt_ohm: float = np.inf
    voc_v: float = 0.68

    def plus(self, added_ohm):
        return dataclasses.replace(self, rs_ohm=self.rs_ohm + added_ohm)

    def parameters(self, suns):
        slope_v = self.ideality * THERMAL_V
        saturation_a = PHOTOCURRENT_A * np.exp(-self.voc_v / slope_v)
        return suns * PHOTOCURRENT_A, saturation_a, self.rs_ohm, self.shunt_ohm, slope_v

    def current_a(self, voltage_v, suns=1.0):
        """Positive into the cell."""
        return -i_from_v(voltage_v, *self.parameters(suns))

    def voltage_v(self, current_a, suns=1.0):
        return v_from_i(-current_a, *self.parameters(suns))

    def sweep(self, suns=1.0, random=None, points=250, name=None):
        """From just below 0 V to a dark current of 1.3 times its Isc, or 1 sun's if larger."""
        top_a = PHOTOCURRENT_A * (1.3 * max(suns, 1) - suns)
        voltage_v = np.linspace(-0.03, self.voltage_v(top_a, suns), points)
        current_a = self.current_a(voltage_v, suns)
        if random:
            current_a = random.normal(current_a, NOISE * PHOTOCURRENT_A)
        return Curve(voltage_v, current_a, name or f"{suns:g} sun", temperature_c=25.0)

    def isc_voc_table(self, random=None):
        suns = np.geomspace(0.01, 1.2, 40)
        isc_a = _noisy(-self.current_a(0.0, suns), random)
        return Curve(self.voltage_v(0.0, suns), isc_a, "table", kind="isc-voc")

    def study(self, random=None):
        """Sweeps at 1, 0.8, 0.5, 0.04 and 0 sun, one through 20 mΩ, and an Isc–Voc table."""
        curves = [self.sweep(suns, random) for suns in (1, 0.8, 0.5, 0.04, 0)]
        behind = Trial(self.plus(0.02).sweep(1, random, name="resistor"), added_ohm=0.02)
        trials = (*map(Trial, curves), Trial(self.isc_voc_table(random)), behind)
        return Study(trials, ideality=self.ideality)

    def load_voltage_v(self, load_ohm):
        return brentq(lambda volts: volts / load_ohm + self.current_a(volts, FLASH_SUNS), 0, 1.5)

    def stated_values(self, random=None):
        """The arguments of the methods that take values, from their own simulated experiments."""
        slope_v = self.ideality * THERMAL_V
        voc_v = self.voltage_v(0.0)
        suns = np.array([1.0, 40, 50, 60])
        time_s = np.linspace(2e-6, 4e-5, 20)
        driven_v = self.voltage_v(5.0, 0)
        frequency_hz = np.geomspace(300, 3e4, 12)
        impedance_ohm = self.rs_ohm + slope_v / 2 / (1 + 2j * np.pi * frequency_hz * 1e-4)
        values = {
            "flash-one-load": {
                "voc_v": self.voltage_v(0.0, FLASH_SUNS),
                "load_voltage_v": self.load_voltage_v(0.01),
                "load_ohm": 0.01,
            },
            "flash-two-loads": {
                "load_voltage_v": [self.load_voltage_v(0.01), self.load_voltage_v(0.03)],
                "load_ohm": [0.01, 0.03],
            },
            "isc-deficit": {
                "irradiance": suns,
                "isc_a": -self.current_a(0.0, suns),
                "ideality": self.ideality,
            },
            "voltage-decay": {
                "current_a": 5.0,
                "voltage_before_v": driven_v,
                "time_s": time_s,
                # A charge that decays with a lifetime of 0.1 ms.
                "voltage_v": driven_v - 5.0 * self.rs_ohm - slope_v * time_s / 1e-4,
            },
            "modulated-light": {
                "open_response_v": self.voltage_v(0.0, 1.001) - voc_v,
                "held_response_a": -self.current_a(voc_v, 1.001),
                "short_circuit_response_a": self.current_a(0.0) - self.current_a(0.0, 1.001),
            },
            "impedance": {
                "frequency_hz": frequency_hz,
                "real_ohm": impedance_ohm.real,
                "imaginary_ohm": impedance_ohm.imag,
            },
        }
        return {
            name: {key: _noisy(value, random).tolist() for key, value in arguments.items()}
            for name, arguments in values.items()
        }

    def raw_results_ohm(self, random=None):
        """What each method gives before any screening. NaN where it gives nothing."""
        inputs = arrange(self.study(random)).plain.inputs()
        results = {name: estimate(each, inputs) for name, each in METHODS.items() if each.inputs}
        for name, arguments in self.stated_values(random).items():
            results[name] = evaluate(METHODS[name].from_values, arguments)
        return {name: each.rs_ohm or np.nan for name, each in results.items()}


def save_curve(curve, path):
    """Write a sweep as a plain CSV, and return the path."""
    points = np.column_stack([curve.voltage_v, curve.current_a])
    np.savetxt(path, points, "%.9g", ",", header="Voltage (V),Current (A)", comments="")
    return path


def _noisy(value, random):
    value = np.asarray(value, dtype=float)
    return value * (1 + NOISE * random.standard_normal(value.shape)) if random else value
