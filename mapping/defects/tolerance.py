"""How far a good cell may depart from its regular pattern."""

import math
from dataclasses import dataclass, replace
from typing import Self


@dataclass(frozen=True)
class Tolerance:
    """All in the unit of the map.

    Attributes:
        local: The excess along a finger, however low the noise.
        step: The step at a break in a finger between two busbars, whose shape is known.
        patch: The excess in any other shape. Grains and shunts stay below it.
        field: The excess of a whole field beside a busbar over the other fields.
        trend: The slow rise along the busbars, away from the probes.
        edge: The further excess beyond the outermost fingers, which are fed from one side only.
    """

    local: float
    step: float
    patch: float
    field: float
    trend: float
    edge: float

    @classmethod
    def for_resistance(cls, typical_ohm_cm2: float, distributed_ohm_cm2: float = math.inf) -> Self:
        """Ribbons and probes raise all fields alike, and must not hide one that stands out."""
        usual = cls(*(share * typical_ohm_cm2 for share in (0.06, 0.03, 0.17, 0.17, 0.3, 0.9)))
        return replace(usual, field=min(usual.field, 0.3 * distributed_ohm_cm2))

    @classmethod
    def for_log_brightness(cls) -> Self:
        """Vignetting does not cancel in one image, so slow changes count for little."""
        return cls(local=0.15, step=0.15, patch=0.15, field=0.7, trend=0.7, edge=0.9)
