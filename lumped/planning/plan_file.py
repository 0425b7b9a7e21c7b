"""A plan as a `measurement.toml` that is ready to fill in."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import tomli_w

from lrrs.core.errors import InputError
from lrrs.core.files.safe_write import write_text
from lrrs.core.files.strict_json import to_plain
from lrrs.lumped.planning.frames_to_take import Plan, Shot

# Text where a number belongs, so that `lrrs map` refuses a value that was never measured.
_BLANK = '"measure"'
_HEAD = f"""\
# Planned by lrrs. Replace each {_BLANK} with the value that you measured,
# and correct a current that you could not set exactly.
format = 1
kind = "luminescence"
"""


def plan_summary(plan: Plan) -> dict[str, Any]:
    """What `lrrs plan --json` prints."""
    content = vars(plan) | {"curves": [curve.name for curve in plan.curves]}
    return {"format": 1, **to_plain(content)}


def write_plan(plan: Plan, folder: str | os.PathLike[str], current_unit: str | None = None) -> Path:
    """Write `measurement.toml` into a folder that has none. Returns its path.

    `current_unit` is recorded for I–V files that state none.
    """
    path = Path(folder) / "measurement.toml"
    if os.path.lexists(path):
        raise InputError(
            path,
            "this file exists, and may hold measured values",
            "Move it, or choose another --out",
        )
    write_text(path, "\n".join(_lines(plan, path.parent, current_unit)))
    return path


def _lines(plan: Plan, folder: Path, current_unit: str | None) -> Iterator[str]:
    yield _HEAD
    yield "[cell]"
    yield f"area_cm2 = {plan.area_cm2:.6g}" if plan.area_cm2 else f"area_cm2 = {_BLANK}"
    yield f"temperature_c = {_BLANK}  # planned for {plan.temperature_c:.1f}\n"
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
