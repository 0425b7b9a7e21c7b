"""A plan as a `measurement.toml` that is ready to fill in."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import tomli_w

from lrrs.core.errors import InputError
from lrrs.core.files.safe_write import write_text
from lrrs.core.files.staging import staged_file
from lrrs.core.files.strict_json import to_plain
from lrrs.lumped.planning.frames_to_take import Plan
from lrrs.lumped.planning.shots import Shot

# Text where a number belongs, so that `lrrs map` refuses a value that was never measured.
_BLANK = '"measure"'
_HEAD = f"""\
# Planned by lrrs. Replace each {_BLANK} with the value that you measured,
# and correct a current that you could not set exactly.
# Keep the frames in the order of taking them: drift is measured by it.
format = 1
kind = "luminescence"
"""


def plan_summary(plan: Plan) -> dict[str, Any]:
    """What `lrrs plan --json` prints."""
    content = vars(plan) | {"curves": [curve.name for curve in plan.curves]}
    summary = {"format": 1, **to_plain(content)}
    for each in summary["predictions"]:
        per_area = plan.area_cm2 and each["rs_mean_u95_ohm"] * plan.area_cm2 / (plan.cells or 1)
        each["rs_mean_u95_ohm_cm2"] = per_area
    return summary


def write_plan(plan: Plan, folder: str | os.PathLike[str], current_unit: str | None = None) -> Path:
    """Write a `measurement.toml` to fill in.

    Args:
        plan: That of `plan_frames`.
        folder: One that has no such file. It is made if need be.
        current_unit: It is recorded for I–V files that state none.

    Returns:
        The file's path.

    Raises:
        InputError: The file exists, or cannot be written.
    """
    path = Path(folder) / "measurement.toml"
    if os.path.lexists(path):
        raise InputError(
            path,
            "this file exists, and may hold measured values",
            "Move it, or choose another --out",
        )
    with staged_file(path, replace=False) as staged:
        write_text(staged, "\n".join(_lines(plan, path.parent, current_unit)))
    return path


def _lines(plan: Plan, folder: Path, current_unit: str | None) -> Iterator[str]:
    yield _HEAD
    yield "[cell]"
    yield f"area_cm2 = {plan.area_cm2:.6g}" if plan.area_cm2 else f"area_cm2 = {_BLANK}"
    yield f"temperature_c = {_BLANK}  # planned for {plan.temperature_c:.1f}\n"
    if (plan.cells or 1) > 1:
        yield f"[module]\nrows = {_BLANK}\ncolumns = {_BLANK}\nin_series = {plan.cells}\n"
    tolerances = vars(plan.tolerances).items()
    if stated := {
        name: value
        for name, value in tolerances
        if name not in ("assumed", *plan.tolerances.assumed)
    }:
        yield tomli_w.dumps({"uncertainty": stated})
    yield '[camera]\ndark = "dark.tif"  # no light and no current\n'
    for shot in plan.shots:
        yield from _frame_lines(shot)
    for file in dict.fromkeys(curve.file for curve in plan.curves if curve.file):
        unit = {"current_unit": current_unit} if current_unit else {}
        yield "[[curves]]\n" + tomli_w.dumps({"file": _relative(file, folder), **unit})


def _frame_lines(shot: Shot) -> Iterator[str]:
    yield f'[[frames]]\nfile = "{shot.file}"'
    if shot.kind == "short-circuit":
        yield "voltage_v = 0.0"
        yield f"current_a = {_BLANK}  # expect {shot.current_a:.4g}"
    else:
        yield f"voltage_v = {_BLANK}  # expect {shot.voltage_v:.4f}"
        yield f"current_a = {float(f'{shot.current_a:.4g}')}  # set this"
    if shot.photocurrent_a:
        yield f"photocurrent_a = {_BLANK}  # set the light for an Isc of {shot.photocurrent_a:.4g}"
    else:
        yield "photocurrent_a = 0.0"
    yield f"exposure_s = {_BLANK}  # about {shot.relative_exposure:.2g} times the shortest\n"


def _relative(file: str, folder: Path) -> str:
    try:
        return Path(os.path.relpath(Path(file).resolve(), folder.resolve())).as_posix()
    except ValueError:  # another drive
        return Path(file).resolve().as_posix()
