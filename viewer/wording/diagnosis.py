"""A diagnosis in words, for the terminal and the report alike."""

from collections.abc import Iterator

from lrrs.core.formatting import NO_VALUE, count_of, format_number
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
        "emitter": _with_error(summary.sheet_ohm_sq, summary.sheet_sigma_ohm_sq, "Ω/sq"),
        "fingers": _with_error(summary.finger_ohm_per_cm, summary.finger_sigma_ohm_per_cm, "Ω/cm"),
        "remainder": _with_error(
            summary.remainder_ohm_cm2, summary.remainder_sigma_ohm_cm2, "Ω·cm²"
        ),
    }
    for name, title in _TITLES.items():
        if name in summary.shares_ohm_cm2:
            ff_lost = summary.ff_losses[name]
            figures = (
                summary.shares_ohm_cm2[name],
                summary.losses_mw[name],
                ff_lost and 100 * ff_lost,
            )
            yield [
                title,
                fitted.get(name, ""),
                *("0" if each == 0 else format_number(each) for each in figures),
            ]


def _with_error(value: float | None, sigma: float | None, unit: str) -> str:
    if value is None:
        return NO_VALUE
    return f"{format_number(value)} ± {format_number(sigma, 2)} {unit}"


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
    if (power := summary.power) is not None:
        yield f"Losses hold at maximum power, for {power.photocurrent_a:.3g} A of photocurrent."
        if power.ff is not None:
            yield (
                f"With these resistances a one-diode cell gives {format_number(power.pmax_mw)} mW "
                f"and a fill factor of {100 * power.ff:.1f} %."
            )
    if summary.best_pitch_mm is not None:
        yield (
            f"For fingers {summary.grid.finger_width_um:g} µm wide the best pitch is "
            f"{format_number(summary.best_pitch_mm)} mm, which would gain "
            f"{format_number(summary.best_pitch_gain_mw, 2)} mW."
        )
    elif summary.grid.finger_width_um is None and summary.sheet_ohm_sq is not None:
        yield "State --finger-width-um to get the best finger pitch."
