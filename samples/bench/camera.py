"""The camera and the scanner that record a simulated cell."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from lrrs.core.constants import Array, FloatArray
from lrrs.samples.description.model import Camera

FULL_SCALE_COUNTS = 65535
# A pixel at open circuit under one sun gives this signal.
_COUNTS_PER_S = 80_000.0
_LONGEST_EXPOSURE_S = 600.0
_PEAK_PERCENTILE = 99.5
_HOT_COUNTS = (15_000, 70_000)


@dataclass(frozen=True)
class Optics:
    """How the mesh falls onto the pixels."""

    camera: Camera
    mesh_mm: float
    mesh_shape: tuple[int, int]

    @property
    def pixel_mm(self) -> float:
        """The size of a pixel on the cell."""
        return round(self.mesh_mm * self.camera.binning, 9)

    @property
    def _border_nodes(self) -> int:
        return round(self.camera.border_mm / self.pixel_mm) * self.camera.binning

    @property
    def _turn(self) -> FloatArray:
        angle = np.radians(self.camera.rotation_deg)
        return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])

    def project(self, image: Array, blur_px: float = 0.0) -> FloatArray:
        """A map on the mesh as a map on the pixels, with zeros around it."""
        binning, border = self.camera.binning, self._border_nodes
        padding = [(border, border + -length % binning) for length in self.mesh_shape]
        scene = np.pad(image.astype(float), padding)
        if self.camera.rotation_deg:
            centre = border + (np.array(self.mesh_shape) - 1) / 2
            back = self._turn.T
            scene = ndimage.affine_transform(scene, back, centre - back @ centre, order=1)
        if blur_px:
            scene = ndimage.gaussian_filter(scene, blur_px * binning, mode="constant")
        blocks = scene.reshape(len(scene) // binning, binning, -1, binning)
        projected: FloatArray = blocks.mean(axis=(1, 3))
        return projected

    def pixel_of(self, row: float, column: float) -> tuple[float, float]:
        """Where a node of the mesh appears."""
        centre = (np.array(self.mesh_shape) - 1) / 2
        node = self._border_nodes + centre + self._turn @ (np.array([row, column]) - centre)
        pixel = (node + 0.5) / self.camera.binning - 0.5
        return float(pixel[0]), float(pixel[1])


class Recorder:
    """Takes noisy frames. Its hot pixels are the same in every exposed frame."""

    def __init__(self, optics: Optics, random: np.random.Generator) -> None:
        self._optics, self._camera, self._random = optics, optics.camera, random
        self._shape = optics.project(np.zeros(optics.mesh_shape)).shape
        down, right = (np.linspace(-1, 1, length) for length in self._shape)
        self._transmission = 1 - self._camera.vignetting * (down[:, None] ** 2 + right**2) / 2
        self._hot_counts = np.zeros(self._shape)
        hot = random.choice(self._hot_counts.size, self._camera.hot_pixels, replace=False)
        self._hot_counts.flat[hot] = random.uniform(*_HOT_COUNTS, len(hot))

    def dark_frame(self) -> Array:
        """The frame of a closed shutter and no exposure."""
        return self._read_out(np.zeros(self._shape))

    def expose(self, glow: FloatArray) -> tuple[Array, float]:
        """A frame of this luminescence, and its exposure in seconds."""
        camera = self._camera
        rate = _COUNTS_PER_S * self._transmission * self._optics.project(glow, camera.blur_px)
        peak_rate = np.percentile(rate[rate >= rate.mean()], _PEAK_PERCENTILE)
        slowest_rate = camera.peak_counts / _LONGEST_EXPOSURE_S
        exposure_s = float(f"{camera.peak_counts / max(peak_rate, slowest_rate):.2g}")
        counts = np.minimum(rate * exposure_s, 2 * FULL_SCALE_COUNTS)
        if camera.shot_noise:
            gain = camera.gain_e_per_count
            counts = self._random.poisson(counts * gain) / gain
        return self._read_out(counts + self._hot_counts), exposure_s

    def scan(self, signal: FloatArray) -> FloatArray:
        """A lock-in's map of this signal."""
        image = self._optics.project(signal, self._camera.blur_px)
        noise = self._camera.scan_noise * np.median(signal[signal > 0])
        return self._random.normal(image, noise)

    def _read_out(self, counts: FloatArray) -> Array:
        camera = self._camera
        noisy = self._random.normal(counts + camera.dark_level_counts, camera.read_noise_counts)
        frame: Array = np.clip(np.rint(noisy), 0, FULL_SCALE_COUNTS).astype(np.uint16)
        return frame
