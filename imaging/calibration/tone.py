"""Colour and JPEG frames made linear in the light: one channel, with its tone curve undone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from lrrs.core.constants import Array, FloatArray
from lrrs.core.errors import InputError
from lrrs.core.notes import Note
from lrrs.imaging.calibration.channels import Colours
from lrrs.imaging.camera.frame import Curve, Frame
from lrrs.imaging.camera.samples import to_grey

# Relative standard uncertainties of a ratio's logarithm that the channels cannot show.
_STATED_SIGMA = 0.02
_USUAL_SIGMA = 0.2  # in the middle tones, cameras add up to 40 % to the contrast of sRGB
_UNKNOWN_SIGMA = 0.6  # so that 95 % reach from a linear camera to a gamma of 2.2
_CHANNELS_AGREE = 0.04
_LOSSY_CEILING = 0.98  # of the full scale: compression makes a clipped area ripple
_SAMPLE_SIDE = 512
_CHANNELS = ("red", "green", "blue")


@dataclass(frozen=True)
class Tone:
    """How the frames of one measurement become linear. Black and full scale keep their counts."""

    curve: Curve = "linear"
    full_scale: int = 1
    channel: int | None = None
    by_luma: tuple[float, ...] | None = None
    """For JPEG, the channel's stored value at each level of luma."""
    sigma: float = 0.0
    """The relative standard uncertainty of the logarithm of a ratio of counts."""
    notes: tuple[Note, ...] = ()

    def linear(self, stored: Any) -> FloatArray:
        """The linear counts for stored values."""
        values = np.asarray(stored, np.float32)
        if self.curve == "linear":
            return values
        share = np.maximum(values, 0) / np.float32(self.full_scale)
        if self.curve == "srgb":  # IEC 61966-2-1
            share = np.where(share <= 0.04045, share / 12.92, ((share + 0.055) / 1.055) ** 2.4)
        else:
            share = share**self.curve
        return np.asarray(share * self.full_scale, np.float32)

    def step_at(self, counts: float) -> float:
        """The linear counts between two stored values, where the light gives `counts`."""
        if self.curve == "linear":
            return 1.0
        levels = self.linear(np.arange(min(self.full_scale, 2**16) + 1))
        return float(np.interp(counts, levels[1:], np.diff(levels)))

    def applied_if_alike(self, frame: Frame) -> Frame:
        """For an image that may have been computed, and is then linear already."""
        is_alike = self.curve == "linear" or frame.full_scale == self.full_scale
        return self.applied(frame) if is_alike else frame

    def applied(self, frame: Frame) -> Frame:
        """The frame with linear counts."""
        if self.curve == "linear" and self.channel is None:
            return frame
        dtype, storage = np.dtype(np.float32), _Linearised(frame, replace(self, notes=()))
        return Frame(
            frame.path, frame.shape, dtype, storage, exposure_s=frame.exposure_s, lossy=frame.lossy
        )


@dataclass(frozen=True)
class _Linearised:
    frame: Frame
    tone: Tone

    @property
    def chunk(self) -> tuple[int, int]:
        return self.frame.storage_chunk

    def fetch(self, path: Path, rows: range, columns: range) -> Array:
        window = slice(rows.start, rows.stop), slice(columns.start, columns.stop)
        if self.tone.channel is None:
            return self._linear(self.frame.read(*window))
        colours = self.frame.read_colours(*window)
        stored = colours[..., self.tone.channel]
        if self.tone.by_luma is None or not self.frame.lossy:
            return self._linear(stored)
        counts = self.tone.linear(self.tone.by_luma).take(to_grey(colours))
        counts[stored >= ceiling_of(self.frame)] = self.tone.full_scale
        return counts

    def _linear(self, stored: Array) -> Array:
        if stored.dtype == np.uint8:
            return self.tone.linear(np.arange(256)).take(stored)
        return self.tone.linear(stored).copy()


def ceiling_of(frame: Frame) -> float:
    """The stored value from which on a pixel is taken to be saturated."""
    if frame.full_scale is None:
        return math.inf
    if frame.lossy:
        return math.ceil(_LOSSY_CEILING * frame.full_scale)
    # Cameras of 12 bits may store their counts shifted to the top of 16.
    return 65520 if frame.full_scale == 2**16 - 1 else frame.full_scale


