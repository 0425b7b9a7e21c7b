"""The red, green and blue of luminescence: which one to use, and how far they agree.

Luminescence has one colour, so a linear camera's channels keep one ratio and give the same
ln(Φ₂/Φ₁). Each lies on another part of the tone curve. Where they disagree once the curve is
undone, the true curve is another one. A wrong exponent moves all of them alike and cannot be seen.
"""

from dataclasses import dataclass

import numpy as np

from lrrs.core.arrays.binning import bin_mean
from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.imaging.camera.samples import to_grey

_BELOW_SHOULDER = 0.7  # of the full scale
_FEW_CLIPPED = 0.002  # of the pixels
_FAINT_CHANNEL, _FAINT_LIGHT = 0.02, 0.1  # of the brightest light
_BLOCK = 8
_LEAST_BLOCKS, _LEAST_SPREAD = 20, 0.05
_LUMA_STEP = 16


@dataclass(frozen=True, eq=False)
class Colours:
    """Evenly spread pixels of all frames, on (channel, frame, y, x)."""

    stored: Array
    light: FloatArray
    """Linear, and without the dark signal."""
    is_clipped: BoolArray

    def best_channel(self, full_scale: int | None) -> int:
        """Of the least clipped channels, the best exposed one."""
        live, top = self._live(), _bright_level(self.stored)
        clipped = self.is_clipped.mean(axis=(2, 3)).sum(axis=1)
        sound = [each for each in live if clipped[each] <= clipped[live].min() + _FEW_CLIPPED]
        aim = _BELOW_SHOULDER * full_scale if full_scale else top.max()
        return min(sound, key=lambda each: abs(top[each] - aim))

    def slopes(self, channel: int) -> list[float]:
        """How fast the logarithm of each channel rises with that of `channel`, on the cell."""
        blocks = bin_mean(self.light, _BLOCK)
        is_sound = (bin_mean(self.is_clipped, _BLOCK) == 0) & (blocks > 0)
        own = blocks[channel]
        is_lit = self._on_cell(channel) & (own > _FAINT_LIGHT * np.percentile(own, 99.5))
        slopes = [1.0]
        for other in set(self._live()) - {channel}:
            is_shared = is_lit & is_sound[channel] & is_sound[other]
            chosen, theirs = np.log(own[is_shared]), np.log(blocks[other][is_shared])
            if chosen.size >= _LEAST_BLOCKS and chosen.std() >= _LEAST_SPREAD:
                slopes.append(float(np.polyfit(chosen, theirs, 1)[0]))
        return slopes

    def by_luma(self, channel: int) -> tuple[float, ...] | None:
        """The stored value of `channel` for each of the 256 levels of luma, if enough is in view.

        JPEG keeps the luma in full and the colours only coarsely, so that a channel as decoded has
        blotches and wrong contrast in its details. With one colour in view, the luma tells it.
        """
        luma = bin_mean(to_grey(np.moveaxis(self.stored, 0, -1)), _BLOCK)
        is_used = self._on_cell(channel) & (bin_mean(self.is_clipped[channel], _BLOCK) == 0)
        luma, own = luma[is_used], bin_mean(self.stored[channel], _BLOCK)[is_used]
        steps = (luma // _LUMA_STEP).astype(int)
        filled = [steps == at for at in np.flatnonzero(np.bincount(steps) >= _LEAST_BLOCKS)]
        points = [(luma[each].mean(), own[each].mean()) for each in filled if luma[each].any()]
        if not points:
            return None
        levels, values = np.transpose(points)
        # Under a pure gamma the two are proportional, so that their ratio changes slowly.
        table = np.arange(256) * np.interp(np.arange(256), levels, values / levels)
        return tuple(table.clip(max=255).tolist())

    def _live(self) -> list[int]:
        top = _bright_level(self.light)
        return np.flatnonzero(top >= _FAINT_CHANNEL * top.max()).tolist() or [1]

    def _on_cell(self, channel: int) -> BoolArray:
        """The blocks that shine in any frame. Around them, the room's light has its own colours."""
        brightest = bin_mean(self.light[channel], _BLOCK).max(axis=0)
        return np.asarray(brightest > np.percentile(brightest, 99.5) / 2)


def _bright_level(values: Array) -> FloatArray:
    return np.asarray(np.nanpercentile(values, 99, axis=(2, 3)).max(axis=1))
