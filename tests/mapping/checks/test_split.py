"""The split of Rs through a lens, against the lowest Rs of the network model."""

import numpy as np
import pytest
from modern_cells import FLAWS, solved_modern_cell

from lrrs.imaging.measurement.toml_file import read_measurement
from lrrs.mapping.checks.finger_resolution import finger_pattern
from lrrs.mapping.checks.split import split_of_maps
from lrrs.mapping.local.reduction import reduce_maps
from lrrs.mapping.luminescence.maps import luminescence_maps
from lrrs.mapping.pipeline import map_measurement
from lrrs.samples.simulation import photograph


def split_of(folder):
    local = luminescence_maps(read_measurement(folder.file))
    return split_of_maps(reduce_maps(local.resistance), local.resistance, local.summary)


@pytest.mark.parametrize(
    ("camera", "verdict", "widest"),
    [
        ({}, "measured", 0.03),
        ({"blur_px": 0.6}, "estimated", 0.06),
        ({"blur_px": 1.0, "rotation_deg": 3.0}, "estimated", 0.09),
        ({"blur_px": 0.6, "peak_counts": 400.0}, "estimated", 0.09),
        ({"blur_px": 2.0}, "bound", 0.3),
        ({"binning": 3}, "bound", 0.3),
    ],
    ids=str,
)
def test_interval_of_the_split_holds_the_true_lowest_rs(shoot, camera, verdict, widest):
    lowest = np.nanmin(shoot().truth()[0])
    split = split_of(shoot(**camera))
    assert split.verdict == verdict
    assert abs(split.lowest_ohm_cm2[0] - lowest) < 1.96 * split.sigma_ohm_cm2 < 1.96 * widest
    assert (f"split-is-{verdict}" in [note.code for note in split.notes]) == bool(camera)


@pytest.mark.parametrize("bench", [{}, FLAWS["halo"], FLAWS["turned"]], ids=str)
def test_the_lowest_rs_under_a_probe_bar_is_within_the_interval(tmp_path, bench):
    simulation = photograph(solved_modern_cell(), tmp_path, **bench)
    found = map_measurement(simulation.measurement).summary.working_points[0]
    true_ohm_cm2 = simulation.truth.working_points[0].rs_distributed_ohm_cm2
    assert (
        abs(found.rs_distributed_ohm_cm2 - true_ohm_cm2) < found.rs_distributed_u95_ohm_cm2 < 0.06
    )


def test_fingers_that_the_mask_leaves_out_give_only_a_bound(reference_data):
    assert map_measurement(reference_data / "simulated/gaas-frame").summary.split == "bound"


def test_share_of_the_mean_spans_what_blur_adds_to_it(shoot):
    folders = shoot(), shoot(blur_px=2.0)
    sharp, blurred = (each.map().summary.working_points[0].rs_mean_ohm_cm2 for each in folders)
    assert 0.005 < blurred / sharp - 1 < 1.96 * split_of(folders[1]).mean_sigma_share < 0.05


def cusps(pitch_px, height):
    phase = np.arange(200)[:, None] / pitch_px % 1
    return 0.3 + 4 * height * phase * (1 - phase) + np.zeros(200)


def test_stripes_have_the_amplitude_of_their_fourier_series():
    rs = cusps(12.3, 0.2)
    rs[:, 95:105] = np.nan
    found = finger_pattern(rs, "vertical", 0.1)
    assert found.pitch_px == pytest.approx(12.3, rel=0.03)
    assert found.amplitude_ohm_cm2 == pytest.approx(4 * 0.2 / np.pi**2, rel=0.05)


def test_the_pattern_of_pins_is_not_taken_for_fingers():
    assert finger_pattern(cusps(33.0, 0.05), "vertical", 0.3) is None
