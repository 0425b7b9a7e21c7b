"""One method's result."""

import dataclasses
from dataclasses import dataclass, field

from lrrs.lumped.judging.trials import Judgement


@dataclass(frozen=True)
class MethodResult:
    """One method's Rs, or None with a `reason`.

    Attributes:
        rs_ohm, rs_ohm_cm2: The value, and the same for the area of one cell.
        sigma_ohm: Its standard error from noise and repeats, without the method's bias.
        reason: Why there is no value.
        caution: An assumption that is in doubt.
        withheld_ohm: The number, where it is no resistance.
        curves: The names of the curves that it reads.
        judgement: Its grades in the tests of Bissels et al.
    """

    rs_ohm: float | None = None
    sigma_ohm: float | None = None
    reason: str | None = None
    caution: str | None = None
    withheld_ohm: float | None = None
    curves: tuple[str, ...] = ()
    judgement: Judgement = field(default_factory=Judgement)
    rs_ohm_cm2: float | None = None

    def withheld(self, reason: str | None) -> "MethodResult":
        """This result without its value, if there is a reason and a value."""
        if reason is None or self.rs_ohm is None:
            return self
        return dataclasses.replace(
            self, rs_ohm=None, reason=reason, caution=None, withheld_ohm=self.rs_ohm
        )

    def cautioned(self, caution: str) -> "MethodResult":
        """This result with a caution, if it has a value and no caution yet."""
        if self.rs_ohm is None or self.caution:
            return self
        return dataclasses.replace(self, caution=caution)
