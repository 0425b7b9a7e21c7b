"""The established methods: what each needs, assumes and computes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from lrrs.core.constants import FloatArray
from lrrs.mapping.rivals import choice, formulas
from lrrs.mapping.rivals.formulas import Shots


@dataclass(frozen=True)
class Rival:
    """`lead` is the chosen frame whose dark current the map belongs to; None if it spans many."""

    title: str
    needs: str
    assumes: str
    choose: Callable[[Shots, float], list[int]]
    rs: Callable[[FloatArray, Shots, float], FloatArray]
    level: Callable[[FloatArray, Shots], FloatArray] | None = None
    lead: int | None = None


_TWO_UNLIT = "two electroluminescence frames, one at a low and one at a high current"

RIVALS = {
    "after-trupke": Rival(
        "after Trupke 2007",
        "an open-circuit frame in dim light, and a frame under load in bright light",
        "uniform J0, and no drop at open circuit",
        choice.trupke,
        formulas.trupke,
        formulas.flux_ratio,
        lead=1,
    ),
    "after-kampwerth": Rival(
        "after Kampwerth 2008",
        "one frame, and two or three at another light level whose dark currents enclose its own",
        "equal light means equal local dark current",
        choice.kampwerth,
        formulas.kampwerth,
        lead=0,
    ),
    "after-hinken": Rival(
        "after Hinken 2007",
        "electroluminescence frames at three or more currents",
        "uniform C/J0",
        choice.hinken,
        formulas.hinken,
        formulas.flux_per_current,
    ),
    "after-haunschild": Rival(
        "after Haunschild 2009",
        _TWO_UNLIT,
        "J0 ∝ 1/C, and no drop in the weaker frame",
        choice.unlit_pair,
        formulas.haunschild,
        formulas.haunschild_current,
        lead=1,
    ),
    "after-breitenstein": Rival(
        "after Breitenstein 2010",
        _TWO_UNLIT,
        "J0 ∝ 1/C",
        choice.unlit_pair,
        formulas.breitenstein,
        formulas.breitenstein_current,
        lead=1,
    ),
    "after-glatthaar": Rival(
        "after Glatthaar 2010",
        "three or more frames that span two light levels and, apart from that, two dark currents",
        "one ideal diode, and one Rs at all biases",
        choice.glatthaar,
        formulas.glatthaar,
    ),
    "after-shen": Rival(
        "after Shen 2013",
        "four or more frames that span two light levels and, apart from that, three dark currents",
        "two diodes, and one Rs at all biases",
        choice.shen,
        formulas.shen,
    ),
}


def with_lumped_value(rival: Rival, lumped_ohm_cm2: float | None) -> Rival:
    """Haunschild's method takes its scale from the lumped Rs, where there is one."""
    if lumped_ohm_cm2 is None or rival.rs is not formulas.haunschild:
        return rival
    rs = partial(formulas.calibrated_haunschild, lumped_ohm_cm2)
    return replace(rival, rs=rs, level=partial(formulas.haunschild, level=1.0))
