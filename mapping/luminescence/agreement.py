"""Whether the frames' light agrees with their stated values, and if not, the likely cause."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lrrs.core.notes import Note
from lrrs.imaging.calibration.shots import Shot
from lrrs.mapping.local.local_maps import MetalJunction
from lrrs.mapping.luminescence.groups import Group
from lrrs.mapping.result.verdicts import Check, judge

# How far the ideality may be off, where a frame is compared with one at another dark current.
_IDEALITY_DOUBT = 0.3
# How far the correction for the junction under metal may be off.
_METAL_DOUBT = 0.5
_EXPLAINED = 0.15
_DRIFT_V = 0.003
_BRIGHTEST_A_PER_CM2 = 0.2
_SHORT_CIRCUIT_DOUBT = 0.1
# Light rises at least in proportion to the current, and at most with about its square.
_PAIR_IDEALITY = (0.85, 2.3)


@dataclass(frozen=True)
class Disagreement:
    """A frame that belongs to no working point, and whose light contradicts its stated values."""

    implied_a: float
    """The dark current that its light shows."""
    mismatch: float
    text: str


@dataclass(frozen=True, eq=False)
class Lights:
    """The shots that shine, by index, with ln of their mean luminescence."""

    shots: Sequence[Shot]
    levels: dict[int, float]
    voltages_v: Sequence[float]
    """At the cell's temperature."""
    thermal_voltage_v: float
    ideality: float
    offset_shares: dict[int, float]
    """What the short-circuit frame took off each lit shot, as a share of the rest."""
    variances: dict[int, float]
    """Of the voltage over the cell, in Vt²."""

    def with_metal(self, group: Group, metal: MetalJunction, area_cm2: float) -> "Lights":
        """The levels of a group as the whole junction would show them, under the metal too."""
        reference, *others = group.members
        levels = dict(self.levels)
        for index in others:
            step_a_cm2 = (self.shots[index].current_a - self.shots[reference].current_a) / area_cm2
            rise = metal.below_mean_ohm_cm2 * step_a_cm2 / self.thermal_voltage_v
            # The mean light lies above that of the mean voltage, by half the variance.
            rise -= self.variances[index] / 2
            levels[index] += math.log1p(metal.share * math.expm1(min(rise, 50)))
        return replace(self, levels=levels)

    def implied_a(self, index: int, anchor: int) -> float:
        """The dark current of a shot, as its light shows it beside that of a trusted one."""
        rise = (self.levels[index] - self.levels[anchor]) / self.ideality
        return self.shots[anchor].dark_current_a * math.exp(min(rise, 50))

    def excess(self, index: int) -> float:
        return self.levels[index] - self.ideality * math.log(self.shots[index].dark_current_a)

    def calibration_v(self, index: int) -> float:
        """U_ext − Vt·ln Φ, which is one straight line in the current for all frames."""
        return self.voltages_v[index] - self.thermal_voltage_v * self.levels[index]


