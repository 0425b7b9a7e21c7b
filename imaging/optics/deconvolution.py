"""Undo the spreading of light in the lens and the sensor.

Silicon absorbs its own luminescence weakly, so that the light travels far inside a silicon sensor.
The point spread function (PSF) has a sharp core and a long tail, which flattens all contrast.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrrs.core.errors import InputError

MAX_PSF_RADIUS_PX = 512
# The inverse is cut off where less than this share of the light is left to put back.
_NEGLECTED_WEIGHT = 2e-3


@dataclass(frozen=True, eq=False)
class Deconvolution:
    """A square kernel that undoes a PSF. It sums to one, so that it conserves the light."""

    kernel: NDArray[np.float32]

    @property
    def halo(self) -> int:
        """The margin that a tile needs on every side."""
        return len(self.kernel) // 2

    @property
    def variance_factor(self) -> float:
        """The factor by which the variance of independent noise grows."""
        return float(np.sum(self.kernel**2))

    def apply(self, tile: NDArray[Any]) -> NDArray[np.float32]:
        """The sharpened inside of a dark-subtracted tile with a margin of `halo`.

        Values must be finite, and hot pixels filled in: either would spread over the kernel.
        """
        from scipy import fft

        shape = [fft.next_fast_len(size, real=True) for size in tile.shape]
        spectrum = fft.rfft2(np.asarray(tile, np.float32), shape)
        spectrum *= fft.rfft2(self.kernel, shape)
        # What wraps round lands in the first two margins, which are dropped.
        inside = tuple(slice(2 * self.halo, size) for size in tile.shape)
        return np.ascontiguousarray(fft.irfft2(spectrum, shape)[inside], np.float32)


def invert_psf(
    psf: NDArray[Any], least_transfer: float = 0.1, name: str = "point spread function"
) -> Deconvolution:
    """The deconvolution for a PSF of any scale, centred on its brightest pixel.

    Detail that the PSF passes at well over `least_transfer` is restored in full. Weaker detail is
    left as it is, so that no frequency of the noise grows by more than about 0.7/`least_transfer`.
    `name` stands for the PSF in errors.
    """
    from scipy import fft

    psf = _checked(np.asarray(psf, float), name)
    widest_halo = max(psf.shape) + 16
    size = fft.next_fast_len(2 * widest_halo + 1, real=True)
    centred = np.pad(psf, [(0, size - length) for length in psf.shape])
    centred = np.roll(centred, -np.array(np.unravel_index(psf.argmax(), psf.shape)), (0, 1))
    transfer = fft.rfft2(centred)
    power, floor = abs(transfer) ** 2, least_transfer**4
    inverse = fft.irfft2((transfer.conj() * power + floor) / (power**2 + floor), (size, size))
    lags = np.arange(-widest_halo, widest_halo + 1)
    kernel = _trimmed(inverse[np.ix_(lags, lags)])
    return Deconvolution((kernel / kernel.sum()).astype(np.float32))


def _checked(psf: NDArray[Any], name: str) -> NDArray[Any]:
    """The PSF at unit sum."""
    if psf.ndim != 2 or not np.isfinite(psf).all() or psf.sum() <= 0:
        raise InputError(
            name,
            "a point spread function must be an image of finite values with a positive sum",
            "Give the dark-subtracted image of a point, or measure it from an edge",
        )
    if max(psf.shape) > 2 * MAX_PSF_RADIUS_PX + 1:
        raise InputError(
            name,
            f"the point spread function is wider than {2 * MAX_PSF_RADIUS_PX + 1} pixels",
            "Crop it around its peak",
        )
    peak = np.unravel_index(psf.argmax(), psf.shape)
    if any(abs(at - (size - 1) / 2) > size / 4 for at, size in zip(peak, psf.shape, strict=True)):
        raise InputError(
            name,
            "the brightest pixel of the point spread function is far from its middle",
            "Crop it so that the peak is in the middle, and remove hot pixels",
        )
    return np.asarray(psf / psf.sum())


def _trimmed(kernel: NDArray[Any]) -> NDArray[Any]:
    middle = len(kernel) // 2
    distance = abs(np.arange(-middle, middle + 1))
    by_ring = np.bincount(np.maximum.outer(distance, distance).ravel(), abs(kernel).ravel())
    halo = int(np.argmax(by_ring.sum() - by_ring.cumsum() < _NEGLECTED_WEIGHT))
    return kernel[middle - halo : middle + halo + 1, middle - halo : middle + halo + 1]
