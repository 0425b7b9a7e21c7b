"""The frames of a luminescence measurement as a lazy, calibrated xarray stack."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from lrrs.core.arrays.binning import middle_window
from lrrs.core.constants import Array, FloatArray
from lrrs.core.errors import InputError
from lrrs.core.formatting import count_of
from lrrs.core.notes import Note
from lrrs.core.parallel.tiles import Tiling, Window, choose_tiling, map_tiles
from lrrs.imaging.calibration.counts import Calibration, Flat
from lrrs.imaging.calibration.darks import Darks, read_darks
from lrrs.imaging.calibration.frame_files import FrameFiles
from lrrs.imaging.calibration.mosaic import mosaic_response
from lrrs.imaging.calibration.repeats import repeat_noise
from lrrs.imaging.calibration.shots import Shot, read_shots
from lrrs.imaging.calibration.time_stamps import TIME_STAMP_SEARCH_ROWS, time_stamp_rows
from lrrs.imaging.calibration.tone import Tone, ceiling_of, choose_tone
from lrrs.imaging.camera import FrameSource
from lrrs.imaging.camera.formats import open_pages
from lrrs.imaging.camera.frame import Frame
from lrrs.imaging.measurement.model import Measurement
from lrrs.imaging.optics.deconvolution import Deconvolution, invert_psf

ROUNDING_NOISE_COUNTS = 12**-0.5


def open_stack(measurement: Measurement) -> xr.Dataset:
    """The frames as shot: linear, without the dark signal, flat-fielded, and not yet read.

    Args:
        measurement: A luminescence measurement. Repeats of one condition become one frame.

    Returns:
        Lazy `counts` on (frame, y, x) and `flags` on (y, x). Each frame has the coordinates
        `voltage_v`, `current_a`, `photocurrent_a` and `exposure_s`.

    Raises:
        InputError: A file cannot be read, or does not fit the others.
    """
    return lazy_stack(plan_calibration(measurement)[0])


def plan_calibration(measurement: Measurement) -> tuple[Calibration, list[Note]]:
    """What headers and small windows of the files tell of their calibration, and notes on it."""
    files = FrameFiles(measurement)
    shots = read_shots(measurement, files)
    darks = read_darks(measurement, files)
    camera = measurement.camera
    flat_source = None if camera.flat is None else files.one(camera.flat)
    files.raise_faults()

    stored = [repeat.source for shot in shots for repeat in shot.repeats]
    # A stated saturation beyond the file's range would never be reached.
    saturation = camera.saturation or ceiling_of(stored[0])
    if saturation > (stored[0].full_scale or np.inf) or stored[0].lossy:
        saturation = min(saturation, ceiling_of(stored[0]))
    dark = darks.sources[0] if darks.sources else darks.level_counts
    tone = choose_tone(stored, camera.tone_curve, dark, saturation)
    files.notes += tone.notes

    stamp_rows = max(map(stamp_rows_of, [*stored, *darks.sources]))
    window = middle_window(stored[0].shape)
    darks = _linear_darks(darks, tone, window)
    read_noise = camera.read_noise_counts
    if read_noise is None:
        read_noise = _read_noise_counts(darks, tone.applied(stored[0]), window)
        if stored[0].dtype.kind != "f":
            read_noise = max(read_noise, ROUNDING_NOISE_COUNTS * tone.step_at(darks.level_counts))
    calibration = Calibration(
        tuple(_linear_shot(shot, tone) for shot in shots),
        darks,
        flat=_mosaic_flat(stored, darks)
        if flat_source is None
        else _flat(flat_source, tone, darks, window),
        saturation=float(tone.linear(saturation)),
        read_noise_counts=read_noise,
        deconvolution=_deconvolution(measurement, tone, darks),
        stamp_rows=stamp_rows,
        tone_sigma=tone.sigma,
    )
    if stamp_rows:
        files.notes.append(
            Note(
                "time-stamp",
                "info",
                f"A time stamp in the top {count_of(stamp_rows, 'row')} was left out.",
            )
        )
    return _with_repeat_noise(calibration, window), files.notes


def stack_tiling(calibration: Calibration) -> Tiling:
    most_repeats = max(len(shot.repeats) for shot in calibration.shots)
    planes = len(calibration.shots) + 3 * (most_repeats - 1) + 1
    unit = calibration.sources[0].storage_chunk
    if calibration.deconvolution is not None:  # thin strips would be mostly halo
        unit = (2 * calibration.deconvolution.halo,) * 2
    return choose_tiling(calibration.shape, planes, unit)


@dataclass(frozen=True, eq=False)
class _ReadTile:
    calibration: Calibration

    def __call__(self, window: Window) -> tuple[FloatArray, Array]:
        return self.calibration.read(window)[:2]


def lazy_stack(calibration: Calibration) -> xr.Dataset:
    """`counts` on (frame, y, x) and `flags` on (y, x), with each frame's values as coordinates."""
    shots = calibration.shots
    counts, flags = map_tiles(
        _ReadTile(calibration), stack_tiling(calibration), [], [((len(shots),), "f4"), ((), "u1")]
    )
    units = {"voltage_v": "V", "current_a": "A", "photocurrent_a": "A", "exposure_s": "s"}
    values = {
        name: ("frame", [getattr(shot, name) for shot in shots], {"units": unit})
        for name, unit in units.items()
    }
    return xr.Dataset(
        {
            "counts": (("frame", "y", "x"), counts, {"units": "count"}),
            "flags": (("y", "x"), flags, {"units": "1", "bits": "1 saturated, 2 hot, 4 no data"}),
        },
        {"frame": [shot.name for shot in shots], **values},
    )


