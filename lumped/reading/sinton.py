"""The raw files (`.mfr`) of Sinton's multi-flash testers.

Each flash holds the load at one voltage while the light decays. Reading all flashes at one light
level gives an I–V curve, and the flash at open circuit gives the Suns-Voc curve.
"""

import dataclasses
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lrrs.core.constants import SILICON_BAND_GAP_V, FloatArray, thermal_voltage_v
from lrrs.core.errors import InputError
from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.reading.sweeps import ascending
from lrrs.lumped.reading.table import FEWEST_POINTS

_ENTRY = re.compile(r'^\[(.+)\]\s*$|^([^=\n]+?) *= *"([^"\n]*)"', re.MULTILINE)
_ARRAY = re.compile(r"<size\(s\)=([\d ]+)>(.*)")
_REMEDY = "Copy the file from the tester again, or export its I–V curve as a table"

_RINGING_S = 1.1e-3
_LEVEL_SHARES = (1.0, 0.8, 0.6)
# A flash is read from the samples within this share of the light level.
_LEVEL_WINDOW = 0.07
_MOST_SCATTER_OF_ISC = 0.005
_DIMMEST_SUNS = 0.005

_CHARGE_C = 1.602e-19
_INTRINSIC_DENSITY_25C_CM3 = 8.3e9
_MOBILITY_CM2_VS = {"p": 430.0, "n": 1300.0}


class _Flash(NamedTuple):
    """In physical units, with the current positive into the module."""

    time_s: FloatArray
    suns: FloatArray
    voltage_v: FloatArray
    current_a: FloatArray


@dataclass(frozen=True)
class _File:
    path: Path
    entries: dict[tuple[str, str], str]

    def text(self, key: str, section: str = "") -> str:
        found = (
            value
            for (within, name), value in self.entries.items()
            if name.startswith(key) and within.startswith(section)
        )
        return next(found, "")

    def number(self, key: str, section: str = "", default: float | None = None) -> float:
        try:
            value = float(self.text(key, section).replace(",", "."))
        except ValueError:
            value = math.nan
        if value and math.isfinite(value):
            return value
        if default is None:
            raise InputError(self.path, f"the tester's file states no {key}", _REMEDY)
        return default

    def flashes(self, kind: str) -> list[_Flash]:
        stated = _ARRAY.fullmatch(self.text(f"Averaged Data Out ({kind} Array)"))
        try:
            shape = [int(size) for size in stated[1].split()] if stated else []
            raw = np.array(stated[2].replace(",", ".").split() if stated else [], dtype=float)
            raw = raw.reshape(shape).reshape(-1, *shape[-2:])[:, [0, 1, 2, 3]]
        except (ValueError, IndexError) as error:
            raise InputError(
                self.path, f"the {kind} flashes are missing or cut short", _REMEDY
            ) from error
        scales = [
            1.0,
            1 / self.number("Reference Constant"),
            self.number("Voltage Transfer"),
            -1 / self.number("Current Transfer"),
        ]
        return [
            _Flash(*each) for each in raw * np.array(scales)[:, None] if np.isfinite(each).all()
        ]


def is_sinton(text: str) -> bool:
    return "[Raw Voltage Transfer Parameters]" in text or "[Raw Voltage Arrays]" in text


def sinton_curves(path: Path, text: str) -> list[Curve]:
    """I–V curves at up to three light levels, the brightest first, and the Suns-Voc curve."""
    entries, section = {}, ""
    for title, key, value in _ENTRY.findall(text):
        section = title or section
        entries[section, key] = value
    file = _File(path, entries)
    loaded, opened = [*file.flashes("Isc")[:1], *file.flashes("VLoad")], file.flashes("Voc")
    area_cm2 = file.number("Cell Area", default=0.0) * file.number("Number of Strings", default=1.0)
    template = Curve(
        np.empty(0),
        np.empty(0),
        file=str(path),
        area_cm2=area_cm2 if area_cm2 > 0 else None,
        temperature_c=file.number("Temperature (C)", "DAQ Output", default=0.0) or None,
        cells=max(round(file.number("Number of Cells per String", default=1.0)), 1),
        device=file.text("Sample ID"),
    )
    top_suns = file.number("Intensity (suns)", default=1.0)
    levels = {
        share * top_suns: _sweep(template, loaded, opened, share * top_suns)
        for share in _LEVEL_SHARES
    }
    sweeps = {suns: curve for suns, curve in levels.items() if curve}
    if not (sweeps and opened):
        raise InputError(path, f"too few flashes reach {top_suns:g} suns to make a curve", _REMEDY)
    brightest = max(sweeps)
    one_sun_a = -float(sweeps[brightest].current_a[0]) / brightest
    return [*sweeps.values(), *_suns_voc(template, opened[0], one_sun_a, file)]


