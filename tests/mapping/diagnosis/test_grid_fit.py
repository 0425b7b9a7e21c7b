"""Diagnoses of simulated cells, whose values are known."""

import functools
import itertools
from dataclasses import replace

import pytest
from cells import maximum_power_mw, small_cell

from lrrs.mapping.diagnosis import StatedGrid, diagnose_result, grid_coordinates
from lrrs.mapping.network import Network, joule_heat
from lrrs.mapping.pipeline import map_measurement
from lrrs.samples.cell.specimen import build_specimen
from lrrs.samples.simulation import photograph, solve_cell
from lrrs.tasks.diagnosing import diagnose

EVEN = small_cell(curves={"suns": []})
CELLS = {
    "even": EVEN,
    "fine": EVEN.changed(
        cell={"mesh_mm": 0.2, "width_mm": 20, "height_mm": 42},
        grid={
            "busbars": 3,
            "busbar_direction": "horizontal",
            "finger_pitch_mm": 1.8,
            "busbar_width_mm": 0.6,
        },
        electrical={"sheet_ohm_sq": 140, "finger_ohm_per_cm": 2.0},
    ),
    "resistive": EVEN.changed(electrical={"sheet_ohm_sq": 400, "finger_ohm_per_cm": 3}),
    "cello": EVEN.changed(kind="cello"),
    "unlit": EVEN.changed(
        shots={"frames": ["el"], "dark_current_suns": [0.1, 0.3], "short_circuit": False}
    ),
    "uneven gaps": EVEN.changed(cell={"height_mm": 40}, grid={"finger_pitch_mm": 2.2}),
    "broken": EVEN.changed(
        cell={"height_mm": 40},
        defects=[{"kind": "broken-finger", "x_mm": 12, "y_mm": 19, "count": 3}],
    ),
    "correlated": EVEN.changed(
        defects=[
            {"kind": "poor-contact", "x_mm": 7, "y_mm": 12, "radius_mm": 5, "factor": 20},
            {"kind": "recombination", "x_mm": 7, "y_mm": 12, "radius_mm": 5, "factor": 5},
        ]
    ),
    "many busbars": EVEN.changed(cell={"width_mm": 104, "height_mm": 12}, grid={"busbars": 8}),
    "cracked": EVEN.changed(
        defects=[{"kind": "crack", "x_mm": 0, "y_mm": 10, "to_x_mm": 10, "to_y_mm": 0}]
    ),
    "back": EVEN.changed(
        electrical={"back_ohm_cm2": 0.3, "series_ohm_cm2": 0},
        shots={"dark_current_suns": [1], "frames": ["open", "el"]},
    ),
    "one probe": EVEN.changed(
        cell={"height_mm": 60}, grid={"probes_mm": [[16, 2]], "busbar_width_mm": 0.4}
    ),
}


@pytest.fixture(scope="module")
def shoot(tmp_path_factory):
    solved, folder = (
        functools.cache(lambda name: solve_cell(CELLS[name])),
        tmp_path_factory.mktemp("c"),
    )
    numbers = itertools.count()
    return lambda name, **camera: (
        photograph(solved(name), folder / str(next(numbers)), **camera).measurement
    )


def says(summary, words):
    return any(words in warning for warning in summary.warnings)


