"""Telling the files of an earlier result from the user's own, which may have the same names."""

import json
from pathlib import Path
from typing import Any

from lrrs.mapping.storage.names import (
    DIAGNOSIS_MAPS_NAME,
    DIAGNOSIS_NAME,
    MAPS_NAME,
    PARTS_NAME,
    REPORT_NAME,
    RESULT_NAMES,
    SUMMARY_NAME,
    TIFF_NAME,
    ZARR_NAME,
)

_REPORT_MARK = b"Made with lrrs"


def earlier_result(folder: Path) -> list[Path]:
    """The entries that an earlier run wrote into `folder`, in the order of their publishing."""
    summary = _read_json(folder / SUMMARY_NAME)
    is_result = {"calibration", "working_points", "cells"} <= summary.keys()
    points, cells = (summary["working_points"], summary["cells"]) if is_result else ((), ())
    is_ours = {
        ZARR_NAME: _is_our_zarr(folder / ZARR_NAME),
        TIFF_NAME: any(point.get("rs_mean_ohm_cm2") is not None for point in points),
        REPORT_NAME: is_result and _REPORT_MARK in _read(folder / REPORT_NAME),
        MAPS_NAME: is_result,
        SUMMARY_NAME: is_result,
    }
    names = {cell.get("name") for cell in cells}
    parts = [part for part in folder.glob(f"{PARTS_NAME}/*") if part.name in names]
    own = earlier_diagnosis(folder) + [folder / name for name in RESULT_NAMES if is_ours[name]]
    return [
        *(entry for part in parts for entry in earlier_result(part)),
        *(entry for entry in own if entry.is_file() or entry.name == ZARR_NAME),
    ]


def earlier_diagnosis(folder: Path) -> list[Path]:
    """The files of a diagnosis, which explains the result beside it and goes with it."""
    is_ours = {"version", "shares_ohm_cm2"} <= _read_json(folder / DIAGNOSIS_NAME).keys()
    return [folder / DIAGNOSIS_MAPS_NAME, folder / DIAGNOSIS_NAME] if is_ours else []


def _is_our_zarr(path: Path) -> bool:
    software = _read_json(path / "zarr.json").get("attributes", {}).get("software")
    return str(software).startswith("lrrs ")


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError:
        return b""


def _read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(_read(path))
    except ValueError:
        return {}
    return content if isinstance(content, dict) else {}
