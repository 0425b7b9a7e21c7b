"""How well repeated measurements of the same cells agree, set against the limits."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from lrrs.qa.judging.limits import Bound, Limits, column_name
from lrrs.qa.records.record import CellRow

_GOOD_RATIO, _MARGINAL_RATIO = 0.1, 0.3


@dataclass(frozen=True)
class FigureRepeatability:
    figure: str
    sigma: float
    """The standard deviation of repeats, pooled over the cells."""
    degrees_of_freedom: int
    precision_to_tolerance: float | None
    """6σ over the width of the limits; for one limit, 3σ over its distance from the median."""
    rating: Literal["good", "marginal", "poor"] | None


@dataclass(frozen=True)
class Repeatability:
    cells: int
    measurements: int
    figures: tuple[FigureRepeatability, ...]
    changed_verdict: tuple[str, ...]
    """The cells that both passed and failed."""


def repeatability(rows: Iterable[CellRow], limits: Limits) -> Repeatability | None:
    """From the measurements that state the same name. None where no name recurs."""
    mapped = [row for row in rows if row.is_mapped]
    by_serial = defaultdict(list)
    for row in mapped:
        by_serial[row.serial].append(row)
    groups = {name: each for name, each in by_serial.items() if name and len(each) > 1}
    if not groups:
        return None
    return Repeatability(
        cells=len(groups),
        measurements=sum(map(len, groups.values())),
        figures=tuple(_figures(list(groups.values()), mapped, limits)),
        changed_verdict=tuple(
            name for name, each in groups.items() if {"pass", "fail"} <= {r.verdict for r in each}
        ),
    )


def _figures(
    groups: Sequence[Sequence[CellRow]], lot: Sequence[CellRow], limits: Limits
) -> Iterator[FigureRepeatability]:
    for name, bound in limits.bounds():
        column = column_name(name, bound)
        repeats = [values for group in groups if len(values := _values(group, column)) > 1]
        if freedom := sum(len(values) - 1 for values in repeats):
            squares = sum((len(values) - 1) * statistics.variance(values) for values in repeats)
            sigma = math.sqrt(squares / freedom)
            room = _half_tolerance(bound, statistics.median(_values(lot, column)))
            ratio = 3 * sigma / room if room > 0 else None
            yield FigureRepeatability(column, sigma, freedom, ratio, _rating(ratio))


def _values(rows: Iterable[CellRow], column: str) -> list[float]:
    return [float(value) for row in rows if (value := row.figures.get(column)) is not None]


def _half_tolerance(bound: Bound, median: float) -> float:
    ends = [end for end in (bound.min, bound.max) if end is not None]
    return (ends[1] - ends[0]) / 2 if len(ends) == 2 else abs(ends[0] - median)


def _rating(ratio: float | None) -> Literal["good", "marginal", "poor"] | None:
    if ratio is None:
        return None
    return "good" if ratio <= _GOOD_RATIO else "marginal" if ratio <= _MARGINAL_RATIO else "poor"
