"""From raw camera files to calibrated counts, one tile at a time."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.imaging.camera import FrameSource
from lrrs.imaging.darks import Darks, Recipe
from lrrs.imaging.psf import Deconvolution
from lrrs.imaging.repeats import average_repeats, fill_spikes, find_spikes
from lrrs.imaging.resampling import (
    shift_halo,
    shift_variance_factor,
    undo_shift,
    undo_shift_of_flags,
)
from lrrs.imaging.shots import Repeat, Shot
from lrrs.imaging.tiles import Window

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

    def read(self, window: Window, find_hits: bool = True) -> Tile:
        """Calibrate `window`. The result does not depend on where the window is cut."""
        reader = _TileReader(self, window, find_hits)
        counts = np.empty((len(self.shots), *reader.flags.shape), np.float32)
        saturated = [
            reader.read_shot(shot, out) for shot, out in zip(self.shots, counts, strict=True)
        ]
        return Tile(counts, reader.flags, np.array(saturated), reader.peak)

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
        shifts = [repeat.shift_px for shot in calibration.shots for repeat in shot.repeats]
        halo = max(map(shift_halo, shifts))
        halo += 2 if halo else 1  # spikes are sought before and after a shift
        halo += 0 if calibration.deconvolution is None else calibration.deconvolution.halo
        rows, columns = (
            slice(max(part.start - halo, 0), min(part.stop + halo, size))
            for part, size in zip(window, calibration.shape, strict=True)
        )
        self._outer = rows, columns
        self._inner = tuple(
            slice(part.start - outer.start, part.stop - outer.start)
            for part, outer in zip(window, self._outer, strict=True)
        )
        self._darks: dict[Recipe, FloatArray] = {}
        self._sensor_flags = np.zeros([part.stop - part.start for part in self._outer], np.uint8)
        self._sensor_flags[: max(calibration.stamp_rows - rows.start, 0)] = Flag.NO_DATA
        self._gain = None if calibration.flat is None else self._flat_gain()
        self.flags = np.zeros([part.stop - part.start for part in window], np.uint8)
        self.peak = -np.inf

    def read_shot(self, shot: Shot, out: FloatArray) -> int:
        """Fill `out`, add to `flags`, and give the number of saturated pixels."""
        dark = self._dark(self._calibration.darks.recipe(shot.exposure_s))
        frames = [self._read_repeat(repeat, dark) for repeat in shot.repeats]
        counts, flags = frames[0] if len(frames) == 1 else self._average(frames)
        if self._find_hits:
            _mark(self.flags, self._spikes(counts)[self._inner], Flag.HOT)
        out[:] = self._sharpened(counts)[self._inner]
        self.flags |= flags[self._inner]
        if flags is self._sensor_flags:
            return 0
        return int(np.count_nonzero(flags[self._inner] & Flag.SATURATED.value))

    def _dark(self, recipe: Recipe) -> FloatArray:
        if recipe not in self._darks:
            dark = self._calibration.darks.read(recipe, self._outer)
            if recipe and self._find_hits:
                above_floor = dark - np.float32(self._calibration.darks.level_counts)
                _mark(self._sensor_flags, self._spikes(above_floor), Flag.HOT)
            self._darks = {recipe: dark}
        return self._darks[recipe]

    def _flat_gain(self) -> FloatArray:
        response = self._calibration.response(self._outer)
        is_alive = response > _DEAD_FLAT
        _mark(self._sensor_flags, ~is_alive, Flag.NO_DATA)
        gain: FloatArray = np.divide(1, response, out=np.zeros_like(response), where=is_alive)
        return gain

    def _read_repeat(self, repeat: Repeat, dark: FloatArray) -> tuple[FloatArray, Array]:
        raw = repeat.source.read(*self._outer)
        counts = raw.astype(np.float32)
        counts -= dark
        stamped = max(self._calibration.stamp_rows - self._outer[0].start, 0)
        counts[:stamped], raw[:stamped] = 0, 0
        flags = self._sensor_flags
        if self._has_floats and (is_lost := ~np.isfinite(counts)).any():
            flags = _marked(flags, is_lost, Flag.NO_DATA)
            counts[is_lost], raw[is_lost] = 0, 0
        peak = float(raw.max())
        self.peak = max(self.peak, peak)
        if peak >= self._calibration.saturation:
            flags = _marked(flags, raw >= self._calibration.saturation, Flag.SATURATED)
        if self._gain is not None:
            counts *= self._gain
        return (counts, flags) if repeat.shift_px == (0, 0) else self._moved(counts, flags, repeat)

    def _moved(self, counts: FloatArray, flags: Array, repeat: Repeat) -> tuple[FloatArray, Array]:
        # A spike would ring through the whole kernel.
        is_spike = self._spikes(counts)
        counts = fill_spikes(np.pad(counts, 1, "reflect"), is_spike)
        halo = shift_halo(repeat.shift_px)
        flags = np.pad(_marked(flags, is_spike, Flag.HOT), halo, constant_values=Flag.NO_DATA.value)
        return (
            undo_shift(np.pad(counts, halo, "edge"), repeat.shift_px),
            undo_shift_of_flags(flags, repeat.shift_px),
        )

    def _average(self, frames: list[tuple[FloatArray, Array]]) -> tuple[FloatArray, Array]:
        calibration = self._calibration
        counts, _ = average_repeats(
            [each for each, _ in frames],
            calibration.read_noise_counts**2,
            calibration.variance_per_count,
        )
        # A hit may saturate one repeat, and is rejected. Only what most repeats show is kept.
        merged = np.zeros_like(self._sensor_flags)
        for flag in Flag:
            votes = np.count_nonzero([each & flag.value for _, each in frames], axis=0)
            _mark(merged, votes > (0 if flag is Flag.NO_DATA else len(frames) // 2), flag)
        return counts, merged

    def _sharpened(self, counts: FloatArray) -> FloatArray:
        if (deconvolution := self._calibration.deconvolution) is None:
            return counts
        filled = fill_spikes(np.pad(counts, 1, "reflect"), self._spikes(counts))
        return deconvolution.apply(np.pad(filled, deconvolution.halo, "edge"))

    def _spikes(self, counts: FloatArray) -> BoolArray:
        return find_spikes(np.pad(counts, 1, "reflect"), self._calibration.read_noise_counts)


def _mark(flags: Array, where: BoolArray, flag: Flag) -> None:
    np.bitwise_or(flags, flag.value, out=flags, where=where)


def _marked(flags: Array, where: BoolArray, flag: Flag) -> Array:
    copy = flags.copy()
    _mark(copy, where, flag)
    return copy
