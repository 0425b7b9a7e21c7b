"""From raw camera files to calibrated counts, one tile at a time."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from lrrs.core.arrays.binning import bin_mean
from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.core.parallel.tiles import Window
from lrrs.imaging.calibration.darks import Darks, Recipe
from lrrs.imaging.calibration.repeats import average_repeats
from lrrs.imaging.calibration.resampling import (
    shift_halo,
    shift_variance_factor,
    undo_shift,
    undo_shift_of_flags,
)
from lrrs.imaging.calibration.shots import Repeat, Shot
from lrrs.imaging.calibration.spikes import fill_spikes, find_spikes
from lrrs.imaging.camera import FrameSource
from lrrs.imaging.optics.deconvolution import Deconvolution

_DEAD_FLAT = 0.05


class Flag(IntEnum):
    """The bits that say what is wrong with a pixel in any frame."""

    SATURATED = 1
    HOT = 2
    NO_DATA = 4


@dataclass(frozen=True)
class Flat:
    source: FrameSource
    dark: Recipe | None
    """None for a flat field that is free of the dark signal already."""
    typical: float


class Tile(NamedTuple):
    counts: FloatArray
    """On (shot, y, x): without the dark signal, flat-fielded, aligned, sharpened, and averaged."""
    flags: Array
    saturated: Array
    """The number of saturated pixels in each shot."""
    peak: float
    """The highest raw count."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """All that turns the camera files into counts. It is small, and can be sent to a worker."""

    shots: tuple[Shot, ...]
    darks: Darks
    flat: Flat | None
    saturation: float
    read_noise_counts: float
    variance_per_count: float = 1.0
    """A rough value, for telling cosmic-ray hits from noise."""
    stamp_rows: int = 0
    deconvolution: Deconvolution | None = None
    tone_sigma: float = 0.0
    """The relative standard uncertainty of ln(counts) ratios that an undone tone curve leaves."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.shots[0].repeats[0].source.shape

    @property
    def sources(self) -> list[FrameSource]:
        frames = [repeat.source for shot in self.shots for repeat in shot.repeats]
        return [*frames, *self.darks.sources]

    def variance_factor(self, shot: Shot) -> float:
        """What alignment, averaging and deconvolution do to the variance of one raw frame."""
        moved = sum(shift_variance_factor(repeat.shift_px) for repeat in shot.repeats)
        sharpened = 1.0 if self.deconvolution is None else self.deconvolution.variance_factor
        return sharpened * moved / len(shot.repeats) ** 2

    def read(self, window: Window, find_hits: bool = True, binning: int = 1) -> Tile:
        """Calibrate `window`. The result does not depend on where the window is cut.

        With `binning`, the counts, but not the flags, are means over squares of that many pixels.
        """
        return _TileReader(self, window, find_hits).read(binning)

    def response(self, window: Window) -> FloatArray:
        """The flat field: the raw counts for each calibrated count."""
        if self.flat is None:
            return np.ones([part.stop - part.start for part in window], np.float32)
        values = self.flat.source.read(*window).astype(np.float32)
        if self.flat.dark is not None:
            values -= self.darks.read(self.flat.dark, window)
        return values / np.float32(self.flat.typical)


