"""The control charts of a lot."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import Array, FloatArray
from lrrs.qa.judging.limits import Limits, column_name
from lrrs.qa.records.record import CellRow
from lrrs.qa.statistics.control import Alarm, ControlChart, control_chart, rate_chart, short_trend
from lrrs.qa.statistics.lot_summary import charted_figures
from lrrs.viewer.figures import Chart, Series
from lrrs.viewer.figures.colours import BLUE, GREEN, GREY, ORANGE, RED
from lrrs.viewer.wording.names import figure_label

_VERDICTS = {"pass": GREY, "error": ORANGE, "fail": RED}
_MOST_POINTS = 600
_X_LABEL = "Position in the lot"


@dataclass(frozen=True)
class LotChart:
    chart: Chart
    has_alarm: bool


def lot_charts(rows: Sequence[CellRow], limits: Limits) -> Iterator[LotChart]:
    for name, values in charted_figures(rows, limits):
        control = control_chart(values)
        series = _limit_lines(name, limits, values)
        series += _control_lines(control) if control else []
        series += _cells(rows, values)
        alarms = control.alarms if control else short_trend(values)
        yield LotChart(Chart(_X_LABEL, figure_label(name), series), bool(alarms))
    if rates := rate_chart([row.verdict == "fail" for row in rows]):
        places, percent = rates.middles + 1, 100 * rates.shares
        series = [Series("failed, by block", places, percent, "bars", colour=BLUE)]
        if rates.alarms:
            is_alarm = _within(rates.middles, rates.alarms)
            series.append(
                Series("drift", places, np.where(is_alarm, percent, np.nan), "bars", None, ORANGE)
            )
        yield LotChart(Chart(_X_LABEL, "Failed cells, %", series), bool(rates.alarms))


def _cells(rows: Sequence[CellRow], values: FloatArray) -> Iterator[Series]:
    drawn = _telling_places(values)
    for verdict, colour in _VERDICTS.items():
        if places := [at for at in drawn.tolist() if rows[at].verdict == verdict]:
            yield Series(
                verdict,
                np.add(places, 1),
                values[places],
                "points",
                colour=colour,
                notes=[_note(rows[at]) for at in places],
                choices=[("cell", str(at)) for at in places],
            )


def _note(row: CellRow) -> str:
    why = textwrap.shorten(row.reason, 90, placeholder=" …")
    return f"{row.cell}: {row.verdict}" + f" ({why})" * bool(why)


def _telling_places(values: FloatArray) -> Array:
    """All cells or, of a long lot, the lowest, the middle and the highest of each stretch."""
    places = np.flatnonzero(np.isfinite(values))
    if places.size <= _MOST_POINTS:
        return places
    ranked = (part[values[part].argsort()] for part in np.array_split(places, _MOST_POINTS // 3))
    return np.unique([part[[0, part.size // 2, -1]] for part in ranked])


def _limit_lines(name: str, limits: Limits, values: FloatArray) -> list[Series]:
    bounds = [bound for figure, bound in limits.bounds() if column_name(figure, bound) == name]
    ends = [end for bound in bounds for end in (bound.min, bound.max) if end is not None]
    return [_levels("limit", ends, values.size, RED)] if ends else []


def _control_lines(control: ControlChart) -> list[Series]:
    known = np.flatnonzero(np.isfinite(control.average))
    marked = [place for alarm in control.alarms for place in (alarm.first, alarm.last)]
    places = np.union1d(known[:: known.size // _MOST_POINTS + 1], np.array(marked, dtype=int))
    average = control.average[places]
    band = [control.centre - control.reach, control.centre + control.reach]
    lines = [
        _levels("control limits", band, control.average.size, GREEN),
        Series("moving average", places + 1, average, colour=BLUE),
    ]
    if control.alarms:
        alarmed = np.where(_within(places, control.alarms), average, np.nan)
        lines.append(Series("drift", places + 1, alarmed, colour=ORANGE))
    return lines


def _levels(label: str, levels: Sequence[float], cells: int, colour: str) -> Series:
    across = np.tile([1, max(cells, 2), np.nan], len(levels))
    return Series(label, across, np.repeat(levels, 3), "dashed", colour=colour)


def _within(places: Array, alarms: Sequence[Alarm]) -> Array:
    inside: Array = np.any([(each.first <= places) & (places <= each.last) for each in alarms], 0)
    return inside
