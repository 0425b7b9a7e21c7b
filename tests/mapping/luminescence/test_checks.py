"""Each check fails where it should, and names the likely cause."""

import pytest
from cells import small_cell
from folders import Folder, map_errors, verdicts, warned

from lrrs.core.errors import InputError
from lrrs.samples.simulation import simulate

RESISTIVE = {"sheet_ohm_sq": 700.0, "finger_ohm_per_cm": 12.0}


def simulated(tmp_path, **changes):
    simulate(small_cell(**changes), tmp_path / "original")
    return Folder(tmp_path / "original", tmp_path / "cell")


def reason(result, name, index):
    return result.summary.working_points[index].checks[name].reason


def test_resistive_cell_fails_linearity_lumped_and_linear_response(tmp_path, run_lrrs):
    folder = simulated(tmp_path, electrical=RESISTIVE, shots={"dark_current_suns": [0.1, 0.5]})
    result = folder.map()
    for name in ("linearity", "lumped", "linear_response"):
        assert "fail" in verdicts(result, name), name
    arguments = ["map", folder.file, "--out", tmp_path / "out", "--no-report"]
    assert run_lrrs(*arguments).exit_code == 0
    assert run_lrrs(*arguments, "--strict").exit_code == 1


def test_resistive_cell_fails_linearity_when_shot_gently(tmp_path):
    shots = {"dark_current_suns": [0.05], "load_suns": [0.1]}
    folder = simulated(tmp_path, electrical=RESISTIVE, shots=shots)
    assert verdicts(folder.map(), "linearity") == ["fail"]
    del folder.content["curves"]
    assert warned(folder.keep("open", "load", "el").map(), "judged only up to")


def test_lumped_check_uses_the_curves_alone(shoot):
    folder = shoot()
    folder.add_to_curves(0.15)
    assert set(verdicts(folder.map(), "lumped")) == {"fail"}
    folder.content["checks"] = {"lumped": 0.4}
    assert set(verdicts(folder.map(), "lumped")) == {"pass"}
    del folder.content["curves"]
    result = folder.map()
    assert set(verdicts(result, "lumped")) == {"not-checked"}
    assert result.summary.working_points[0].rs_lumped_ohm_cm2 is None


@pytest.mark.parametrize("suns", ["0.1", "0.3", "0.6"])
def test_resistance_added_at_one_working_point_fails_the_circuit(shoot, suns):
    folder = shoot()
    folder.add_to_frames(0.15, [f"load_{suns}.tif", f"el_{suns}.tif"])
    assert folder.map().summary.circuit.verdict == "fail"


def test_two_working_points_give_no_verdict_on_the_circuit(shoot):
    circuit = shoot().keep("short", "open", "load_0.1", "load_0.6").map().summary.circuit
    assert circuit.verdict == "not-checked"
    assert circuit.g is not None


@pytest.mark.parametrize(
    ("name", "key", "factor", "cause"),
    [
        ("load_0.3.tif", "current_a", 1.1, "wrong current_a"),
        ("load_0.3.tif", "current_a", -1, "swapped sign"),
        ("el_0.3.tif", "current_a", -1, "swapped sign"),
        ("el_0.3.tif", "current_a", 1000, "milliamps"),
        ("el_0.3.tif", "exposure_s", 1.2, "wrong exposure_s"),
        ("open_0.3.tif", "exposure_s", 0.5, "wrong exposure_s"),
    ],
)
def test_wrongly_stated_value_fails_the_dark_current_check(shoot, name, key, factor, cause):
    folder = shoot()
    folder.frame(name)[key] *= factor
    result = folder.map()
    assert verdicts(result, "dark_current") == ["pass", "fail", "pass"]
    assert f"{name} states" in reason(result, "dark_current", 1)
    assert cause in reason(result, "dark_current", 1)


def test_frame_stated_into_another_working_point_fails(shoot):
    folder = shoot().keep("short", "open", "load", "el_0.6")
    folder.frame("el_0.6.tif")["current_a"] = folder.frame("open_0.3.tif")["photocurrent_a"]
    assert verdicts(folder.map(), "dark_current")[1] == "fail"


def test_no_working_point_names_the_slip(shoot):
    folder = shoot().keep("short", "open_0.3", "load_0.3")
    folder.frame("load_0.3.tif")["current_a"] *= -1
    with pytest.raises(InputError, match=r"no two frames share a dark current.*swapped sign"):
        folder.map()


def test_all_currents_in_milliamps_are_flagged(shoot):
    folder = shoot()
    for frame in folder.content["frames"]:
        frame["current_a"] *= 1000
        frame["photocurrent_a"] *= 1000
    assert warned(folder.map(), "milliamps")


def test_drift_in_one_frame_fails_linear_response(shoot):
    folder = shoot()
    folder.frame("el_0.3.tif")["voltage_v"] -= 0.002
    result = folder.map()
    assert verdicts(result, "linear_response") == ["pass", "fail", "pass"]
    assert "drift" in reason(result, "linear_response", 1)


def test_drift_between_working_points_is_flagged(shoot):
    folder = shoot()
    for kind in ("open", "load", "el"):
        folder.frame(f"{kind}_0.6.tif")["voltage_v"] -= 0.006
    assert warned(folder.map(), "temperature drift")


def test_frame_may_state_its_own_temperature(shoot):
    folder = shoot().keep("short", "open", "load")
    frame = folder.frame("load_0.3.tif")
    # The textbook slope of a silicon junction's voltage at constant current.
    frame["voltage_v"] -= 2 * (1.206 - frame["voltage_v"] + 3 * 0.0257) / 298.15
    assert map_errors(folder.map(), folder.truth())[0][1] > 0.15
    frame["temperature_c"] = 27.0
    assert map_errors(folder.map(), folder.truth())[0][1] < 0.02


def test_a_negative_mean_is_no_result(shoot):
    folder = shoot().keep("short", "open", "load")
    folder.add_to_frames(-1.0, folder.names)
    with pytest.raises(InputError, match="no resistor is negative"):
        folder.map()


def test_one_negative_mean_gives_no_total(shoot):
    folder = shoot().keep("short", "open", "load")
    folder.add_to_frames(-1.0, [name for name in folder.names if name.startswith("load")][:1])
    result = folder.map()
    means = [point.rs_mean_ohm_cm2 for point in result.summary.working_points]
    assert [mean is None for mean in means] == [True, False, False]
    assert warned(result, "no total is given")


def test_area_in_other_units_is_flagged(shoot):
    folder = shoot()
    folder.content["cell"]["area_cm2"] *= 100
    assert warned(folder.map(), "check area_cm2")