def _sweep(
    template: Curve, loaded: list[_Flash], opened: list[_Flash], suns: float
) -> Curve | None:
    points = [point for flash in loaded if (point := _at_level(flash, suns))]
    if len(points) < max(FEWEST_POINTS, len(loaded) / 2):
        return None
    voltage_v, current_a, scatter_a = np.array(points).T
    steady = scatter_a < max(_MOST_SCATTER_OF_ISC * -current_a.min(), 3 * np.median(scatter_a))
    voltage_v, current_a = voltage_v[steady], current_a[steady]
    for flash in opened[:1]:
        decay = _decay(flash)
        if decay.suns.size and decay.suns[0] > suns:
            voc_v = np.interp(math.log(suns), np.log(decay.suns[::-1]), decay.voltage_v[::-1])
            below = voltage_v < voc_v
            voltage_v, current_a = np.r_[voltage_v[below], voc_v], np.r_[current_a[below], 0.0]
    if voltage_v.size < FEWEST_POINTS or current_a.min() >= 0:
        return None
    spoilt = len(loaded) - int(steady.sum())
    notes = (f"Spoilt flashes are left out: {spoilt}.",) if spoilt else ()
    sweep = ascending(voltage_v, current_a)
    return dataclasses.replace(template, **sweep._asdict(), name=f"{suns:g}-sun", notes=notes)


def _at_level(flash: _Flash, suns: float) -> tuple[float, float, float] | None:
    """Voltage and current as the decaying light passes this level, and the current's scatter."""
    settled = flash.time_s >= max(_RINGING_S, flash.time_s[np.argmax(flash.suns)])
    offset = flash.suns / suns - 1
    near = settled & (np.abs(offset) < _LEVEL_WINDOW)
    if np.unique(offset[near]).size < 5 or np.abs(offset[near]).min() > _LEVEL_WINDOW / 2:
        return None
    terms = np.vander(offset[near], 3, increasing=True)
    readings = np.column_stack([flash.voltage_v[near], flash.current_a[near]])
    weights = np.linalg.lstsq(terms, readings, rcond=None)[0]
    return weights[0, 0], weights[0, 1], float(np.std((terms @ weights - readings)[:, 1]))


def _decay(flash: _Flash) -> _Flash:
    """From the peak of the light down to where the reference cell's noise takes over."""
    rows = np.arange(np.argmax(flash.suns), flash.suns.size)
    rows = rows[np.minimum.accumulate(flash.suns[rows]) > _DIMMEST_SUNS]
    rows = rows[np.diff(np.minimum.accumulate(flash.suns[rows]), prepend=np.inf) < 0]
    return _Flash(*(channel[rows] for channel in flash))


def _suns_voc(template: Curve, flash: _Flash, one_sun_a: float, file: _File) -> list[Curve]:
    decay = _decay(flash)
    if decay.suns.size < FEWEST_POINTS:
        return []
    # The charge that a cell gives up as the light fades recombines too (Nagel et al. 1999).
    charge_c = _stored_charge_c(decay.voltage_v / (template.cells or 1), template, file)
    table = ascending(decay.voltage_v, one_sun_a * decay.suns - np.gradient(charge_c, decay.time_s))
    return [dataclasses.replace(template, **table._asdict(), name="Suns-Voc", kind="isc-voc")]


def _stored_charge_c(cell_v: FloatArray, template: Curve, file: _File) -> FloatArray:
    """q·Δn over the wafer's volume, from Δn·(N + Δn) = nᵢ²·exp(V/Vt)."""
    mobility = _MOBILITY_CM2_VS.get(file.text("Sample Type")[:1].lower())
    resistivity_ohm_cm = file.number("Resistivity", default=0.0)
    if not mobility or resistivity_ohm_cm <= 0 or cell_v.max() > 0.8:
        return np.zeros_like(cell_v)
    doping_cm3 = 1 / (_CHARGE_C * mobility * resistivity_ohm_cm)
    standard_v, thermal_v = thermal_voltage_v(), thermal_voltage_v(template.temperature_c)
    exponent = (cell_v - SILICON_BAND_GAP_V) / thermal_v + SILICON_BAND_GAP_V / standard_v
    product_cm6 = _INTRINSIC_DENSITY_25C_CM3**2 * (thermal_v / standard_v) ** 3 * np.exp(exponent)
    excess_cm3 = np.sqrt(doping_cm3**2 / 4 + product_cm6) - doping_cm3 / 2
    volume_cm3 = file.number("Thickness", default=0.0) * (template.area_cm2 or 0.0)
    return np.asarray(_CHARGE_C * excess_cm3 * volume_cm3)
