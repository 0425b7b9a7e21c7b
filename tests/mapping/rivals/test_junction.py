"""The maps of J0 and of the junction's voltage that a comparison holds."""

import numpy as np
import pytest
from cells import small_cell
from modern_cells import solved_modern_module

from lrrs.core.errors import InputError
from lrrs.mapping.rivals import junction
from lrrs.mapping.rivals.formulas import Shots, glatthaar_j0
from lrrs.samples.cell.specimen import build_specimen
from lrrs.samples.simulation import photograph, solve_cell
from lrrs.tasks.comparing import compare

GRAINY = small_cell(
    grains={"strength": 0.4},
    electrical={"j02_a_cm2": 0},
    shots={"dark_current_suns": [0.1, 0.3, 0.6]},
    camera={"border_mm": 0},
    curves={"suns": []},
)


@pytest.fixture(scope="module")
def measurement(tmp_path_factory):
    return photograph(solve_cell(GRAINY), tmp_path_factory.mktemp("grainy")).measurement


def test_j0_of_an_independent_diode_is_recovered():
    j0, rs, thermal_v = 3e-13, 0.7, 0.0257
    junction_v, light = np.array([0.58, 0.6, 0.62, 0.61]), np.array([0.004, 0.039, 0.039, 0.0])
    current = j0 * np.exp(junction_v / thermal_v) - light
    shots = Shots(junction_v + rs * current, current, light, np.ones(4), thermal_v)
    flux = 2e-7 * np.exp(junction_v / thermal_v)[:, None, None]
    assert glatthaar_j0(flux, shots).item() / j0 == pytest.approx(1, rel=1e-6)


def test_j0_has_the_level_and_the_pattern_of_the_grains(measurement, tmp_path):
    found, true = compare(measurement, out=tmp_path), build_specimen(GRAINY).cell.j01_a_cm2
    assert found.summary.j0_median_a_cm2 / np.median(true) == pytest.approx(1, abs=0.1)
    j0 = found.maps["J0"].to_numpy()
    assert np.corrcoef(j0[np.isfinite(j0)], true[np.isfinite(j0)])[0, 1] > 0.85
    assert "j0-disagrees" not in {note.code for note in found.summary.notes}
    page = (tmp_path / "comparison.html").read_text(encoding="utf-8")
    assert 'id="j0"' in page
    assert 'id="junction-voltage"' in page


def test_a_j0_that_the_terminals_contradict_is_doubted(shoot):
    folder = shoot()
    for frame in folder.content["frames"]:  # as from a probe that senses behind the leads
        frame["voltage_v"] += 0.02 * (frame["current_a"] + frame["photocurrent_a"]) ** 2
    assert "j0-disagrees" in {note.code for note in compare(folder.file).summary.notes}


def test_large_frames_give_binned_maps(measurement, tmp_path, monkeypatch):
    whole = compare(measurement).maps["junction_voltage"]
    monkeypatch.setattr(junction, "OVERVIEW_SIDE", 40)
    binned = compare(measurement, out=tmp_path).maps["junction_voltage"]
    assert binned.dims == ("frame", "y_binned", "x_binned")
    np.testing.assert_allclose(binned, whole.coarsen(y=2, x=2).mean(), atol=1e-6)


def test_no_voltage_is_mapped_without_a_dim_frame(shoot):
    found = compare(shoot().keep("short", "load", "el_0.6").file)
    assert "junction_voltage" not in found.maps


def test_a_module_is_refused(tmp_path):
    with pytest.raises(InputError, match="module of 6 cells"):
        compare(photograph(solved_modern_module(), tmp_path).measurement)
