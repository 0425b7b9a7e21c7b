"""Simulated frames of a cell that can stand anywhere, sampled by area as a sensor does."""

import numpy as np
from scipy import ndimage

FINE = 5


def cell_frame(shift_px=(0, 0), voltage_contrast=0.0, grain=0.1, brightness=20000.0, seed=0):
    """A 160 × 170 dark-subtracted frame. Shifts are multiples of a fifth of a pixel.

    Fingers lie every 5 pixels. They are dark at a `voltage_contrast` of 0 or more (load), and
    bright at -0.4 (injection). Vignetting, uneven pixels and hot pixels stay with the sensor.
    """
    down, across = np.ogrid[: 160 * FINE, : 170 * FINE]
    down, across = (down + 0.5) / FINE - 80, (across + 0.5) / FINE - 85
    is_cell = (abs(down) < 65) & (abs(across) < 66) & (abs(down) + abs(across) < 120)
    from_finger, from_busbar = abs(down % 5 - 2.5), abs(abs(across) - 33)
    voltage = 1 - (1 - from_finger / 2.5) ** 2 + 0.5 * (1 - (1 - from_busbar / 33) ** 2)
    lifetime = ndimage.gaussian_filter(np.random.default_rng(99).normal(size=(160, 170)), 2.5)
    lifetime = np.exp(grain * lifetime / lifetime.std()).repeat(FINE, 0).repeat(FINE, 1)
    scene = is_cell * (from_busbar > 1.5) * np.where(from_finger < 0.3, 0.8, 1) * lifetime
    scene = scene * np.exp(voltage_contrast * (voltage - 1))
    scene = np.roll(scene, np.rint(np.multiply(shift_px, FINE)).astype(int), (0, 1))
    scene = ndimage.uniform_filter(scene, FINE).reshape(160, FINE, 170, FINE).mean(axis=(1, 3))
    sensor = np.random.default_rng(98)
    rows, columns = np.ogrid[-1:1:160j, -1:1:170j]
    response = (1 - 0.15 * (rows**2 + columns**2)) * sensor.normal(1, 0.005, scene.shape)
    noise = np.random.default_rng(seed)
    frame = noise.poisson(brightness * response * scene.clip(0)) + noise.normal(0, 8, scene.shape)
    frame.flat[sensor.choice(frame.size, 20)] += 30000
    return frame.astype(np.float32)
