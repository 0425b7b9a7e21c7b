"""The camera and the scanner that record a simulated cell."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage, signal

from lrrs.core.constants import Array, FloatArray
from lrrs.samples.bench.solved import Scene
from lrrs.samples.description.bench_tables import Camera

FULL_SCALE_COUNTS = 65535
# A pixel at open circuit under one sun gives this signal.
_COUNTS_PER_S = 80_000.0
_LONGEST_EXPOSURE_S = 600.0
_PEAK_PERCENTILE = 99.5
_HOT_COUNTS = (15_000, 70_000)
_HALO_REACH = 10
# How much of the lamp's light they send back, against the probe bars.
_CHUCK_REFLECTS = 0.3
_CELL_REFLECTS = 0.04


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

    @property
    def _centre(self) -> FloatArray:
        return np.array([self._border_nodes + (length - 1) / 2 for length in self.mesh_shape])

    def _barrel(self, offsets: FloatArray) -> FloatArray:
        """How much further out than it appears a place really lies."""
        reach2: FloatArray = (offsets**2).sum(axis=0) / (self._centre**2).sum()
        return 1 + self.camera.distortion * reach2

    @cached_property
    def _padding(self) -> list[tuple[int, int]]:
        border, binning = self._border_nodes, self.camera.binning
        return [(border, border + -length % binning) for length in self.mesh_shape]

    @cached_property
    def _seen_nodes(self) -> FloatArray:
        shape = np.add(self.mesh_shape, np.sum(self._padding, axis=1))
        centre = self._centre[:, None, None]
        offsets = np.indices(shape) - centre
        return centre + np.tensordot(self._turn.T, offsets * self._barrel(offsets), 1)

    def project(self, image: Array, blur_px: float = 0.0, *, goes_on: bool = False) -> FloatArray:
        """A map on the mesh as a map on the pixels: with zeros around it, unless it `goes_on`."""
        binning = self.camera.binning
        scene = np.pad(image.astype(float), self._padding, "edge" if goes_on else "constant")
        if self.camera.rotation_deg or self.camera.distortion:
            scene = ndimage.map_coordinates(scene, self._seen_nodes, order=1)
        if blur_px:
            scene = ndimage.gaussian_filter(scene, blur_px * binning, mode="constant")
        blocks = scene.reshape(len(scene) // binning, binning, -1, binning)
        projected: FloatArray = blocks.mean(axis=(1, 3))
        return projected

    def pixel_of(self, row: float, column: float) -> tuple[float, float]:
        """Where a node of the mesh appears."""
        turned = self._turn @ (np.array([row, column]) + self._border_nodes - self._centre)
        offset = turned
        for _ in range(20):
            offset = turned / self._barrel(offset)
        pixel = (self._centre + offset + 0.5) / self.camera.binning - 0.5
        return float(pixel[0]), float(pixel[1])


class Recorder:
    """Takes noisy frames. Its hot pixels are the same in every exposed frame."""

    def __init__(self, optics: Optics, scene: Scene, random: np.random.Generator) -> None:
        self._optics, self._camera, self._random = optics, optics.camera, random
        cell, bars = optics.project(scene.inside), optics.project(scene.bars, goes_on=True)
        self._shape = cell.shape
        reflected = bars + (1 - bars) * (cell * _CELL_REFLECTS + (1 - cell) * _CHUCK_REFLECTS)
        self._stray_glow = self._camera.stray_light * reflected
        down, right = (np.linspace(-1, 1, length) for length in self._shape)
        self._transmission = 1 - self._camera.vignetting * (down[:, None] ** 2 + right**2) / 2
        self._hot_counts = np.zeros(self._shape)
        hot = random.choice(self._hot_counts.size, self._camera.hot_pixels, replace=False)
        self._hot_counts.flat[hot] = random.uniform(*_HOT_COUNTS, len(hot))

    def dark_frame(self) -> Array:
        """The frame of a closed shutter and no exposure."""
        return self._read_out(np.zeros(self._shape))

    def expose(self, glow: FloatArray, suns: float) -> tuple[Array, float]:
        """A frame of this luminescence under this light, and its stated exposure in seconds."""
        camera = self._camera
        image = self._optics.project(glow, camera.blur_px) + suns * self._stray_glow
        rate = self._with_halo(_COUNTS_PER_S * self._transmission * image)
        peak_rate = np.percentile(rate[rate >= rate.mean()], _PEAK_PERCENTILE)
        slowest_rate = camera.peak_counts / _LONGEST_EXPOSURE_S
        exposure_s = float(f"{camera.peak_counts / max(peak_rate, slowest_rate):.2g}")
        open_s = max(exposure_s + camera.shutter_error_s, 0.0)
        counts = np.minimum(rate * open_s, 2 * FULL_SCALE_COUNTS)
        if camera.shot_noise:
            gain = camera.gain_e_per_count
            counts = self._random.poisson(counts * gain) / gain
        counts = counts * (1 - camera.nonlinearity * counts / FULL_SCALE_COUNTS)
        return self._read_out(counts + self._hot_counts), exposure_s

    def scan(self, answer: FloatArray) -> FloatArray:
        """A lock-in's map of this signal."""
        image = self._optics.project(answer, self._camera.blur_px)
        noise = self._camera.scan_noise * np.median(answer[answer > 0])
        return self._random.normal(image, noise)

    def _with_halo(self, rate: FloatArray) -> FloatArray:
        """Light near the band edge travels far inside a silicon sensor before it is absorbed."""
        share, length_px = self._camera.halo_share, self._camera.halo_px
        if not share:
            return rate
        reach = np.arange(-round(_HALO_REACH * length_px), round(_HALO_REACH * length_px) + 1)
        kernel = np.exp(-np.hypot(reach[:, None], reach) / length_px)
        spread: FloatArray = signal.fftconvolve(rate, kernel / kernel.sum(), "same")
        return (1 - share) * rate + share * np.maximum(spread, 0)

    def _read_out(self, counts: FloatArray) -> Array:
        camera = self._camera
        noisy = self._random.normal(counts + camera.dark_level_counts, camera.read_noise_counts)
        frame: Array = np.clip(np.rint(noisy), 0, FULL_SCALE_COUNTS).astype(np.uint16)
        return frame
