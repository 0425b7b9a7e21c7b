import numpy as np
import pytest
from scipy import ndimage, signal

from lrrs.core.errors import InputError
from lrrs.imaging.optics.deconvolution import invert_psf
from lrrs.imaging.optics.edge_spread import psf_from_edge

RADIUS = 60


@pytest.fixture(scope="module")
def silicon_psf():
    """A lens core, and 40 % of the light in a tail that is no sum of few Gaussians."""
    distance = np.hypot(*np.mgrid[-RADIUS : RADIUS + 1, -RADIUS : RADIUS + 1])
    core, tail = np.exp(-0.5 * (distance / 0.6) ** 2), np.exp(-distance / 9) / (1 + distance)
    return 0.6 * core / core.sum() + 0.4 * tail / tail.sum()


def spread(scene, psf):
    return signal.fftconvolve(np.pad(scene, len(psf) // 2, mode="edge"), psf, "valid")


def sharpen(image, deconvolution):
    return deconvolution.apply(np.pad(image, deconvolution.halo, mode="edge"))


def cell_scene():
    cell = np.full((120, 130), 1000.0)
    cell[::5] *= 0.7
    cell[:, 40:46] = 0
    cell[60:80, 80:100] *= 0.3
    return np.pad(cell, RADIUS)


def edge_image(psf, slant, vignetting=0.0):
    rows, columns = np.indices((300, 340))
    scene = 30000 * np.clip(columns - 169.5 - slant * (rows - 150) + 0.5, 0, 1)
    scene *= 1 - vignetting * ((columns - 170) / 100) ** 2
    image = np.random.default_rng(0).poisson(spread(scene, psf).clip(0) + 50) - 50.0
    image[40, 150] = image[200, 20] = 60000
    return image


def test_known_contrast_returns_and_light_is_conserved(silicon_psf):
    scene = cell_scene()
    blurred = spread(scene, silicon_psf)
    # This PSF passes a chequerboard at 0.07, so that the corners need a lower limit than that.
    restored = sharpen(blurred, invert_psf(7 * silicon_psf, least_transfer=0.02))
    assert abs(blurred - scene).max() > 300
    assert abs(restored - scene).max() < 15
    assert restored.sum() == pytest.approx(scene.sum(), rel=1e-3)
    assert restored.dtype == np.float32


def test_finger_and_defect_contrast_return_by_default(silicon_psf):
    restored = sharpen(spread(cell_scene(), silicon_psf), invert_psf(silicon_psf))
    cell = restored[RADIUS:-RADIUS, RADIUS:-RADIUS]
    assert cell[30, 20] / cell[32, 20] == pytest.approx(0.7, abs=0.01)
    assert cell[72, 90] / cell[32, 90] == pytest.approx(0.3, abs=0.01)


def test_lopsided_psf_is_not_mirrored():
    psf = np.array([[0, 0, 0], [0, 0.7, 0.2], [0, 0.1, 0]])
    scene = cell_scene()
    np.testing.assert_allclose(sharpen(spread(scene, psf), invert_psf(psf)), scene, atol=5)


def test_tiling_does_not_matter(silicon_psf):
    deconvolution = invert_psf(silicon_psf)
    padded = np.pad(cell_scene(), deconvolution.halo)
    margins = 2 * deconvolution.halo
    tile = deconvolution.apply(padded[50 : 121 + margins, 70 : 107 + margins])
    np.testing.assert_allclose(tile, deconvolution.apply(padded)[50:121, 70:107], atol=0.01)


def test_noise_grows_as_stated_and_stays_bounded_for_a_wide_blur():
    deconvolution = invert_psf(ndimage.gaussian_filter(signal.unit_impulse((21, 21), "mid"), 2))
    noise = np.random.default_rng(0).normal(size=(500, 500))
    assert deconvolution.apply(noise).var() == pytest.approx(
        deconvolution.variance_factor, rel=0.05
    )
    assert abs(np.fft.fft2(deconvolution.kernel, (256, 256))).max() < 7


def test_a_point_changes_nothing():
    deconvolution = invert_psf(np.ones((1, 1)))
    assert deconvolution.halo == 0
    np.testing.assert_allclose(deconvolution.apply(cell_scene()), cell_scene(), atol=0.01)


@pytest.mark.parametrize(
    "psf", [np.zeros((5, 5)), np.full((3, 3), np.nan), np.ones(5), np.eye(9) / np.arange(1, 10)]
)
def test_unusable_psf_is_refused(psf):
    with pytest.raises(InputError, match=r"psf\.tif"):
        invert_psf(psf, name="psf.tif")


@pytest.mark.parametrize(
    ("slant", "turns", "vignetting"), [(0, 0, 0), (0.05, 1, 0), (-0.1, 2, 0), (0.02, 3, 0.05)]
)
def test_psf_from_an_edge_restores_contrast(silicon_psf, slant, turns, vignetting):
    measured = psf_from_edge(np.rot90(edge_image(silicon_psf, slant, vignetting), turns), 80)
    scene = cell_scene()
    blurred = spread(scene, silicon_psf)
    restored = sharpen(blurred, invert_psf(measured))
    assert measured.sum() == pytest.approx(1, abs=1e-5)
    assert np.std(restored - scene) < 0.1 * np.std(blurred - scene)


@pytest.mark.parametrize(
    "image",
    [
        np.full((64, 64), 100.0),
        np.random.default_rng(0).normal(100, 10, (64, 64)),
        np.tile(np.arange(64) > 2, (64, 1)) * 100.0,
        np.tile(np.arange(64) > 30, (64, 1)) * 10.0 + 100,
        np.tile(np.digitize(np.arange(96), [40, 50, 60]) % 2 * np.linspace(2, 1, 96), (64, 1)),
        np.ones((4, 4)),
    ],
    ids=["flat", "noise", "at border", "faint", "stripes", "tiny"],
)
def test_image_without_one_edge_is_refused(image):
    with pytest.raises(InputError, match="no usable edge"):
        psf_from_edge(image)