class _TileReader:
    """Works on the window and its halo, as far as that lies in the frame."""

    def __init__(self, calibration: Calibration, window: Window, find_hits: bool) -> None:
        self._calibration = calibration
        self._find_hits = find_hits
        self._has_floats = any(source.dtype.kind == "f" for source in calibration.sources)
        halo = _halo(calibration, find_hits)
        rows, columns = (
            slice(max(part.start - halo, 0), min(part.stop + halo, size))
            for part, size in zip(window, calibration.shape, strict=True)
        )
        self._outer = rows, columns
        self._inner = tuple(
            slice(part.start - outer.start, part.stop - outer.start)
            for part, outer in zip(window, self._outer, strict=True)
        )
        self._stamped_rows = max(calibration.stamp_rows - rows.start, 0)
        self._last_dark: tuple[Recipe, FloatArray] | None = None
        self._sensor_flags = np.zeros([part.stop - part.start for part in self._outer], np.uint8)
        self._sensor_flags[: self._stamped_rows] = Flag.NO_DATA
        self._gain = None if calibration.flat is None else self._flat_gain()
        self._peak = -np.inf

    def read(self, binning: int) -> Tile:
        shots = self._calibration.shots
        # Shots that are binned share one plane, which stays in the processor's cache.
        planes = np.empty((1 if binning > 1 else len(shots), *self._sensor_flags.shape), "f4")
        binned = []
        flags = np.zeros_like(self._sensor_flags)
        saturated = np.zeros(len(shots), int)
        for index, shot in enumerate(shots):
            plane = planes[index % len(planes)]
            own = self._read_shot(shot, plane)
            flags |= own
            if own is not self._sensor_flags:
                saturated[index] = np.count_nonzero(own[self._inner] & Flag.SATURATED.value)
            if self._find_hits:
                flags.flat[self._spikes(plane)] |= Flag.HOT.value
            self._sharpen(plane)
            if binning > 1:
                binned.append(bin_mean(plane[self._inner], binning))
        counts = np.stack(binned) if binned else planes[:, self._inner[0], self._inner[1]]
        return Tile(counts, np.ascontiguousarray(flags[self._inner]), saturated, self._peak)

    def _read_shot(self, shot: Shot, out: FloatArray) -> Array:
        """Fill `out`, and give its flags."""
        dark = self._dark(self._calibration.darks.recipe(shot.exposure_s))
        if len(shot.repeats) == 1:
            return self._read_repeat(shot.repeats[0], dark, out)
        repeats = np.empty((len(shot.repeats), *out.shape), np.float32)
        flags = [
            self._read_repeat(each, dark, own)
            for each, own in zip(shot.repeats, repeats, strict=True)
        ]
        noise = self._calibration.read_noise_counts**2, self._calibration.variance_per_count
        out[:] = average_repeats(repeats, *noise)[0]
        if all(each is self._sensor_flags for each in flags):
            return self._sensor_flags
        # A hit may saturate one repeat, and is rejected. Only what most repeats show is kept.
        merged = np.zeros_like(self._sensor_flags)
        for flag in Flag:
            votes = np.count_nonzero([each & flag.value for each in flags], axis=0)
            merged = _marked(merged, votes > (0 if flag is Flag.NO_DATA else len(flags) // 2), flag)
        return merged

    def _dark(self, recipe: Recipe) -> FloatArray:
        if self._last_dark is None or self._last_dark[0] != recipe:
            dark = self._calibration.darks.read(recipe, self._outer)
            if recipe and self._find_hits:
                above_floor = dark - np.float32(self._calibration.darks.level_counts)
                self._sensor_flags.flat[self._spikes(above_floor)] |= Flag.HOT.value
            self._last_dark = recipe, dark
        return self._last_dark[1]

    def _flat_gain(self) -> FloatArray:
        response = self._calibration.response(self._outer)
        is_alive = response > _DEAD_FLAT
        self._sensor_flags = _marked(self._sensor_flags, ~is_alive, Flag.NO_DATA)
        gain: FloatArray = np.divide(1, response, out=np.zeros_like(response), where=is_alive)
        return gain

    def _read_repeat(self, repeat: Repeat, dark: FloatArray, out: FloatArray) -> Array:
        raw = repeat.source.read(*self._outer)
        out[:] = raw
        out -= dark
        out[: self._stamped_rows] = raw[: self._stamped_rows] = 0
        flags = self._sensor_flags
        if self._has_floats and (is_lost := ~np.isfinite(out)).any():
            flags = _marked(flags, is_lost, Flag.NO_DATA)
            out[is_lost] = raw[is_lost] = 0
        peak = float(raw.max())
        self._peak = max(self._peak, peak)
        if peak >= self._calibration.saturation:
            flags = _marked(flags, raw >= self._calibration.saturation, Flag.SATURATED)
        if self._gain is not None:
            out *= self._gain
        return self._move(out, flags, repeat.shift_px) if any(repeat.shift_px) else flags

    def _move(self, counts: FloatArray, flags: Array, shift_px: tuple[float, float]) -> Array:
        spikes, flags = self._spikes(counts), flags.copy()  # a spike would ring through the kernel
        flags.flat[spikes] |= Flag.HOT.value
        halo = shift_halo(shift_px)
        counts[:] = undo_shift(np.pad(fill_spikes(counts, spikes), halo, "edge"), shift_px)
        return undo_shift_of_flags(
            np.pad(flags, halo, constant_values=Flag.NO_DATA.value), shift_px
        )

    def _sharpen(self, counts: FloatArray) -> None:
        if (deconvolution := self._calibration.deconvolution) is not None:
            filled = fill_spikes(counts, self._spikes(counts))
            counts[:] = deconvolution.apply(np.pad(filled, deconvolution.halo, "edge"))

    def _spikes(self, counts: FloatArray) -> Array:
        return find_spikes(counts, self._calibration.read_noise_counts)


def _halo(calibration: Calibration, find_hits: bool) -> int:
    """The margin that all steps need together. Each search for spikes takes one pixel."""
    moving = max(shift_halo(each.shift_px) for shot in calibration.shots for each in shot.repeats)
    halo = moving + 1 if moving else 0
    if calibration.deconvolution is not None:
        return halo + 1 + calibration.deconvolution.halo
    return halo + find_hits


def _marked(flags: Array, where: BoolArray, flag: Flag) -> Array:
    marked: Array = flags | where * np.uint8(flag)
    return marked
