"""A complete simulated measurement on disk, with its true maps."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
import tomli_w

from lrrs.core.constants import Array
from lrrs.core.version import VERSION
from lrrs.imaging.measurement.model import MEASUREMENT_NAME
from lrrs.lumped.curves.curve import Curve
from lrrs.samples.bench.camera import FULL_SCALE_COUNTS, Optics, Recorder
from lrrs.samples.bench.experiments import SolvedCell, solve_cell
from lrrs.samples.bench.folder import refuse_foreign_measurement, write_folder
from lrrs.samples.bench.truth import Truth, true_values
from lrrs.samples.cell.geometry import MM_PER_CM
from lrrs.samples.description.consistency import check_description
from lrrs.samples.description.model import IN_MEMORY, CellDescription, Curves

__all__ = ["Simulation", "SolvedCell", "photograph", "simulate", "solve_cell"]

TRUTH_FORMAT = 1
_LABEL = f"Simulated by lrrs {VERSION}"
_DARK_FILE = "dark.tif"


@dataclass(frozen=True, eq=False)
class Simulation:
    """The `measurement` file that was written, and the `truth` behind it."""

    measurement: Path
    truth: Truth

    @property
    def summary(self) -> dict[str, Any]:
        """The figures that `lrrs simulate --json` prints."""
        return _summary(self.truth) | {"measurement": self.measurement}


def simulate(description: CellDescription | Path | str, out: Path | str) -> Simulation:
    """Solve a described cell, or a CELL.toml, and write its measurement into the folder `out`.

    An earlier simulation in `out` is replaced. Any other file is never touched.
    """
    refuse_foreign_measurement(Path(out))
    return photograph(solve_cell(description), out)


def photograph(
    solved: SolvedCell, out: Path | str, seed: int | None = None, **camera: Any
) -> Simulation:
    """Record a solved cell, which is cheap. Another `seed` gives other noise on the same cell.

    Keywords change entries of the description's camera, as in `blur_px=1.0`.
    """
    if solved.description.kind == "irradiation":
        # No camera takes part, and the true maps start where the sites' positions do.
        camera = {"border_mm": 0.0, "rotation_deg": 0.0, "binning": 1}
    description = solved.description.changed(camera=camera)
    check_description(description, IN_MEMORY)
    optics = Optics(description.camera, description.cell.mesh_mm, description.cell.mesh_shape)
    # The second word keeps the noise apart from the grains, which the same seed sets.
    random = np.random.default_rng([description.seed if seed is None else seed, 1])
    files, frames = _record_frames(solved, optics, random)
    for record in solved.curves:
        files[record.file] = _curve_file(record.content, description.curves, random)
    truth = true_values(solved, optics)
    for name, maps in (("expected_rs.tif", truth.rs_ohm_cm2), ("expected_r.tif", truth.r_ohm_cm2)):
        files[name] = _tiff(maps.astype(np.float32), optics)
    tables = _header(solved, optics)
    curves = [{"file": record.file} | record.entries for record in solved.curves]
    files[MEASUREMENT_NAME] = _measurement_file(tables, {"frames": frames, "curves": curves})
    write_folder(Path(out), files, _summary(truth))
    return Simulation(Path(out) / MEASUREMENT_NAME, truth)


def _summary(truth: Truth) -> dict[str, Any]:
    return {"format": TRUTH_FORMAT, "simulated": True} | truth.figures()


def _record_frames(
    solved: SolvedCell, optics: Optics, random: np.random.Generator
) -> tuple[dict[str, bytes], list[dict[str, Any]]]:
    recorder = Recorder(optics, random)
    is_camera = solved.description.kind == "luminescence"
    files = {_DARK_FILE: _tiff(recorder.dark_frame(), optics)} if is_camera else {}
    entries = []
    for record in solved.frames:
        entry = {"file": record.file} | record.entries
        if is_camera:
            frame, entry["exposure_s"] = recorder.expose(record.content)
            files[record.file] = _tiff(frame, optics)
        else:
            files[record.file] = _table(recorder.scan(record.content), "%.6g", "\t")
        entries.append(entry)
    return files, entries


def _header(solved: SolvedCell, optics: Optics) -> dict[str, Any]:
    description, camera = solved.description, optics.camera
    cell = {
        "name": description.cell.name,
        "simulated": True,
        "area_cm2": float(f"{solved.specimen.cell.area_cm2:.8g}"),
        "temperature_c": description.cell.temperature_c,
    }
    header: dict[str, Any] = {"format": 1, "kind": description.kind, "cell": cell}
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
