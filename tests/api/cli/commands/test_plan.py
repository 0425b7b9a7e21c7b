import itertools
import json
import re
import shutil
import tomllib

import pytest
import tomli_w
from cells import small_cell
from diode_cell import THERMAL_V, DiodeCell, save_curve

from lrrs.core.errors import InputError
from lrrs.imaging.measurement.toml_file import read_measurement
from lrrs.samples.simulation import simulate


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
    assert len({shot["file"] for shot in shots}) == len(shots)
    for _, group in itertools.groupby(shots, lambda shot: shot["dark_current_a"]):
        first, *partners, again = group
        assert first | {"file": again["file"]} == again
        assert first["kind"] == "open" not in [each["kind"] for each in partners]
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
    assert (measurement.cell.area_cm2, len(measurement.frames)) == (125, 16)
    assert [each.file for each in measurement.curves] == ["../1.csv", "../0.csv"]


def test_a_plan_that_is_shot_on_a_simulated_cell_maps_it(run_lrrs, tmp_path):
    first = simulate(small_cell(shots={"dark_current_suns": [1.0]}), tmp_path / "first")
    cell = tmp_path / "cell"
    area_cm2 = tomllib.loads(first.measurement.read_text())["cell"]["area_cm2"]
    sweeps = sorted(first.measurement.parent.glob("iv_*.csv"))
    planning = run_lrrs("plan", *sweeps, "--area-cm2", area_cm2, "--out", cell, "--json")
    shots = json.loads(planning.stdout)["shots"]
    lights = {
        key: sorted({round(min(shot["light"], 1), 9) for shot in shots if shot["kind"] == kind})
        for key, kind in (("dark_current_suns", "open"), ("load_suns", "load"))
    }
    taken = simulate(small_cell(shots=lights), tmp_path / "taken")
    frames = tomllib.loads(taken.measurement.read_text())["frames"]

    plan = tomllib.loads((cell / "measurement.toml").read_text())
    plan["cell"]["temperature_c"] = 25.0
    shutil.copy(tmp_path / "taken" / "dark.tif", cell)
    for entry, shot in zip(plan["frames"], shots, strict=True):
        wanted = pytest.approx((shot["current_a"], shot["photocurrent_a"]), rel=2e-3, abs=1e-6)
        frame = next(it for it in frames if (it["current_a"], it["photocurrent_a"]) == wanted)
        assert frame["voltage_v"] == pytest.approx(shot["voltage_v"], abs=1e-3)
        shutil.copy(tmp_path / "taken" / frame["file"], cell / entry["file"])
        entry.update({key: frame[key] for key in entry if entry[key] == "measure"})
    (cell / "measurement.toml").write_text(tomli_w.dumps(plan))

    mapping = run_lrrs("map", cell, "--out", tmp_path / "out", "--json", "--strict", "--no-report")
    assert mapping.exit_code == 0, mapping.stdout
    means = [point["rs_mean_ohm_cm2"] for point in json.loads(mapping.stdout)["working_points"]]
    true_means = [point.rs_mean_ohm_cm2 for point in taken.truth.working_points]
    assert means == pytest.approx(true_means, rel=0.02)
    for point, predicted in zip(
        json.loads(mapping.stdout)["working_points"],
        json.loads(planning.stdout)["predictions"],
        strict=True,
    ):
        assert predicted["rs_mean_u95_ohm_cm2"] == pytest.approx(
            point["rs_mean_u95_ohm_cm2"], rel=0.3
        )
        assert predicted["leading_term"] == max(
            point["budget_ohm_cm2"], key=point["budget_ohm_cm2"].get
        )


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