def check_dark_current(
    seen: Lights, lights: Lights, group: Group, strays: Sequence[Disagreement], limit: float
) -> Check:
    """Judge the stated dark currents of a group, and its luminescence against them.

    `seen` is the light of the visible area, and `lights` that of the whole junction.
    """
    shots, (reference, *others) = lights.shots, group.members
    stated = max(abs(shots[index].dark_current_a / group.dark_current_a - 1) for index in others)
    # With three frames, the odd one may be the reference itself.
    anchor = sorted(group.members, key=lights.excess)[len(others) // 2] if others[1:] else reference
    unexplained = {
        index: abs(lights.implied_a(index, anchor) / shots[index].dark_current_a - 1)
        for index in group.members
    }
    odd = max(unexplained, key=lambda index: unexplained[index])
    faults = [(stated, "Narrow dark_current_tolerance, or take the frames at closer currents.")]
    own_cause = _cause_in_cell(seen, lights, (odd, anchor), unexplained[odd] - limit)
    faults.append((unexplained[odd], own_cause or _explain(lights, odd, anchor)))
    faults += [(stray.mismatch, stray.text) for stray in strays]
    value, advice = max(faults)
    finding = (
        f"In the frames that were used, the stated dark currents differ by {100 * stated:.1f} %, "
        f"and the mean luminescence departs from them by {100 * unexplained[odd]:.1f} %."
    )
    return judge(value, limit, finding, advice)


def _cause_in_cell(seen: Lights, whole: Lights, pair: tuple[int, int], excess: float) -> str | None:
    """What, in the cell itself, can explain a mismatch that lies `excess` beyond its limit."""
    metal = max(abs(whole.levels[index] - seen.levels[index]) for index in pair)
    variance = max(seen.variances[index] for index in pair)
    # Light follows the current only in a diode of ideality 1. With 2, they part by this much.
    bend = variance / 4
    if not excess <= _METAL_DOUBT * metal + bend:
        return None
    if _METAL_DOUBT * metal > bend:
        return (
            "Likely cause: much of the junction lies under metal, where its share of the dark "
            "current cannot be seen. The stated values need not be at fault."
        )
    return (
        f"Likely cause: the voltage scatters by {math.sqrt(variance):.2g} Vt over the cell, which "
        "is beyond linear response. The stated values need not be at fault: take a smaller step."
    )


def stray_disagreements(
    lights: Lights, groups: Sequence[Group], limit: float
) -> Iterator[Disagreement]:
    """Test each frame outside the working points against the most trustworthy one near it."""
    shots = lights.shots
    grouped = {index for group in groups for index in group.members}
    shining = [index for index, level in lights.levels.items() if math.isfinite(level)]
    trusted = [
        index
        for index in shining
        if shots[index].dark_current_a > 0 and (index in grouped or shots[index].current_a == 0)
    ]
    for index in shining:
        anchors = [
            each for each in trusted if each != index and (each in grouped or index not in trusted)
        ]
        if index in grouped or not anchors:
            continue
        anchor = min(anchors, key=lambda each: abs(lights.levels[each] - lights.levels[index]))
        implied_a = lights.implied_a(index, anchor)
        reach = abs(math.log(implied_a / shots[anchor].dark_current_a))
        mismatch = abs(shots[index].dark_current_a / implied_a - 1)
        if mismatch > limit + _IDEALITY_DOUBT * reach:
            yield Disagreement(implied_a, mismatch, _explain(lights, index, anchor))


def _explain(lights: Lights, index: int, anchor: int) -> str:
    shot = lights.shots[index]
    implied_a = lights.implied_a(index, anchor)
    return (
        f"{shot.name} states a dark current of {shot.dark_current_a:.3g} A, but beside "
        f"{lights.shots[anchor].name} its luminescence shows {implied_a:.3g} A. "
        f"Likely cause: {_likely_cause(lights, index, implied_a)}."
    )


def _likely_cause(lights: Lights, index: int, implied_a: float) -> str:
    shot = lights.shots[index]
    current_a, photocurrent_a = shot.current_a, shot.photocurrent_a
    slips = {
        "a swapped sign of current_a, which is positive into the cell": photocurrent_a - current_a,
        "current_a in milliamps, given as amps": current_a / 1000 + photocurrent_a,
        "photocurrent_a in milliamps, given as amps": current_a + photocurrent_a / 1000,
        "both currents in milliamps, given as amps": (current_a + photocurrent_a) / 1000,
    }
    for cause, mended_a in slips.items():
        is_other = abs(mended_a - shot.dark_current_a) > 2 * _EXPLAINED * implied_a
        if is_other and abs(mended_a - implied_a) < _EXPLAINED * implied_a:
            return cause
    if implied_a <= 0 and index in lights.offset_shares:
        return "a wrong exposure_s or photocurrent_a of the short-circuit frame, which outshines it"
    if shot.dark_current_a <= 0 or implied_a <= 0:
        return "a wrong current_a or photocurrent_a"
    too_bright = lights.ideality * math.log(implied_a / shot.dark_current_a)
    cause = _wrong_value(lights, index, too_bright)
    if shot.current_a >= 0:
        return cause
    # Under load, the light that does not depend on voltage is a large part of the frame.
    share = lights.offset_shares.get(index)
    if share is None:
        return f"the missing short-circuit frame, or {cause}" if too_bright > 0 else cause
    if too_bright < 0 and share > 0.5 * -math.expm1(too_bright):
        return f"{cause}; or a part of the cell is cut off, or the short-circuit frame is wrong"
    return cause


def _wrong_value(lights: Lights, index: int, too_bright: float) -> str:
    shot = lights.shots[index]
    exposure = f"a wrong exposure_s, which would be {shot.exposure_s * math.exp(too_bright):.3g} s"
    currents = "a wrong current_a or photocurrent_a"
    residual_v = _voltage_residual_v(lights, index)
    if residual_v is None:
        return f"{currents} of either frame, or {exposure}"
    # A wrong exposure also puts the light at odds with the frame's voltage; a current less so.
    expected_v = -lights.thermal_voltage_v * too_bright
    return exposure if abs(residual_v - expected_v) < 0.4 * abs(expected_v) else currents


def _voltage_residual_v(lights: Lights, index: int) -> float | None:
    others = [at for at, level in lights.levels.items() if at != index and math.isfinite(level)]
    currents_a = [lights.shots[at].current_a for at in others]
    if len(set(currents_a)) < 2:
        return None
    line = np.polyfit(currents_a, [lights.calibration_v(at) for at in others], 1)
    return lights.calibration_v(index) - float(np.polyval(line, lights.shots[index].current_a))


def drift_notes(lights: Lights) -> Iterator[Note]:
    """At open circuit, light and voltage keep one relation unless the cell or the camera drifts."""
    calibrations = {
        index: lights.calibration_v(index)
        for index, level in lights.levels.items()
        if lights.shots[index].current_a == 0 and math.isfinite(level)
    }
    ordered = sorted(calibrations, key=lambda index: calibrations[index])
    if ordered and (drift_v := calibrations[ordered[-1]] - calibrations[ordered[0]]) > _DRIFT_V:
        yield Note(
            "frames-drift",
            "doubt",
            f"The open-circuit frames {lights.shots[ordered[0]].name} and "
            f"{lights.shots[ordered[-1]].name} disagree by {1e3 * drift_v:.2g} mV between "
            "voltage and light. Likely cause: a temperature drift of about "
            f"{drift_v / 2e-3:.2g} K (state each frame's temperature_c), a wrong "
            "temperature_c of the cell, a wrong exposure_s, or a camera that is not linear.",
        )


def pair_notes(lights: Lights, pairs: Sequence[Group]) -> Iterator[Note]:
    """Pairs of electroluminescence frames whose light does not rise as a diode's does."""
    for pair in pairs:
        high, low = (lights.shots[pair.members[at]] for at in (0, -1))
        rise = lights.levels[pair.members[0]] - lights.levels[pair.members[-1]]
        power = rise / math.log(high.current_a / low.current_a)
        if not _PAIR_IDEALITY[0] < power < _PAIR_IDEALITY[1]:
            yield Note(
                "light-against-current",
                "doubt",
                f"From {low.name} to {high.name} the light rises as the current to the power "
                f"{power:.2g}, where a diode gives 1 to 2. Unless the cell is badly shunted, "
                f"the map at {pair.dark_current_a:.3g} A is wrong. Likely cause: a wrong "
                "current_a or exposure_s.",
            )


def density_notes(
    shots: Sequence[Shot], area_cm2: float, curves_isc_a: Sequence[float]
) -> Iterator[Note]:
    """Currents far above one sun, unless I–V curves with their own units confirm them."""
    largest_a = max(max(abs(shot.current_a), shot.photocurrent_a) for shot in shots)
    density = largest_a / area_cm2
    if density > _BRIGHTEST_A_PER_CM2 and largest_a > 3 * max(curves_isc_a, default=0):
        yield Note(
            "currents-too-high",
            "doubt",
            f"The currents reach {1e3 * density:.0f} mA/cm², far above one sun. Likely cause, "
            "unless this is a concentrator cell: milliamps given as amps, or a wrong area_cm2.",
        )


def stated_value_notes(shots: Sequence[Shot], short_circuit: Sequence[int]) -> Iterator[Note]:
    """Slips that the stated values show by themselves."""
    for shot in (shots[index] for index in short_circuit if shots[index].voltage_v >= 0):
        if abs(abs(shot.current_a) / shot.photocurrent_a - 1) > _SHORT_CIRCUIT_DOUBT:
            yield Note(
                "short-circuit-current",
                "doubt",
                f"{shot.name} is taken as a short-circuit frame, but its current_a of "
                f"{shot.current_a:.3g} A is not minus its photocurrent_a of "
                f"{shot.photocurrent_a:.3g} A. Check both: the latter scales what is "
                "subtracted.",
            )
    unlit = [shot for shot in shots if shot.photocurrent_a == 0 and shot.voltage_v > 0]
    wrong = [shots[index] for index in short_circuit if shots[index].current_a > 0]
    if wrong := wrong + [shot for shot in unlit if shot.current_a < 0]:
        yield Note(
            "current-sign",
            "doubt",
            f"Likely a swapped sign of current_a in {', '.join(shot.name for shot in wrong)}: "
            "current is positive into the cell, and negative under load.",
        )
