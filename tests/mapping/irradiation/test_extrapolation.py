import numpy as np
import pytest

from lrrs.mapping.irradiation.extrapolation import extrapolate


def test_precise_points_are_followed_along_their_bend():
    currents = np.array([1.0, 2, 4])
    found = extrapolate(currents, 1 + 0.06 * currents + 0.002 * currents**2, np.zeros((3, 3)))
    assert found.rs == pytest.approx(1, abs=0.003)
    assert found.step == pytest.approx(0.062, abs=0.003)


def test_saturated_spots_do_not_spoil_the_weak_ones():
    currents = np.array([1.0, 2, 4, 50, 200, 1000])
    found = extrapolate(currents, 1 + 2 * np.tanh(0.02 * currents), np.zeros((6, 6)))
    assert found.rs == pytest.approx(1, abs=0.003)


def test_the_error_is_the_scatter_of_noisy_results():
    currents, random = np.array([1.0, 2, 4, 8]), np.random.default_rng(0)
    sigmas = 0.03 / currents
    found = [
        extrapolate(currents, random.normal(1 + 0.01 * currents, sigmas), np.diag(sigmas**2))
        for _ in range(150)
    ]
    values = np.array([each.rs for each in found])
    assert values.mean() == pytest.approx(1, abs=0.004)
    assert np.median([each.sigma for each in found]) == pytest.approx(values.std(), rel=0.25)
