import numpy as np
import pytest
from finger_scenes import cell_frame

from lrrs.imaging.calibration.repeats import average_repeats, repeat_noise
from lrrs.imaging.calibration.spikes import fill_spikes, find_spikes
from lrrs.imaging.calibration.time_stamps import TIME_STAMP_SEARCH_ROWS, time_stamp_rows
from lrrs.imaging.camera import open_frames

SCENE = np.tile(np.linspace(-5000, 20000, 200).clip(0), (200, 1))


def shots(count, scene=SCENE):
    random = np.random.default_rng(count)
    shape = (count, *scene.shape)
    return (2 * random.poisson(scene / 2, shape) + random.normal(0, 8, shape)).astype(np.float32)


@pytest.mark.parametrize("count", [1, 2, 3, 8])
def test_clean_repeats_give_the_plain_mean_even_if_the_lamp_flickers(count):
    repeats = shots(count)
    repeats[0] *= 1.05
    mean, used = average_repeats(repeats, 64, 2)
    np.testing.assert_allclose(mean, repeats.mean(axis=0), atol=0.01)
    assert (used == count).all()


@pytest.mark.parametrize("count", [2, 3, 8, 11])
def test_hits_and_tracks_are_left_out(count):
    clean = shots(count)
    repeats, is_hit = clean.copy(), np.zeros(SCENE.shape, bool)
    is_hit[50, 10:190] = is_hit[7, 7] = True
    repeats[0, is_hit] += 5000
    mean, used = average_repeats(repeats, *repeat_noise(*repeats[:2]))
    np.testing.assert_array_equal(used, count - is_hit)
    np.testing.assert_allclose(mean[is_hit], clean[1:].mean(axis=0)[is_hit], atol=0.01)


def test_noise_is_estimated_from_two_repeats():
    read_variance, variance_per_count = repeat_noise(*shots(2))
    assert variance_per_count == pytest.approx(2, rel=0.1)
    assert read_variance == pytest.approx(64, rel=0.1)
    assert repeat_noise(*shots(2, 0 * SCENE))[0] == pytest.approx(64, rel=0.1)


@pytest.mark.parametrize("contrast", [-0.4, 0.4])
@pytest.mark.parametrize("brightness", [30, 20000])
def test_only_hot_pixels_are_spikes(contrast, brightness):
    frame = cell_frame(voltage_contrast=contrast, brightness=brightness)
    is_hot = cell_frame(brightness=0) > 1000
    inside = np.pad(is_hot[1:-1, 1:-1], 1)
    np.testing.assert_array_equal(find_spikes(frame, 8), np.flatnonzero(inside))


def test_thin_lines_and_corners_are_no_spikes():
    frame = np.eye(30) * 1000
    frame[5], frame[20:, :10] = 1000, 1000
    assert not find_spikes(frame, 1).size


def test_spikes_are_filled_from_their_neighbours():
    smooth = np.add.outer(np.arange(9.0), np.arange(8.0)) + 100
    frame = smooth.copy()
    frame[1, 4] = frame[6, 6] = 900
    np.testing.assert_array_equal(fill_spikes(frame, find_spikes(frame, 1)), smooth)
    np.testing.assert_array_equal(fill_spikes(smooth, find_spikes(smooth, 1)), smooth)


def raw_top():
    return np.random.default_rng(0).poisson(200, (TIME_STAMP_SEARCH_ROWS, 300)).astype(np.uint16)


def test_text_stamp_is_found_with_its_blank_row():
    top = raw_top()
    top[:8, 16:280] = 0
    top[:7, 18:280:5] = 16383
    assert time_stamp_rows(top) == 8


@pytest.mark.parametrize("scale", [1, 4])
def test_binary_stamp_takes_one_row(scale):
    top = raw_top()
    top[0, :14] = [scale * digits for digits in bytes.fromhex("0000001220240630235958123456")]
    assert time_stamp_rows(top) == 1


def test_pictures_have_no_stamp():
    clipped_fingers = np.tile(np.arange(300) % 5 > 0, (TIME_STAMP_SEARCH_ROWS, 1)) * 255
    below_a_border = np.pad(clipped_fingers, ((9, 0), (0, 0)))
    for top in (raw_top(), 0 * raw_top(), raw_top()[:1], clipped_fingers, below_a_border):
        assert time_stamp_rows(top) == 0


@pytest.mark.parametrize(
    ("name", "rows"), [("Cam0A.tiff", 8), ("Cam1_0001A.b16", 8), ("stack.tif", 0), ("test.sif", 0)]
)
def test_stamps_of_real_cameras(reference_data, name, rows):
    frame = open_frames(reference_data / "images" / "formats" / name)[0]
    assert time_stamp_rows(frame.read(slice(TIME_STAMP_SEARCH_ROWS), slice(None))) == rows
