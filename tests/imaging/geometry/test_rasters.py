import numpy as np
import pytest

from lrrs.imaging.geometry.rasters import fill_notches


@pytest.mark.parametrize("rows", [1, 255, 256])
def test_notches_fill_between_the_ends_of_each_row_and_column(rows):
    mask = np.random.default_rng(rows).random((rows, 40)) < 0.02
    expected = np.zeros_like(mask)
    for lines, filled in ((mask, expected), (mask.T, expected.T)):
        for line, own in zip(lines, filled, strict=True):
            if (at := np.flatnonzero(line)).size:
                own[at[0] : at[-1] + 1] = True
    np.testing.assert_array_equal(fill_notches(mask), expected)
