import math
import tomllib

import numpy as np
import pytest
import tifffile
from finger_scenes import cell_frame
from scipy import ndimage

from lrrs.imaging.alignment.shift import Shift, combine_shifts, measure_shift
from lrrs.imaging.calibration.resampling import shift_halo, undo_shift


@pytest.fixture(scope="module")
def references():
    return {grain: cell_frame(grain=grain) for grain in (0.1, 0.0)}


@pytest.mark.parametrize("grain", [0.1, 0.0])
@pytest.mark.parametrize(
    ("shift_px", "contrast", "brightness"),
    [
        ((0, 0), -0.4, 20000),
        ((0, 0), 0.4, 20000),
        ((0, 0), 0.0, 60),
        ((5, -5), 0.4, 20000),
        ((2.4, 0.4), -0.4, 20000),
        ((-2.6, 0), -0.6, 20000),
        ((-0.4, 7.2), 0.4, 5000),
        ((-2.6, -9.8), 0.0, 300),
    ],
)
def test_shift_is_found_to_a_tenth_of_a_pixel(references, grain, shift_px, contrast, brightness):
    frame = cell_frame(shift_px, contrast, grain, brightness, seed=1)
    shift = measure_shift(references[grain], frame)
    for (measured_px, sigma_px), true_px in zip(shift.axes, shift_px, strict=True):
        assert abs(measured_px - true_px) < min(0.1, 4 * sigma_px)
    assert shift.is_significant == any(shift_px)


def test_whole_pixels_are_undone_without_resampling(references):
    assert measure_shift(references[0.1], cell_frame((3, 0), 0.4, seed=1)).to_undo_px == (3, 0)


def test_no_window_of_aligned_frames_is_called_shifted(references):
    for grain, reference in references.items():
        frame = cell_frame(voltage_contrast=-0.4, grain=grain, seed=1)
        for top, left in np.ndindex(5, 5):
            window = np.s_[24 * top : 24 * top + 64, 24 * left : 24 * left + 64]
            assert measure_shift(reference[window], frame[window]).to_undo_px == (0, 0)


@pytest.mark.parametrize("contrast", [0.3, -0.3])
def test_fingers_alone_cannot_tell(contrast):
    noise = np.random.default_rng(0).normal(0, 0.01, (2, 128, 128))
    fingers = (np.arange(128) % 5 == 0)[:, None]
    shift = measure_shift(1 + 0.3 * fingers + noise[0], 1 + contrast * fingers + noise[1])
    assert shift == Shift(0, 0, math.inf, math.inf)


def test_a_busbar_tells_one_axis_only():
    noise = np.random.default_rng(0).normal(0, 0.01, (2, 128, 128))
    profile = ndimage.gaussian_filter1d((abs(np.arange(128) - 60) > 4) * 1.0, 1)
    shift = measure_shift(profile + noise[0], np.roll(profile, 3) + noise[1])
    assert shift.to_undo_px == (0, 3)
    assert shift.rows_sigma_px > 0.5


@pytest.mark.parametrize("size", [8, 32, 33, 128])
@pytest.mark.parametrize("fill", ["noise", 0.0, 5.0, np.nan])
def test_empty_windows_cannot_tell(size, fill):
    noise = np.random.default_rng(0).normal(size=(2, size, size))
    assert measure_shift(*(noise if fill == "noise" else np.full_like(noise, fill))) == Shift()


def test_windows_combine_by_weight_and_disagreement_raises_the_error():
    agreed = combine_shifts([Shift(1.0, 0, 0.03, math.inf), Shift(1.025, 0, 0.04, math.inf)])
    assert agreed.axes == (pytest.approx((1.009, 0.024)), (0, math.inf))
    assert not combine_shifts([Shift(2, 0, 0.01, 0.01), Shift(0, 0, 0.01, 0.01)]).is_significant
    with_stray = combine_shifts([Shift(rows_px, 0, 0.02, 0.02) for rows_px in (2, 2, 7)])
    assert with_stray.to_undo_px == (2, 0)
    assert combine_shifts([]) == Shift()


def load_case(folder):
    setup = tomllib.loads((folder / "measurement.toml").read_text())
    dark = tifffile.imread(folder / setup["camera"]["dark"]).astype(np.float32)
    frames = {each["file"]: each for each in setup["frames"]}
    return setup, frames, {name: tifffile.imread(folder / name) - dark for name in frames}


def test_aligned_reference_cases_are_left_alone(reference_data):
    simulated = reference_data / "simulated"
    cases = [simulated / name for name in ("healthy", "defective", "resistive")]
    for folder in cases + sorted((simulated / "lot").iterdir()):
        *_, images = load_case(folder)
        reference = images.pop(min(name for name in images if name.startswith("open")))
        for image in images.values():
            shift = measure_shift(reference, image)
            assert not shift.is_significant
            assert max(shift.rows_sigma_px, shift.columns_sigma_px) < 0.15


@pytest.mark.parametrize("decimals", [0, 2], ids=["whole", "fractional"])
def test_healthy_cell_keeps_its_accuracy_after_shifts(reference_data, decimals):
    folder = reference_data / "simulated" / "healthy"
    setup, frames, images = load_case(folder)
    random, flux = np.random.default_rng(0), {}
    for name, image in images.items():
        true_px = random.uniform(-3, 3, 2).round(decimals) * (name != "open_0.1.tif")
        # In Fourier space, because a spline would blur the fingers before they are aligned.
        moved = np.fft.ifft2(ndimage.fourier_shift(np.fft.fft2(image), true_px)).real
        found_px = measure_shift(images["open_0.1.tif"], moved).to_undo_px
        assert found_px == pytest.approx(true_px, abs=0.05)
        aligned = undo_shift(np.pad(moved, shift_halo(found_px), mode="edge"), found_px)
        flux[name] = aligned / frames[name]["exposure_s"]
    offset = flux["short_circuit.tif"] / frames["short_circuit.tif"]["photocurrent_a"]
    pairs = [(f"load_{suns}.tif", f"open_{suns}.tif") for suns in (0.1, 0.3, 0.6)]
    truths = tifffile.imread(folder / "expected_rs.tif")
    for pair, truth in zip([*pairs, ("el_1.tif", "open_1.tif")], truths, strict=True):
        on_cell = np.isfinite(truth)
        lit, base = (
            (flux[name] - offset * frames[name]["photocurrent_a"])[on_cell] for name in pair
        )
        loaded, open_circuit = (frames[name] for name in pair)
        drop_v = loaded["voltage_v"] - open_circuit["voltage_v"] - 0.025693 * np.log(lit / base)
        rs = drop_v / loaded["current_a"] * setup["cell"]["area_cm2"]
        assert rs.mean() == pytest.approx(truth[on_cell].mean(), rel=0.02)
        assert np.sqrt(np.mean((rs - truth[on_cell]) ** 2)) < 0.04 * truth[on_cell].mean()


def test_magnified_fingers_of_inverted_contrast_are_no_shift():
    frames = cell_frame(), cell_frame(voltage_contrast=-0.6, seed=1)
    noise = np.random.default_rng(0).normal(0, 5, (2, 224, 224))
    for top, left in np.ndindex(3, 3):
        window = np.s_[30 + 23 * top : 58 + 23 * top, 22 + 33 * left : 50 + 33 * left]
        magnified = [frame[window].repeat(8, 0).repeat(8, 1) for frame in frames]
        assert not measure_shift(*(magnified + noise)).is_significant
