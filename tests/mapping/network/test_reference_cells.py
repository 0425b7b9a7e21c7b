"""The true maps of cells that a separate network model solved."""

import json

import numpy as np
import pytest
import tifffile

from lrrs.mapping.network import Cell, Network, mask_layout, small_signal

PIXEL_CM = 0.0435


def like_the_reference(expected, sheet_ohm_sq, finger_ohm_per_cm):
    """Fingers every 5 pixels. Its busbars shade 3 pixels, and are contacted on the middle one."""
    shown = np.isfinite(expected)
    busbars = np.flatnonzero(~shown[len(shown) // 2])
    inside, metal, terminal = shown.copy(), np.zeros(shown.shape), np.zeros_like(shown)
    inside[:, busbars] = True
    metal[2::5] = 0.006 / PIXEL_CM
    metal[:, busbars[1::3]] = terminal[:, busbars[1::3]] = True
    fingers = np.where(terminal, 0.0, np.full(shown.shape, finger_ohm_per_cm))
    # Its fingers reach the centre of the contacted column, half a pixel beyond this model's edge.
    fingers[:, busbars] *= 1.5
    layout = mask_layout(inside, metal, terminal, PIXEL_CM)
    return Cell(layout, sheet_ohm_sq, fingers, series_ohm_cm2=0.24, jph_a_cm2=0.039 * shown)


@pytest.mark.parametrize(
    ("case", "sheet_ohm_sq", "finger_ohm_per_cm"), [("healthy", 95, 0.45), ("resistive", 420, 3.5)]
)
def test_rs_maps_agree(reference_data, case, sheet_ohm_sq, finger_ohm_per_cm):
    folder = reference_data / "simulated" / case
    pages = tifffile.imread(folder / "expected_rs.tif").reshape(-1, 222, 226)[:, 9:209, 16:216]
    points = json.loads((folder / "expected.json").read_text())["working_points"]
    network = Network(like_the_reference(pages[0], sheet_ohm_sq, finger_ohm_per_cm), 1e-6)
    for expected, point in zip(pages, points, strict=True):
        suns = point["dark_current_a"] / network.photocurrents_a().sum()
        found = small_signal(network, network.solve(current_a=0.0, suns=suns)).rs_ohm_cm2
        error = (found - expected) / np.nanmean(expected)
        assert abs(np.nanmean(error)) < 0.01
        # The rest is their uneven recombination, which is not published.
        assert np.sqrt(np.nanmean(error**2)) < 0.025
