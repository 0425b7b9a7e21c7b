"""The outcome of a check."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Verdict = Literal["pass", "fail", "not-checked"]


@dataclass(frozen=True)
class Criterion:
    """One of several figures that a check judges. `name` is its key under `[checks]`."""

    name: str
    value: float
    limit: float


@dataclass(frozen=True)
class Check:
    """A verdict in figures and in plain words. It passes where `value` is at most `limit`."""

    verdict: Verdict
    value: float | None
    limit: float | None
    reason: str
    criteria: tuple[Criterion, ...] = ()


def judge(value: float, limit: float, finding: str, advice: str) -> Check:
    """A check whose reason is the `finding`, followed by the `advice` where it fails."""
    if value <= limit:
        return Check("pass", float(value), limit, finding)
    return Check("fail", float(value), limit, f"{finding} {advice}")


def not_checked(reason: str, limit: float | None = None) -> Check:
    return Check("not-checked", None, limit, reason)


def worst_verdict(verdicts: Iterable[Verdict]) -> Verdict:
    """`fail` if any failed, else `pass` if any passed, else `not-checked`."""
    found = set(verdicts)
    return "fail" if "fail" in found else "pass" if "pass" in found else "not-checked"
