"""The files of a simulated measurement, as bytes."""

import io
from typing import Any

import numpy as np
import tifffile
import tomli_w

from lrrs.core.constants import Array
from lrrs.core.version import VERSION
from lrrs.imaging.measurement.model import MEASUREMENT_NAME
from lrrs.lumped.curves.curve import Curve
from lrrs.samples.bench.camera import FULL_SCALE_COUNTS, Optics, Recorder
from lrrs.samples.bench.readings import read_meters
from lrrs.samples.bench.solved import Record, SolvedCell
from lrrs.samples.bench.truth import Truth, true_values
from lrrs.samples.cell.geometry import MM_PER_CM
from lrrs.samples.description.bench_tables import Curves
from lrrs.samples.description.model import CellDescription

_LABEL = f"Simulated by lrrs {VERSION}"
_DARK_FILE = "dark.tif"


def record_files(
    solved: SolvedCell, description: CellDescription, seed: int
) -> tuple[dict[str, bytes], Truth]:
    """Each file by its name, and the truth, on the bench that `description` describes."""
    optics = Optics(description.camera, description.cell.mesh_mm, description.scene_shape)
    # The second word keeps the noise and the meters apart from the grains of the same seed.
    random = np.random.default_rng([seed, 1])
    shots, sweeps = read_meters(solved, description, np.random.default_rng([seed, 2]))
    files, frames = _record_frames(solved, shots, optics, random)
    for record in sweeps:
        files[record.file] = _curve_file(record.content, description.curves, random)
    truth = true_values(solved, optics)
    for name, maps in (("expected_rs.tif", truth.rs_ohm_cm2), ("expected_r.tif", truth.r_ohm_cm2)):
        files[name] = _tiff(maps.astype(np.float32), optics)
    tables = _header(solved, description, optics)
    curves = [{"file": record.file} | record.entries for record in sweeps]
    files[MEASUREMENT_NAME] = _measurement_file(tables, {"frames": frames, "curves": curves})
    return files, truth


def _record_frames(
    solved: SolvedCell, shots: list[Record], optics: Optics, random: np.random.Generator
) -> tuple[dict[str, bytes], list[dict[str, Any]]]:
    recorder = Recorder(optics, solved.scene, random)
    is_camera = solved.description.kind == "luminescence"
    files = {_DARK_FILE: _tiff(recorder.dark_frame(), optics)} if is_camera else {}
    entries = []
    for record in shots:
        entry = {"file": record.file} | record.entries
        if is_camera:
            frame, entry["exposure_s"] = recorder.expose(record.content, record.suns)
            files[record.file] = _tiff(frame, optics)
        else:
            files[record.file] = _table(recorder.scan(record.content), "%.6g", "\t")
        entries.append(entry)
    return files, entries


def _header(solved: SolvedCell, description: CellDescription, optics: Optics) -> dict[str, Any]:
    camera = description.camera
    cell = {
        "name": description.cell.name,
        "simulated": True,
        "area_cm2": float(f"{solved.specimen.cell.area_cm2:.8g}"),
        "temperature_c": description.cell.temperature_c,
    }
    header: dict[str, Any] = {"format": 1, "kind": description.kind, "cell": cell}
    if module := description.module:
        counts = module.rows, module.columns, module.cells_in_series
        header["module"] = dict(zip(("rows", "columns", "in_series"), counts, strict=True))
    if stated := description.uncertainty.model_dump(exclude_none=True):
        header["uncertainty"] = stated
    if description.kind == "irradiation":
        header["spot"] = {"diameter_mm": description.spot.diameter_mm}
        header["analysis"] = {"dark_current_a": float(f"{solved.dark_currents_a[0]:.7g}")}
        return header
    header["camera"] = {"pixel_mm": optics.pixel_mm}
    if description.kind == "luminescence":
        header["camera"] |= {"dark": _DARK_FILE, "saturation": FULL_SCALE_COUNTS}
        if camera.shot_noise:
            header["camera"]["gain_e_per_count"] = camera.gain_e_per_count
        if camera.read_noise_counts:
            header["camera"]["read_noise_counts"] = camera.read_noise_counts
    return header


def _measurement_file(header: dict[str, Any], lists: dict[str, list[dict[str, Any]]]) -> bytes:
    blocks = [f"# {_LABEL}. No real cell was measured.\n{tomli_w.dumps(header)}"]
    for name, entries in lists.items():
        blocks += [f"[[{name}]]\n{tomli_w.dumps(entry)}" for entry in entries]
    return "\n".join(blocks).encode()


def _curve_file(curve: Curve, settings: Curves, random: np.random.Generator) -> bytes:
    voltage_v = random.normal(curve.voltage_v, settings.voltage_noise_v)
    current_a = random.normal(curve.current_a, settings.current_noise * np.ptp(curve.current_a))
    return b"Voltage (V),Current (A)\n" + _table(np.c_[voltage_v, current_a], "%.9g", ",")


def _table(values: Array, number_format: str, separator: str) -> bytes:
    buffer = io.BytesIO()
    np.savetxt(buffer, values, number_format, separator)
    return buffer.getvalue()


def _tiff(image: Array, optics: Optics) -> bytes:
    buffer = io.BytesIO()
    pixels_per_cm = MM_PER_CM / optics.pixel_mm
    tifffile.imwrite(
        buffer,
        image,
        photometric="minisblack",
        software=_LABEL,
        resolution=(pixels_per_cm, pixels_per_cm),
        resolutionunit="CENTIMETER",
    )
    return buffer.getvalue()
