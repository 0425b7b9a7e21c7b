"""Simulated devices of today with a known Rs, and the flaws that their I–V curves can have.

It shares no code with lrrs, and no method's model describes it exactly: recombination has three
idealities, and a share of the resistance is spread along a strip.
"""

import dataclasses
from dataclasses import dataclass

import numpy as np
from scipy.integrate import odeint
from scipy.interpolate import CubicSpline

from lrrs.lumped.curves.curve import Curve

THERMAL_V = 0.0256926
STRIP_NODES = 12


@dataclass(frozen=True)
class ModernCell:
    """`auger` and `depletion` are the shares of recombination at Voc with ideality 2/3 and 2."""

    isc_a: float = 13.5
    voc_v: float = 0.74
    rs_ohm: float = 1.1e-3
    ideality: float = 1.0
    auger: float = 0.3
    depletion: float = 0.01
    shunt_ohm: float = 300.0
    distributed: float = 0.0
    lifetime_s: float = 1.5e-3
    # The share of the photocurrent that is no longer collected at Voc.
    lost_at_voc: float = 0.0
    # The saturation current of a reversed diode at a contact.
    barrier_a: float = np.inf
    # Each cell's photocurrent, relative. Every third of a module has a bypass diode.
    string: tuple[float, ...] = (1.0,)

    def having(self, **changes):
        return dataclasses.replace(self, **changes)

    def junction_a(self, junction_v, suns):
        reduced = (junction_v - self.voc_v) / (self.ideality * THERMAL_V)
        shares = {1.5: self.auger, 0.5: self.depletion, 1: 1 - self.auger - self.depletion}
        at_zero = -self.voc_v / (self.ideality * THERMAL_V)
        diodes = sum(
            share * (np.exp(power * reduced) - np.exp(power * at_zero))
            for power, share in shares.items()
        )
        collected = 1 - self.lost_at_voc * np.clip(junction_v / self.voc_v, 0, None) ** 2
        return self.isc_a * (diodes - suns * collected) + junction_v / self.shunt_ohm

    def _one_cell(self, suns):
        """Voltage and current, found by walking from the strip's far end to the terminal."""
        voltage_v = np.r_[
            np.linspace(-15, -0.2, 20), np.linspace(-0.1, self.voc_v + 0.03 * self.ideality, 1500)
        ]
        step_ohm = (
            self.distributed
            * self.rs_ohm
            / np.sum((np.arange(1, STRIP_NODES + 1) / STRIP_NODES) ** 2)
        )
        current_a = np.zeros_like(voltage_v)
        for _ in range(STRIP_NODES):
            highest_v = np.minimum(voltage_v, self.voc_v + 0.2)
            current_a = current_a + self.junction_a(highest_v, suns) / STRIP_NODES
            voltage_v = voltage_v + step_ohm * current_a
        voltage_v = voltage_v + (1 - self.distributed) * self.rs_ohm * current_a
        passed = current_a < self.barrier_a
        voltage_v, current_a = voltage_v[passed], current_a[passed]
        return voltage_v - THERMAL_V * np.log1p(-current_a / self.barrier_a), current_a

    def steady(self, suns):
        """A fine curve of the whole device."""
        if len(set(self.string)) == 1:
            voltage_v, current_a = self._one_cell(suns)
            return len(self.string) * voltage_v, current_a
        cells = {share: self._one_cell(suns * share) for share in set(self.string)}
        current_a = np.unique(np.concatenate([each[1] for each in cells.values()]))
        cells_v = np.array([np.interp(current_a, *cells[share][::-1]) for share in self.string])
        if len(self.string) % 3 == 0:
            cells_v = np.maximum(cells_v.reshape(3, -1, current_a.size).sum(axis=1), -0.4)
        return cells_v.sum(axis=0), current_a

    def true_rs_ohm(self, dark_current_a):
        """How the voltage at this dark current falls with a little more light (Wagner, eq. 10)."""
        voltages_v = []
        for step_a in (-0.01 * dark_current_a, 0.01 * dark_current_a):
            voltage_v, current_a = self.having(lost_at_voc=0.0)._one_cell(
                (dark_current_a + step_a) / self.isc_a
            )
            voltages_v.append(CubicSpline(current_a, voltage_v)(-step_a))
        return len(self.string) * float(voltages_v[0] - voltages_v[1]) / (0.02 * dark_current_a)

    def sweep(self, suns=1.0, seed=0, points=200, duration_s=None, warmer_k=0.0, noise=1e-4):
        """With `duration_s` it is a forward ramp, or a reverse one if that is negative."""
        top_v = len(self.string) * (self.voc_v + 0.01 + self.isc_a * self.rs_ohm)
        voltage_v = np.linspace(-0.02, top_v, points)
        if duration_s:
            current_a = self._ramp(voltage_v, suns, duration_s)
        else:
            current_a = np.interp(
                voltage_v + 2e-3 * warmer_k * len(self.string), *self.steady(suns)
            )
        random = np.random.default_rng([seed, round(1e3 * suns), int((duration_s or 0) < 0)])
        direction = "reverse" if (duration_s or 0) < 0 else "forward"
        return Curve(
            voltage_v,
            random.normal(current_a, noise * self.isc_a),
            f"{suns:g} sun {direction}",
            temperature_c=25.0,
            direction=direction,
        )

    def _ramp(self, voltage_v, suns, duration_s):
        """The junction stores a charge of its lifetime times its ideal current."""
        ramp_v = voltage_v[:: int(np.sign(duration_s))]
        time_s = np.linspace(0, abs(duration_s), ramp_v.size)

        def change_v_per_s(junction_v, now_s):
            flowing_a = (np.interp(now_s, time_s, ramp_v) - junction_v) / self.rs_ohm
            stored_c = (
                self.lifetime_s * self.isc_a * np.exp(0.6 * (junction_v - self.voc_v) / THERMAL_V)
            )
            return (flowing_a - self.junction_a(junction_v, suns)) / (
                0.6 * stored_c / THERMAL_V + 1e-5
            )

        start_v = ramp_v[0] - self.rs_ohm * np.interp(ramp_v[0], *self.steady(suns))
        junction_v = odeint(change_v_per_s, start_v, time_s, rtol=1e-9, atol=1e-10)[:, 0]
        return ((ramp_v - junction_v) / self.rs_ohm)[:: int(np.sign(duration_s))]


TOPCON = ModernCell()
PEROVSKITE = ModernCell(0.024, 1.16, 3.0, 1.5, auger=0.0, depletion=0.0, shunt_ohm=2e4)
MODULE = ModernCell(rs_ohm=1.5e-3, string=(1.0,) * 72)


def random_cell(random):
    """A sound cell, from an old silicon one to a heterojunction or a perovskite."""
    ideality = random.choice([1.0, 1.0, 1.0, 1.5])
    isc_a = 10 ** random.uniform(-2, 1.1)
    return ModernCell(
        isc_a,
        random.uniform(0.62, 0.75) * ideality,
        ideality * THERMAL_V / isc_a * 10 ** random.uniform(-0.4, 0.4),
        ideality,
        auger=random.uniform(0, 0.6) * random.choice([0, 1]) * (ideality == 1),
        depletion=10 ** random.uniform(-2.5, -0.8),
        shunt_ohm=10 ** random.uniform(2, 4) / isc_a,
        distributed=random.uniform(0, 0.7),
    )
