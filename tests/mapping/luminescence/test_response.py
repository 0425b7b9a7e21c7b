import numpy as np
import pytest

from lrrs.mapping.luminescence.response import FrameTerms, Noise, fit_rs, plain_rs

THERMAL_V = 0.0257
FRAMES = (
    FrameTerms(1, 0.62, 0.0, 1.0, 0, 0.01),
    FrameTerms(2, 0.60, -6.0, 0.7, 0, 0.03),
    FrameTerms(3, 0.63, 3.0, 1.3),
)
NOISE = Noise(np.full(4, 16.0), np.full(4, 0.5), 4.0)


def counts_of(rs_ohm):
    offset = np.full(rs_ohm.shape, 20_000.0)
    lit = [
        2e4
        * each.exposure_s
        * np.exp((each.voltage_v - 0.62 - rs_ohm * each.current_a) / THERMAL_V)
        + each.offset_scale * offset
        for each in FRAMES
    ]
    return np.array([offset, *lit])


def test_the_plain_form_inverts_the_definition():
    rs_ohm = np.linspace(1e-3, 6e-3, 600).reshape(20, 30)
    assert plain_rs(counts_of(rs_ohm), FRAMES, NOISE, THERMAL_V) == pytest.approx(rs_ohm, rel=1e-4)


def test_the_tuned_form_equals_the_plain_one_on_noisy_frames():
    rng = np.random.default_rng(0)
    counts = rng.poisson(counts_of(rng.uniform(1e-3, 6e-3, (20, 30)))).astype("f4")
    tuned, _ = fit_rs(counts, FRAMES, NOISE, THERMAL_V)
    assert tuned == pytest.approx(plain_rs(counts, FRAMES, NOISE, THERMAL_V), rel=1e-4)