def choose_tone(
    frames: Sequence[Frame],
    stated: Curve | None = None,
    dark: Frame | float = 0.0,
    saturation: float = math.inf,
) -> Tone:
    """The channel and curve for `frames`. `dark` and `saturation` are as stored."""
    is_colour = any(frame.colour for frame in frames)
    curve, sigma = _usual_curve(frames) if stated is None else (stated, _STATED_SIGMA)
    if curve != "linear":
        _check_one_scale(frames)
    tone = Tone(curve, frames[0].full_scale or 1, sigma=0.0 if stated == "linear" else sigma)
    if not is_colour:
        return replace(tone, notes=(_note(tone, frames[0], stated),)) if tone.sigma else tone

    stored = np.stack([frame.sample_colours(_SAMPLE_SIDE) for frame in frames])
    black = dark.sample_colours(_SAMPLE_SIDE) if isinstance(dark, Frame) else [[dark]]
    light = np.nan_to_num(tone.linear(stored) - np.median(tone.linear(black), axis=(0, 1)))
    is_clipped = stored >= min(saturation, *map(ceiling_of, frames))
    colours = Colours(
        np.moveaxis(stored, -1, 0), np.moveaxis(light, -1, 0), np.moveaxis(is_clipped, -1, 0)
    )
    channel = colours.best_channel(frames[0].full_scale)
    slopes = colours.slopes(channel)
    if min(slopes) <= 0 and len(frames) == 1:  # A lone picture may have been drawn on.
        return replace(tone, notes=(_note(tone, frames[0], stated),))
    if min(slopes) <= 0:
        raise InputError(
            frames[0].path,
            "its colours do not rise together with the light, so it is in false colour",
            "Give the frames as the camera saved them",
        )
    disagreement = float(np.std(slopes, ddof=1)) if slopes[1:] else 0.0
    # A curve that the channels contradict is no better than a guess.
    sigma = max(tone.sigma, _USUAL_SIGMA) if disagreement > _CHANNELS_AGREE else tone.sigma
    is_jpeg = frames[0].lossy and stored.dtype == np.uint8
    tone = replace(
        tone,
        channel=channel,
        by_luma=colours.by_luma(channel) if is_jpeg else None,
        sigma=math.hypot(sigma, disagreement) if sigma else 0.0,
    )
    return replace(tone, notes=(_note(tone, frames[0], stated, disagreement),))


def _usual_curve(frames: Sequence[Frame]) -> tuple[Curve, float]:
    """The curve that such files mostly have, and the doubt of that guess."""
    pictures = [frame for frame in frames if not frame.is_sensor_data]
    for frame in pictures:
        usual = frame.declared_curve or ("srgb" if frame.dtype.itemsize == 1 else None)
        if usual and frame.full_scale and (frame.lossy or frame.colour):
            return "linear" if usual == 1 else usual, _USUAL_SIGMA
    # Industrial cameras save such files linear. Editors may change the values, or only label them.
    is_open = any(
        frame.colour
        or frame.lossy
        or frame.dtype.itemsize == 1
        or frame.declared_curve not in (None, 1)
        for frame in pictures
    )
    return "linear", _UNKNOWN_SIGMA if is_open else 0.0


def _check_one_scale(frames: Sequence[Frame]) -> None:
    for frame in frames:
        if frame.is_sensor_data or not frame.full_scale or frame.full_scale != frames[0].full_scale:
            raise InputError(
                frame.path,
                "a tone curve can be undone only in pictures with whole numbers of one depth, and "
                "this file holds raw, floating-point or deeper or shallower pixels",
                'Save all frames in one way; if they are linear, state tone_curve = "linear"',
            )


def _note(tone: Tone, first: Frame, stated: Curve | None, disagreement: float = 0.0) -> Note:
    name = first.path.name
    used = "" if tone.channel is None else f" Its {_CHANNELS[tone.channel]} channel was used."
    if disagreement:
        used += f" The channels disagree by {100 * disagreement:.0f} %."
    doubt = f"{used} Voltages from the light are uncertain by {100 * tone.sigma:.0f} %."
    remedy = " Save raw files or 16-bit counts, or state tone_curve in [camera]."
    if stated is not None:
        text = f"{name} was read with the stated tone curve ({stated})."
        if disagreement > _CHANNELS_AGREE:
            return Note("tone-curve-misfit", "doubt", f"{text}{doubt} The true curve is another.")
        return Note("tone-curve-stated", "info", text + used)
    if tone.curve != "linear":
        curve = "sRGB" if tone.curve == "srgb" else f"a gamma of {tone.curve:.2g}"
        text = f"{name} is not linear in the light: its likely tone curve, {curve}, was undone."
        return Note("tone-curve-assumed", "limit", text + doubt + remedy)
    if not tone.sigma:
        return Note("channel-chosen", "info", f"{name} is in colour.{used}")
    text = f"{name} was taken as linear, though pictures of its kind are often not linear."
    return Note("not-linear", "doubt", text + doubt + remedy)
