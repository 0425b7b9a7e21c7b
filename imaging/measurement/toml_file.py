"""Reading and writing `measurement.toml`."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from lrrs.core.errors import Fault, InputError
from lrrs.core.files.safe_write import write_text
from lrrs.core.files.text import read_text
from lrrs.core.files.toml_files import Location, describe_location, read_toml, validate
from lrrs.imaging.measurement.model import (
    ELECTRICAL_KEYS,
    MEASUREMENT_FORMAT,
    MEASUREMENT_NAME,
    MISSING,
    Camera,
    CurveEntry,
    Frame,
    Measurement,
    resolve_file,
)

_PATH_KEYS = ("file", "dark", "flat", "psf", "psf_edge", "mask", "frames", "curves")
_OF_PICTURES = ("tone_curve", "headerless")
_TEXT_COLUMNS = ("file", "mode", "unit", "current_unit")


def read_measurement(path: str | os.PathLike[str]) -> Measurement:
    """Read a measurement file.

    Args:
        path: The file, or the folder that holds it as `measurement.toml`.

    Returns:
        The validated measurement. No frame has been opened yet.

    Raises:
        InputError: With all of the file's faults at once.
    """
    file = Path(path)
    if os.path.isdir(file):  # noqa: PTH112 (Path.is_dir raises on an overlong name)
        file = resolve_file(file, MEASUREMENT_NAME)
        if not file.exists():
            refuse_misnamed(Path(path))
            raise InputError(
                path, f"the folder has no {MEASUREMENT_NAME}", f'Draft one with: lrrs init "{path}"'
            )
    return parse_measurement(read_measurement_content(file), file)


def refuse_misnamed(folder: Path) -> None:
    """Editors add an ending that Windows then hides, and the file would be passed over."""
    for ending in (".txt", ".toml"):
        if os.path.lexists(file := resolve_file(folder, MEASUREMENT_NAME + ending)):
            cause = f"the name ends in a further {ending}, so the file would be ignored"
            raise InputError(file, cause, f"Rename it to {MEASUREMENT_NAME}")


def read_measurement_content(path: Path) -> dict[str, Any]:
    """The tables of a measurement file, not yet validated."""
    return read_toml(path, MEASUREMENT_FORMAT, _PATH_KEYS)


def camera_beside(picture: Path) -> Camera:
    """The tone curve and the headerless shape that a measurement file beside a picture states.

    That file needs nothing else. One that states neither does not concern the picture.
    """
    path = resolve_file(picture.parent, MEASUREMENT_NAME)
    if not (os.path.isfile(path) and any(key in read_text(path) for key in _OF_PICTURES)):  # noqa: PTH113
        return Camera()
    camera = read_measurement_content(path).get("camera")
    stated = {
        key: camera[key] for key in _OF_PICTURES if isinstance(camera, dict) and key in camera
    }
    _refuse_unfilled({"camera": stated}, path)
    return validate(Camera, stated, path)


def parse_measurement(content: Mapping[str, Any], path: Path) -> Measurement:
    """Validate `content` as if it stood in a file at `path`, and check that its files exist."""
    _refuse_unfilled(content, path)
    faults = [
        Fault(str(path), f"{key} is not a known name", "Remove it")
        for key, field in Measurement.model_fields.items()
        if field.exclude and key in content
    ]
    content = {**content, "path": path.absolute(), "tables": [], "notes": []}
    for key, model in (("frames", Frame), ("curves", CurveEntry)):
        if isinstance(content.get(key), str):
            _read_table(content, key, tuple(model.model_fields))
    if isinstance(cell := content.get("cell"), dict) and not cell.get("name"):
        content["cell"] = {**cell, "name": path.resolve().parent.name}

    faults += _faults_of_kind(content, path)
    faults += _missing_files(content, path)
    try:
        measurement = validate(Measurement, content, path, lambda at: _describe(content, at))
    except InputError as error:
        raise InputError.from_faults([*error.faults, *faults]) from error
    if faults:
        raise InputError.from_faults(faults)
    return measurement


def write_measurement(measurement: Measurement, path: str | os.PathLike[str]) -> Path:
    """Write a measurement file, with its file names made relative to the new place.

    Args:
        measurement: What to write.
        path: The file. One that exists is replaced.

    Returns:
        The path of the file.

    Raises:
        InputError: If it cannot be written.
    """
    write_text(file := Path(path), measurement_text(measurement, file.parent))
    return file


def measurement_text(measurement: Measurement, folder: Path) -> str:
    """The TOML of a measurement file that is to lie in `folder`."""
    import tomli_w

    def relocated(value: Any, key: str = "") -> Any:
        if isinstance(value, dict):
            return {name: relocated(item, name) for name, item in value.items()}
        if isinstance(value, list | tuple):
            return [relocated(item) for item in value]
        return _relative(measurement.resolve(value), folder) if key in _PATH_KEYS else value

    content = relocated(measurement.model_dump(exclude_defaults=True))
    darks = content.get("camera", {}).get("dark", [])
    if len(darks) == 1 and set(darks[0]) == {"file"}:
        content["camera"]["dark"] = darks[0]["file"]
    header = {"format": MEASUREMENT_FORMAT, "kind": measurement.kind}
    return tomli_w.dumps(header | content)


def _values(value: Any, key: str = "", owner: str = "") -> Iterator[tuple[str, Any, str]]:
    """Each plain value with its key, and with the file or the table that it belongs to."""
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _values(item, name, str(value.get("file", f"[{key}]")))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _values(item, key, owner)
    else:
        yield key, value, owner


def _refuse_unfilled(content: Mapping[str, Any], path: Path) -> None:
    gaps: dict[str, list[str]] = {}
    for key, value, owner in _values(content):
        if isinstance(value, str) and value == MISSING and key not in ("name", *_PATH_KEYS):
            gaps.setdefault(key, []).append(owner)
    listed = [
        f"{key} of {', '.join(owners[:2])}" + f" and {len(owners) - 2} more" * (len(owners) > 2)
        for key, owners in gaps.items()
    ]
    if listed:
        raise InputError(
            path,
            f"the draft still lacks {'; '.join(listed)}",
            f'Replace each "{MISSING}" in the file by its value',
        )


def _relative(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # another drive
        return file.as_posix()


def _read_table(content: dict[str, Any], key: str, columns: tuple[str, ...]) -> None:
    from lrrs.core.tables import read_records

    name = content[key]
    records = read_records(resolve_file(content["path"].parent, name), columns, _TEXT_COLUMNS)
    unknown = dict.fromkeys(column for row in records for column in row if column not in columns)
    if unknown:
        content["notes"].append(f"{name}: these columns were not used: {', '.join(unknown)}.")
    content["tables"].append(name)
    content[key] = [{name: row[name] for name in columns if name in row} for row in records]


def _entries(content: Mapping[str, Any], key: str) -> Iterator[tuple[int, dict[str, Any]]]:
    entries = content.get(key)
    for index, entry in enumerate(entries if isinstance(entries, list | tuple) else ()):
        if isinstance(entry, dict):
            yield index, entry


def _describe(content: Mapping[str, Any], location: Location) -> str:
    if len(location) > 1 and isinstance(location[0], str):
        file = dict(_entries(content, location[0])).get(location[1], {}).get("file")  # type: ignore[arg-type]
        if isinstance(file, str):
            return describe_location((f"{describe_location(location[:2])} ({file})", *location[2:]))
    return describe_location(location)


def _faults_of_kind(content: Mapping[str, Any], path: Path) -> Iterator[Fault]:
    kind = str(content.get("kind", "luminescence")).strip().lower()
    listed = "curves" if kind == "irradiation" else "frames"
    if not content.get(listed):
        yield Fault(str(path), f"no {listed} are listed", f"Add a [[{listed}]] entry for each file")
    for index, frame in _entries(content, "frames"):
        for key in _needed_values(kind, frame):
            if frame.get(key) is None:
                zero = " (0 for electroluminescence)" if key == "photocurrent_a" else ""
                place = _describe(content, ("frames", index, key))
                yield Fault(str(path), f"{place} is missing", f"Add {key} with its value{zero}")


def _needed_values(kind: str, frame: Mapping[str, Any]) -> tuple[str, ...]:
    if kind == "cello":
        short_circuit = str(frame.get("mode", "short")).strip().lower().startswith("short")
        return ("mode", "unit") if short_circuit else ("unit", *ELECTRICAL_KEYS[1:])
    return ELECTRICAL_KEYS if kind == "luminescence" else ()


def _missing_files(content: Mapping[str, Any], path: Path) -> Iterator[Fault]:
    # A spot scan goes on without a site whose file is lost.
    is_scan = str(content.get("kind")).strip().lower() == "irradiation"
    for key, name, _ in _values({**content, "curves": []} if is_scan else content):
        if not (isinstance(name, str) and key in _PATH_KEYS and name and "\0" not in name):
            continue
        file = resolve_file(path.parent, name)
        if not os.path.exists(file):  # noqa: PTH110 (Path.exists raises on an overlong name)
            yield Fault(
                str(file),
                "the file does not exist",
                f"Correct its name in {path.name}; names are relative to that file",
            )