@pytest.mark.parametrize(
    ("name", "camera"),
    [
        ("even", {}),
        ("even", {"blur_px": 1}),
        ("even", {"rotation_deg": 2}),
        ("even", {"peak_counts": 500}),
        ("fine", {"binning": 2}),
        ("fine", {"binning": 2, "rotation_deg": -3, "blur_px": 0.5}),
        ("resistive", {}),
        ("cello", {}),
        ("unlit", {}),
        ("uneven gaps", {}),
        ("broken", {}),
    ],
)
def test_the_grid_is_recovered_within_its_errors(shoot, name, camera):
    result = map_measurement(shoot(name, **camera))
    # Without the map's budget, the errors are those of the fit alone.
    points = [
        replace(each, budget_ohm_cm2={}, distributed_budget_ohm_cm2={})
        for each in result.summary.working_points
    ]
    result = replace(result, summary=replace(result.summary, working_points=tuple(points)))
    found, true = diagnose_result(result, StatedGrid()).summary, CELLS[name]
    values = true.electrical
    contact = values.contact_mohm_cm2 * true.grid.finger_pitch_mm / true.grid.finger_width_um
    for value, sigma, expected in (
        (found.sheet_ohm_sq, found.sheet_sigma_ohm_sq, values.sheet_ohm_sq),
        (found.finger_ohm_per_cm, found.finger_sigma_ohm_per_cm, values.finger_ohm_per_cm),
        (found.remainder_ohm_cm2, found.remainder_sigma_ohm_cm2, values.series_ohm_cm2 + contact),
    ):
        assert value == pytest.approx(expected, rel=0.15)
        assert abs(value - expected) < 2 * sigma < 0.7 * expected
    assert found.grid.finger_pitch_mm == pytest.approx(true.grid.finger_pitch_mm, rel=0.015)
    assert len(found.grid.busbars_mm) == true.grid.busbars
    assert found.grid.busbar_direction == true.grid.busbar_direction
    assert found.checks["fit"].verdict == "pass"


def test_losses_are_the_joule_heat_of_the_whole_cell(shoot):
    found = diagnose(shoot("even")).summary
    network = Network(build_specimen(EVEN).cell)
    point = network.solve(current_a=-found.power.imp_a)
    heat_mw = {part: 1e3 * heat for part, heat in joule_heat(network, point).parts_w.items()}
    # The simulated emitter has five nodes to a pitch, and so 24/25 of the heat.
    assert found.losses_mw["emitter"] == pytest.approx(heat_mw["emitter"] * 25 / 24, rel=0.05)
    assert found.losses_mw["fingers"] == pytest.approx(heat_mw["metal"], rel=0.05)
    rest_mw = heat_mw["contact"] + heat_mw["series"]
    assert found.losses_mw["remainder"] == pytest.approx(rest_mw, rel=0.05)
    assert found.losses_mw["defects"] == 0
    assert found.power.pmax_mw == pytest.approx(-1e3 * point.current_a * point.voltage_v, rel=0.01)
    assert {note.severity for note in found.notes if note.code != "total-unverified"} <= {"info"}


def test_a_defect_costs_what_the_whole_cell_loses(shoot):
    found = diagnose(shoot("broken"))
    lost_mw = maximum_power_mw(CELLS["broken"].changed(defects=[]))
    lost_mw -= maximum_power_mw(CELLS["broken"])
    assert found.summary.losses_mw["defects"] == pytest.approx(lost_mw, rel=0.2)
    assert found.summary.checks["correlation"].verdict == "pass"
    worst = found.maps["Rs_residual"].where(lambda rs: rs == rs.max(), drop=True)
    assert float(worst["y"][0]) - EVEN.camera.border_mm == pytest.approx(19, abs=3)


def test_blur_is_reported_where_it_is_corrected(shoot):
    found = diagnose(shoot("even", blur_px=1)).summary
    assert found.grid.blur_px == pytest.approx(1, abs=0.15)
    assert says(found, "corrected for it")


@pytest.mark.parametrize(
    ("name", "camera"), [("even", {"blur_px": 2}), ("uneven gaps", {"blur_px": 0.8})]
)
def test_heavy_blur_gives_no_sheet_resistance(shoot, name, camera):
    found = diagnose(shoot(name, **camera), StatedGrid(finger_width_um=50)).summary
    assert (found.sheet_ohm_sq, found.remainder_ohm_cm2, found.best_pitch_mm) == (None,) * 3
    assert found.inseparable == (("sheet_ohm_sq", "remainder_ohm_cm2"),)
    assert found.finger_ohm_per_cm == pytest.approx(0.5, rel=0.15)
    assert says(found, "cannot be separated")


