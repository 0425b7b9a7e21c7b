import numpy as np
import pytest

from lrrs.imaging.calibration.resampling import (
    shift_halo,
    shift_variance_factor,
    undo_shift,
    undo_shift_of_flags,
)

NOISE = np.random.default_rng(0).normal(size=(300, 310)).astype(np.float32)


def test_whole_pixels_are_only_cut_out():
    assert (shift_halo((2, -3)), shift_halo((0, 0)), shift_variance_factor((2, -3))) == (3, 0, 1)
    np.testing.assert_array_equal(undo_shift(NOISE, (2, -3)), NOISE[5:-1, :-6])


@pytest.mark.parametrize("shift_px", [(0.5, -0.5), (-2.3, 4.8), (0, 0.25)])
def test_fine_detail_keeps_its_contrast(shift_px):
    def waves(rows, columns):
        return np.sin(2 * np.pi * rows / 2.5) + np.cos(2 * np.pi * columns / 5)

    halo = shift_halo(shift_px)
    rows, columns = np.indices((60, 60))
    restored = undo_shift(waves(rows - shift_px[0], columns - shift_px[1]), shift_px)
    np.testing.assert_allclose(restored, waves(rows, columns)[halo:-halo, halo:-halo], atol=0.025)


def test_tiling_does_not_matter():
    shift_px = (1.3, -2.6)
    halo = shift_halo(shift_px)
    tile = undo_shift(NOISE[30:110, 40:130], shift_px)
    whole = undo_shift(NOISE, shift_px)
    np.testing.assert_array_equal(tile, whole[30 : 110 - 2 * halo, 40 : 130 - 2 * halo])


def test_noise_variance_scales_as_stated():
    measured = undo_shift(NOISE, (0.5, 1.4)).var() / NOISE.var()
    assert measured == pytest.approx(shift_variance_factor((0.5, 1.4)), rel=0.01)


def test_flags_follow_the_values():
    flags = np.zeros((40, 40), np.uint8)
    flags[20, 20], flags[21, 20] = 1, 4
    margin = 10 - shift_halo((1.5, -2))
    flags = flags[margin:-margin, margin:-margin]
    moved = undo_shift_of_flags(flags, (1.5, -2))
    assert np.argwhere(moved).tolist() == [[8, 12], [9, 12], [10, 12]]
    assert moved[8:11, 12].tolist() == [1, 5, 4]
    assert undo_shift(flags > 0, (1.5, -2)).argmax() == 9 * 20 + 12
