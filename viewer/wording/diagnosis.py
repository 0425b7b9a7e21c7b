"""A diagnosis in words, for the terminal and the report alike."""

from collections.abc import Iterator

from lrrs.core.formatting import NO_VALUE, count_of, format_interval, format_number
from lrrs.mapping.diagnosis import DiagnosisSummary

CAUSE_HEADER = ("Cause", "Fitted value", "Rs, Ω·cm²", "Power lost, mW", "Fill factor lost, points")
_TITLES = {
    "emitter": "Emitter",
    "fingers": "Fingers",
    "remainder": "Remainder",
    "emitter_and_remainder": "Emitter and remainder together",
    "defects": "Local defects",
}


def cause_rows(summary: DiagnosisSummary) -> Iterator[list[str]]:
    fitted = {
        "emitter": _with_unit(summary.sheet_ohm_sq, summary.sheet_u95_ohm_sq, "Ω/sq"),
        "fingers": _with_unit(summary.finger_ohm_per_cm, summary.finger_u95_ohm_per_cm, "Ω/cm"),
    }
    columns = (
        (summary.shares_ohm_cm2, summary.shares_u95_ohm_cm2, 1),
        (summary.losses_mw, summary.losses_u95_mw, 1),
        (summary.ff_losses, summary.ff_losses_u95, 100),
    )
    for name, title in _TITLES.items():
        if name in summary.shares_ohm_cm2:
            figures = (
                _scaled(values[name], widths.get(name), by) for values, widths, by in columns
            )
            yield [title, fitted.get(name, ""), *figures]


def _scaled(value: float | None, u95: float | None, factor: float) -> str:
    if value == 0 and not u95:
        return "0"
    return format_interval(value and factor * value, u95 and factor * u95)


def _with_unit(value: float | None, u95: float | None, unit: str) -> str:
    return NO_VALUE if value is None else f"{format_interval(value, u95)} {unit}"


def grid_sentence(summary: DiagnosisSummary) -> str:
    grid = summary.grid
    fingers = "fingers of unknown pitch"
    if grid.finger_pitch_mm is not None:
        origin = "stated" if grid.finger_pitch_is_stated else "found"
        fingers = f"fingers {format_number(grid.finger_pitch_mm)} mm apart ({origin})"
    return (
        f"{count_of(len(grid.busbars_mm), grid.busbar_direction + ' busbar')} "
        f"and {fingers}, fitted to "
        f"{100 * summary.fitted_share:.0f} % of the map at {summary.dark_current_a:.3g} A of dark "
        f"current. The fingers are {grid.fingers}."
    )


def power_sentences(summary: DiagnosisSummary) -> Iterator[str]:
    yield "Each ± is the half-width of a 95 % interval."
    if summary.shares_ohm_cm2.get("defects"):
        yield "The defects' Rs is that which would cost as much power. The map shows less of it."
    if (power := summary.power) is not None:
        yield f"Losses hold at maximum power, for {power.photocurrent_a:.3g} A of photocurrent."
        if power.ff is not None:
            yield (
                f"With these resistances a one-diode cell gives "
                f"{format_interval(power.pmax_mw, power.pmax_u95_mw)} mW and a fill factor of "
                f"{_scaled(power.ff, power.ff_u95, 100)} %."
            )
    if summary.best_pitch_mm is not None:
        yield (
            f"For fingers {summary.grid.finger_width_um:g} µm wide the best pitch is "
            f"{format_interval(summary.best_pitch_mm, summary.best_pitch_u95_mm)} mm, which would "
            "gain about "
            f"{format_number(summary.best_pitch_gain_mw, 2)} mW."
        )
    elif summary.grid.finger_width_um is None and summary.sheet_ohm_sq is not None:
        yield "State --finger-width-um to get the best finger pitch."
