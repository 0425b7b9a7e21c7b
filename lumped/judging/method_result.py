"""One method's result, and the best value of them all."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from lrrs.lumped.judging.bissels import Heating, weighted_mean
from lrrs.lumped.judging.trials import Judgement
from lrrs.lumped.methods import HEADLINE, METHODS, Method

# No method is trusted further, so that one very quiet method does not outvote the rest.
_LEAST_RELATIVE_DOUBT = 0.01


@dataclass(frozen=True)
class MethodResult:
    """One method's Rs, or None with a `reason`.

    A number that is no resistance is kept as `withheld_ohm`. `sigma_ohm` is a standard error from
    noise and repeats, without the method's bias. `caution` names an assumption that is in doubt.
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


@dataclass(frozen=True)
class BestValue:
    """The weighted mean over the trusted `methods`.

    They share their sweeps, so `sigma_ohm` is no less than the best one's own error, nor than
    their spread.
    """

    rs_ohm: float
    sigma_ohm: float
    methods: tuple[str, ...]


def best_value(
    results: Mapping[str, MethodResult], corrected: Mapping[str, Heating]
) -> BestValue | None:
    """Weigh the methods that have no bias of their own, and any that passed all three tests.

    With `corrected` values, only those stand for the methods that heating disturbs.
    """
    votes = {name: (each.rs_ohm, each.sigma_ohm) for name, each in corrected.items()}
    for name, result in results.items():
        disturbed = corrected and METHODS[name].compares_voltages
        if result.rs_ohm and not disturbed and _is_trusted(METHODS[name], result):
            # One pair of sweeps is no surer than the line through all of them.
            noise_ohm = max(result.sigma_ohm or 0.0, results[HEADLINE].sigma_ohm or 0.0)
            resistor = result.judgement.added_resistor
            votes[name] = (
                result.rs_ohm,
                math.hypot(noise_ohm, resistor.deviation_ohm if resistor else 0),
            )
    votes = {name: vote for name, vote in votes.items() if vote[0] > 0}
    if not votes:
        return None
    sigmas_ohm = [max(sigma, _LEAST_RELATIVE_DOUBT * value) for value, sigma in votes.values()]
    mean = weighted_mean([value for value, _ in votes.values()], sigmas_ohm)
    return BestValue(mean.rs_ohm, max(mean.spread_ohm, min(sigmas_ohm)), tuple(votes))


def _is_trusted(method: Method, result: MethodResult) -> bool:
    if result.caution or result.judgement.is_inadequate:
        return False
    return method.exact or all(
        mark and mark.grade == "satisfactory" for mark in result.judgement.marks
    )
