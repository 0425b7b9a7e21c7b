import json
import re
import tomllib

import pytest
from diode_cell import THERMAL_V, DiodeCell, save_curve

from lrrs.core.errors import InputError
from lrrs.imaging.measurement_file import read_measurement


def save_sweeps(folder, cell, levels=(1, 0)):
    return [save_curve(cell.sweep(suns), folder / f"{suns}.csv") for suns in levels]


@pytest.mark.parametrize("levels", [(1, 0), (1,)])
@pytest.mark.parametrize("cell", [DiodeCell(), DiodeCell(rs_ohm=0.03)], ids=["good", "resistive"])
def test_shots_share_dark_currents_and_stay_linear(run_lrrs, tmp_path, cell, levels):
    plan = json.loads(run_lrrs("plan", *save_sweeps(tmp_path, cell, levels), "--json").stdout)
    short_circuit, *shots = plan["shots"]
    assert short_circuit["photocurrent_a"] == max(shot["photocurrent_a"] for shot in shots)
    dark_currents_a = [shot["dark_current_a"] for shot in shots]
    assert len(set(dark_currents_a)) == 4
    for shot in shots:
        assert dark_currents_a.count(shot["dark_current_a"]) >= 2
        assert shot["current_a"] + shot["photocurrent_a"] == pytest.approx(shot["dark_current_a"])
        assert abs(shot["current_a"]) * cell.rs_ohm < 1.21 * THERMAL_V
        assert 0 <= shot["light"] <= 1 + 1e-9
        true_v = cell.voltage_v(shot["current_a"], shot["light"])
        assert shot["voltage_v"] == pytest.approx(true_v, abs=2e-4)
    assert any("linearity check" in each for each in plan["warnings"]) == (cell.rs_ohm > 0.01)


def test_the_file_is_refused_until_it_is_filled_in(run_lrrs, tmp_path):
    files = save_sweeps(tmp_path, DiodeCell())
    assert run_lrrs("plan", *files, "--area-cm2", 125, "--out", tmp_path / "cell").exit_code == 0
    path = tmp_path / "cell" / "measurement.toml"
    text = path.read_text()
    for name in ["dark.tif", *(frame["file"] for frame in tomllib.loads(text)["frames"])]:
        (path.parent / name).touch()
    with pytest.raises(InputError) as refusal:
        read_measurement(path)
    assert len(refusal.value.faults) == text.count('= "measure"')

    path.write_text(re.sub(r'"measure"  # [^-\d]*(\S+)', r"\1 #", text))
    measurement = read_measurement(path)
    assert (measurement.cell.area_cm2, len(measurement.frames)) == (125, 12)
    assert [each.file for each in measurement.curves] == ["../1.csv", "../0.csv"]


def test_an_existing_file_is_kept(run_lrrs, tmp_path):
    (tmp_path / "measurement.toml").write_text("mine")
    result = run_lrrs("plan", *save_sweeps(tmp_path, DiodeCell()), "--out", tmp_path)
    assert result.exit_code == 2
    assert (tmp_path / "measurement.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("levels", "options", "message"),
    [
        ((0,), (), "no lit sweep"),
        ((1, 0), ("--dark-current", 50), "does not reach"),
        ((1, 0), ("--dark-current", 0), "does not reach"),
    ],
)
def test_what_cannot_be_planned_is_status_2(run_lrrs, tmp_path, levels, options, message):
    result = run_lrrs("plan", *save_sweeps(tmp_path, DiodeCell(), levels), *options)
    assert result.exit_code == 2
    assert message in result.stderr
