import numpy as np
import pytest
from skimage.measure import block_reduce

from lrrs.core.arrays.binning import bin_nanmean, bin_sum, unbin
from lrrs.core.arrays.robust import median_of_finite


@pytest.mark.parametrize("factor", [1, 3, 4, 255, 256])
def test_full_squares_of_a_mask_do_not_overflow(factor):
    mask = np.ones((515, 300), bool)
    mask[400:] = np.random.default_rng(0).random((115, 300)) < 0.5
    np.testing.assert_array_equal(bin_sum(mask, factor), block_reduce(mask, factor, np.sum))


@pytest.mark.parametrize("factor", [1, 4])
@pytest.mark.parametrize("hole", [0.5, np.nan])
@pytest.mark.filterwarnings("ignore:Mean of empty slice")
def test_means_pass_over_holes_and_cut_squares(factor, hole):
    values = np.random.default_rng(0).random((10, 13))
    values[2, 3] = hole
    expected = block_reduce(values, factor, np.nanmean, cval=np.nan)
    np.testing.assert_allclose(bin_nanmean(values, factor), expected, rtol=1e-6)


def test_unbinned_window_can_be_changed_without_harm():
    mask = np.ones((4, 4), bool)
    unbin(mask, 1, np.s_[1:3, 0:4])[:] = False
    assert mask.all()


@pytest.mark.parametrize(
    ("values", "median"),
    [([3, np.nan, 1, 2], 2), ([[4, 1], [2, 3]], 2.5), ([np.nan], np.nan), ([], np.nan)],
)
def test_median_passes_over_nan(values, median):
    np.testing.assert_equal(median_of_finite(np.array(values, float)), median)
