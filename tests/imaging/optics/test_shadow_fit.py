"""Blur and halo from scenes that are drawn finely, spread in two dimensions and then binned."""

import numpy as np
import pytest
from scipy import ndimage, signal

from lrrs.imaging.optics.shadow_fit import measure_optics
from lrrs.imaging.optics.spread import Optics
from lrrs.imaging.optics.transfer import halo_transfer

FINE = 4


def halo_kernel(length_px):
    reach = round(8 * length_px)
    tail = np.exp(-np.hypot(*np.mgrid[-reach : reach + 1, -reach : reach + 1]) / length_px)
    return tail / tail.sum()


def frame(blur_px, share, *, margin=24, bars=3, angle_deg=1.0, counts=20_000, chuck=0.0):
    """A cell of 120 × 96 pixels with busbars 5 wide: its image, its outline and its mask."""
    shape = (96 + 2 * margin, 120 + 2 * margin)
    y, x = (np.indices(np.multiply(shape, FINE)) + 0.5) / FINE - np.reshape(shape, (2, 1, 1)) / 2
    angle = np.radians(angle_deg)
    y, x = y * np.cos(angle) - x * np.sin(angle), y * np.sin(angle) + x * np.cos(angle)
    wafer = (abs(y) < 48) & (abs(x) < 60)
    bare = wafer & (abs((x + 60) % (120 / bars) - 60 / bars) > 2.5) if bars else wafer
    scene = bare * (1 - 0.1 * (x / 60) ** 2) * np.where(y % 5 < 0.4, 0.5, 1) + chuck * ~wafer
    core = ndimage.gaussian_filter(scene, FINE * blur_px)
    light = (1 - share) * core + share * signal.fftconvolve(core, halo_kernel(FINE * 5), "same")
    light, wafer, bare = (
        each.reshape(shape[0], FINE, -1, FINE).mean((1, 3)) for each in (light, wafer, bare)
    )
    image = np.random.default_rng(0).poisson(counts * light.clip(0)).astype("f4")
    return image, wafer > 0.5, bare > 0.99


@pytest.mark.parametrize(
    ("blur_px", "share", "bench"),
    [
        (0.0, 0.0, {}),
        (0.5, 0.0, {"angle_deg": 0}),
        (0.5, 0.25, {}),
        (1.5, 0.0, {"angle_deg": 6}),
        (1.0, 0.4, {"bars": 0}),
        (0.6, 0.15, {"counts": 400}),
    ],
    ids=str,
)
def test_edges_give_blur_and_halo_within_their_small_errors(blur_px, share, bench):
    found = measure_optics(*frame(blur_px, share, **bench), "vertical")
    assert abs(found.blur_px - blur_px) < 2 * found.blur_sigma_px < 0.2 + 0.2 * blur_px
    assert abs(found.halo_share - share) < 2 * found.halo_share_sigma < 0.05 + 0.2 * share
    assert found.halo_px == pytest.approx(5 if share else 0, rel=0.25)


def test_busbars_serve_where_the_cell_fills_the_frame():
    found = measure_optics(*frame(0.5, 0.25, margin=0, angle_deg=0), "vertical")
    assert found.seen_at == ("busbars",)
    assert abs(found.halo_share - 0.25) < 2 * found.halo_share_sigma < 0.25


def test_black_busbars_show_that_light_beside_the_cell_is_no_halo():
    found = measure_optics(*frame(0.4, 0.0, chuck=0.04), "vertical")
    assert found.halo_share < 0.02


@pytest.mark.parametrize("share", [0.0, 0.25])
def test_even_light_beside_the_cell_widens_the_error_and_is_no_halo(share):
    found = measure_optics(*frame(0.4, share, bars=0, chuck=0.06))
    assert found.halo_share == pytest.approx(share, abs=0.05)
    assert 0.05 < found.halo_share_sigma < 0.1


def test_nothing_is_measured_without_a_shadow():
    assert measure_optics(*frame(0.5, 0.25, margin=0, bars=0, angle_deg=0), "vertical") is None


def test_noise_is_no_shadow():
    image, outline, mask = frame(0.5, 0.0)
    noise = np.random.default_rng(1).normal(0, 1, image.shape)
    assert measure_optics(noise, outline, mask, "vertical") is None


def test_halo_transfer_is_the_spectrum_of_its_kernel():
    line = halo_kernel(6.0).sum(axis=0)
    per_px = np.array([0.0, 0.01, 0.05, 0.25])
    spectrum = np.cos(2 * np.pi * np.outer(per_px, np.arange(len(line)) - len(line) // 2)) @ line
    found = halo_transfer(Optics(0.0, 0.25, 6.0), per_px)
    np.testing.assert_allclose(found, 0.75 + 0.25 * spectrum, atol=0.002)