@pytest.mark.parametrize("camera", [{"blur_px": 4}, {"binning": 3}])
def test_unresolved_or_aliased_fingers_need_a_stated_pitch(shoot, camera):
    measurement = shoot("even", **camera)
    found = diagnose(measurement).summary
    assert (found.sheet_ohm_sq, found.finger_ohm_per_cm, found.grid.finger_pitch_mm) == (None,) * 3
    assert len(found.inseparable) == 2
    assert found.losses_mw["emitter"] is None
    together = 90 * 0.2**2 / 12 + 0.24
    assert found.shares_ohm_cm2["emitter_and_remainder"] == pytest.approx(together, rel=0.1)
    stated = diagnose(measurement, StatedGrid(finger_pitch_mm=2)).summary
    assert stated.finger_ohm_per_cm == pytest.approx(0.5, abs=2 * stated.finger_sigma_ohm_per_cm)
    assert stated.sheet_ohm_sq is None


def test_sharp_stripes_of_fingers_under_two_pixels_apart_give_no_sheet_resistance(shoot):
    found = diagnose(shoot("fine", binning=5)).summary
    assert (found.sheet_ohm_sq, found.grid.finger_pitch_mm) == (None, None)


def test_a_stated_grid_is_used_and_a_wrong_pitch_is_named(shoot):
    measurement = shoot("even")
    for grid in (StatedGrid(busbars=1, finger_pitch_mm=2), StatedGrid(busbars_mm=(16.2,))):
        assert diagnose(measurement, grid).summary.sheet_ohm_sq == pytest.approx(90, rel=0.05)
    wrong = diagnose(measurement, StatedGrid(finger_pitch_mm=1.5)).summary
    assert wrong.sheet_ohm_sq is None
    assert says(wrong, "stripes 2 mm apart")
    assert says(diagnose(measurement, StatedGrid(busbars=2)).summary, "shows 1 busbar")


def test_correlated_recombination_is_warned_of(shoot):
    found = diagnose(shoot("correlated")).summary
    assert found.checks["correlation"].verdict == "fail"
    assert says(found, "eq. 38")


@pytest.mark.parametrize("name", ["many busbars", "cracked"])
def test_darkness_that_is_no_recombination_is_not_correlated(shoot, name):
    assert diagnose(shoot(name)).summary.checks["correlation"].verdict == "pass"


def test_resistance_under_the_diodes_widens_the_errors(shoot):
    found = diagnose(shoot("back")).summary
    assert abs(found.sheet_ohm_sq - 90) < 2 * found.sheet_sigma_ohm_sq
    assert says(found, "lower dark current")


def test_a_cell_unlike_the_model_fails_the_fit(shoot):
    assert diagnose(shoot("one probe")).summary.checks["fit"].verdict == "fail"


def test_losses_need_a_photocurrent(shoot):
    measurement = shoot("unlit")
    assert set(diagnose(measurement).summary.losses_mw.values()) == {None}
    lit = diagnose(shoot("even")).summary
    stated = diagnose(measurement, photocurrent_a=lit.power.photocurrent_a).summary
    assert stated.losses_mw == pytest.approx(lit.losses_mw, rel=0.05)


def test_a_large_lazy_map_is_binned(shoot, monkeypatch):
    result = map_measurement(shoot("fine"))
    result.maps["Rs"] = result.maps["Rs"].chunk(y=33, x=47)
    del result.maps.attrs["source"]
    monkeypatch.setattr(grid_coordinates, "_LARGEST_SIDE", 128)
    found = diagnose(result)
    assert max(found.maps["Rs_residual"].shape) <= 128
    assert found.summary.sheet_ohm_sq == pytest.approx(140, rel=0.1)
    assert found.summary.finger_ohm_per_cm == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize(
    ("case", "sheet_ohm_sq", "finger_ohm_per_cm"),
    [("healthy", 95, 0.45), ("defective", 95, 0.45), ("cello", 95, 0.45), ("resistive", 420, 3.5)],
)
def test_cells_of_a_separate_model(reference_data, case, sheet_ohm_sq, finger_ohm_per_cm):
    found = diagnose(reference_data / "simulated" / case).summary
    assert found.sheet_ohm_sq == pytest.approx(sheet_ohm_sq, rel=0.15)
    assert found.finger_ohm_per_cm == pytest.approx(finger_ohm_per_cm, rel=0.15)
    assert found.remainder_ohm_cm2 == pytest.approx(0.24, abs=2 * found.remainder_sigma_ohm_cm2)