def _linear_shot(shot: Shot, tone: Tone) -> Shot:
    repeats = (replace(each, source=tone.applied(each.source)) for each in shot.repeats)
    return replace(shot, repeats=tuple(repeats))


def _linear_darks(darks: Darks, tone: Tone, window: Window) -> Darks:
    sources = tuple(map(tone.applied, darks.sources))
    level = np.nanmedian(sources[0].read(*window)) if sources else tone.linear(darks.level_counts)
    return replace(darks, sources=sources, level_counts=float(level))


def stamp_rows_of(source: FrameSource) -> int:
    return time_stamp_rows(source.read(slice(0, TIME_STAMP_SEARCH_ROWS), slice(0, 512)))


def _read_noise_counts(darks: Darks, frame: FrameSource, window: Window) -> float:
    """From two darks, from neighbours in one, or from the quietest part of a frame's corner."""
    if len(darks.sources) > 1 and darks.exposures_s[0] == darks.exposures_s[1]:
        first, second = (each.read(*window).astype(np.float32) for each in darks.sources[:2])
        return _noise_of_differences(first - second, frame)
    if darks.sources:
        values = darks.sources[0].read(*window).astype(np.float32)
        # Fixed stripes of rows or of columns, as InGaAs sensors have, cancel.
        return _noise_of_differences(np.diff(np.diff(values), axis=0) / np.sqrt(2), frame)
    corner = frame.read(slice(0, 128), slice(0, 128)).astype(np.float32)
    levels = corner[:, 1:] + corner[:, :-1]
    return _noise_of_differences(np.diff(corner)[levels <= np.nanpercentile(levels, 25)], frame)


def _noise_of_differences(differences: FloatArray, frame: FrameSource) -> float:
    floor = ROUNDING_NOISE_COUNTS if frame.dtype.kind != "f" else 0.0
    sizes = np.abs(differences[np.isfinite(differences)])
    if not sizes.size:
        return floor
    # A clipped rms, since whole counts make the median too coarse.
    kept = sizes[sizes <= 6 * np.median(sizes) + 4 * floor]
    return max(float(np.sqrt(np.mean(kept**2) / 2)), floor)


def _flat(stored: Frame, tone: Tone, darks: Darks, window: Window) -> Flat:
    source = tone.applied_if_alike(stored)
    typical = float(np.nanmedian(source.read(*window)))
    least = float(tone.linear(10)) if stored.dtype.kind != "f" else 10
    is_raw = typical > max(1.5 * darks.level_counts, least)  # a normalised flat lies near 1
    if not typical > 0 or (not is_raw and stored.dtype.kind != "f"):
        raise InputError(
            source.path,
            "the flat field shows no light above the dark signal",
            "Photograph an evenly lit surface, or remove `flat`",
        )
    if not is_raw:
        return Flat(source, None, typical)
    return Flat(source, darks.recipe(source.exposure_s), typical - darks.level_counts)


def _mosaic_flat(frames: Sequence[Frame], darks: Darks) -> Flat | None:
    response = mosaic_response(frames, darks.level_counts)
    return None if response is None else Flat(response, None, 1.0)


def _deconvolution(measurement: Measurement, tone: Tone, darks: Darks) -> Deconvolution | None:
    camera = measurement.camera
    if camera.psf and camera.psf_edge:
        raise InputError(measurement.path, "both psf and psf_edge are given", "Keep one of them")
    if (name := camera.psf or camera.psf_edge) is None:
        return None
    path = measurement.resolve(name)
    source = tone.applied_if_alike(open_pages(path, camera.headerless)[0])
    whole = (slice(0, source.shape[0]), slice(0, source.shape[1]))
    image = source.read(*whole).astype(np.float32)
    if camera.psf_edge:
        from lrrs.imaging.optics.edge_spread import psf_from_edge

        same_sensor = all(dark.shape == source.shape for dark in darks.sources)
        image -= (
            darks.read(darks.recipe(source.exposure_s), whole)
            if same_sensor
            else darks.level_counts
        )
        image = psf_from_edge(image, name=str(path))
    return invert_psf(image, name=str(path))


def _with_repeat_noise(calibration: Calibration, window: Window) -> Calibration:
    repeated = next((shot for shot in calibration.shots if len(shot.repeats) > 1), None)
    if repeated is None:
        return calibration
    dark = calibration.darks.read(calibration.darks.recipe(repeated.exposure_s), window)
    first, second = (each.source.read(*window) - dark for each in repeated.repeats[:2])
    read_variance, variance_per_count = repeat_noise(first, second)
    level = max(float(np.nanmedian(first)), float(np.finfo(np.float32).tiny))
    return replace(calibration, variance_per_count=variance_per_count + read_variance / level)
