import csv
import json
from dataclasses import replace

import numpy as np
import pytest
import tomli_w
from diode_cell import DiodeCell, save_curve

from lrrs.lumped.study.study_file import read_study

CELL = DiodeCell()


@pytest.fixture(scope="module")
def lumped(run_lrrs):
    def run(*arguments):
        result = run_lrrs("lumped", *arguments, "--json")
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout)

    return run


@pytest.fixture
def files(tmp_path):
    return [save_curve(CELL.sweep(suns), tmp_path / f"{suns}.csv") for suns in (1, 0)]


def test_the_summary_has_the_promised_keys(lumped, files):
    summary = lumped(*files, "--area-cm2", 125, "--dark-current", 2)
    light, dark = summary["curves"]
    assert light["file"] == str(files[0])
    assert (light["isc_a"], light["jsc_ma_cm2"], light["voc_v"]) == pytest.approx(
        (5, 40, 0.68), rel=1e-4
    )
    assert (dark["voc_v"], dark["ff"]) == (None, None)
    headline = summary["methods"]["two-light-level"]
    assert (headline["rs_ohm"], headline["rs_ohm_cm2"]) == pytest.approx((0.005, 0.625), rel=1e-3)
    assert (headline["dark_current_a"], headline["curves"]) == (2, ["1.csv", "0.csv"])
    assert summary["methods"]["swanson"]["rs_ohm"] is None
    assert "dimmer" in summary["methods"]["swanson"]["reason"]


def test_order_sign_unit_and_separator_change_no_method(lumped, tmp_path):
    random = np.random.default_rng(0)
    curves = [CELL.sweep(suns, random, points=80) for suns in (1, 0.5, 0)]
    plain = [save_curve(curve, tmp_path / f"{curve.name}.csv") for curve in curves]
    other = [tmp_path / f"{number}.txt" for number in (2, 1, 0)]
    for curve, path in zip(curves, other, strict=True):
        points = np.column_stack([-1e3 * curve.current_a, 1e3 * curve.voltage_v])[::-1]
        rows = "\n".join(f"{amps:.9g};{volts:.9g}" for amps, volts in points).replace(".", ",")
        path.write_text("I [mA];U [mV]\n" + rows, encoding="utf-16")
    first, second = lumped(*plain)["methods"], lumped(*other[::-1])["methods"]
    for key in ("rs_ohm", "sigma_ohm"):
        expected = {name: each[key] or 0 for name, each in first.items()}
        assert {name: each[key] or 0 for name, each in second.items()} == pytest.approx(
            expected, rel=1e-3
        )


def test_a_bad_file_is_reported_and_does_not_stop_the_others(run_lrrs, files, tmp_path):
    (tmp_path / "notes.txt").write_text("nothing here")
    result = run_lrrs("lumped", tmp_path, tmp_path / "lost.csv")
    assert result.exit_code == 0
    assert result.stdout.startswith("Rs = 5.0 ± ")
    said = " ".join(result.stderr.split())
    assert "notes.txt is skipped" in said
    assert "lost.csv is skipped: the file does not exist" in said


def test_no_usable_file_is_status_2_with_every_fault(run_lrrs, tmp_path):
    result = run_lrrs("lumped", tmp_path / "a.csv", tmp_path / "b.csv", "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.count("Remedy") == 2


def test_out_writes_tables_and_a_report_in_which_names_stay_text(run_lrrs, files, tmp_path):
    odd = files[0].rename(tmp_path / "=1 $a_$ &amp;.csv")
    assert run_lrrs("lumped", odd, files[1], "--out", tmp_path / "out").exit_code == 0
    with (tmp_path / "out" / "lumped-methods.csv").open(encoding="utf-8-sig") as table:
        assert float(next(csv.DictReader(table))["rs_ohm"]) == pytest.approx(0.005, rel=1e-3)
    assert "\"'=1 $" in (tmp_path / "out" / "lumped-curves.csv").read_text()
    page = (tmp_path / "out" / "lumped-report.html").read_text(encoding="utf-8")
    assert page.count('class="figure">') == 3
    assert "&amp;amp;" in page
    again = read_study([odd, tmp_path / "out", tmp_path / "out" / "lumped-slopes.csv"])
    assert [trial.curve.name for trial in again.trials] == [odd.name]


def test_an_input_is_never_overwritten(run_lrrs, files, tmp_path):
    clash = files[0].rename(tmp_path / "lumped-curves.csv")
    before = clash.read_bytes()
    assert run_lrrs("lumped", clash, files[1], "--out", tmp_path).exit_code == 2
    assert clash.read_bytes() == before


def test_a_study_reaches_resistors_repeats_and_stated_values(lumped, tmp_path):
    random = np.random.default_rng(0)
    entries = []
    for added_ohm, run in ((0.0, "a"), (0.0, "b"), (0.0, "c"), (0.02, "d")):
        (tmp_path / run).mkdir()
        save_curve(CELL.plus(added_ohm).sweep(random=random), tmp_path / run / "iv.csv")
        entries.append({"file": f"{run}/iv.csv", "added_ohm": added_ohm})
    study = {"format": 1, "curves": entries, "methods": CELL.stated_values()}
    (tmp_path / "study.toml").write_text(tomli_w.dumps(study))
    methods = lumped(tmp_path / "study.toml")["methods"]
    for name in ("mialhe-charette", *study["methods"]):
        assert methods[name]["rs_ohm"] == pytest.approx(0.005, rel=0.05), name
    judgement = methods["one-diode-fit"]["judgement"]
    assert judgement["precision"]["grade"] == judgement["added_resistor"]["grade"] == "satisfactory"


def test_a_study_s_faults_come_at_once(run_lrrs, tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(
        "[methods.bulk]\nresistivity_ohm_cm = -2\n[methods.flash-one-lode]\n"
        '[[curves]]\nfile = "a.csv"\nadded_ohms = 1'
    )
    result = run_lrrs("lumped", study)
    assert result.exit_code == 2
    for text in ("greater than 0", "thickness_cm is missing", "flash-one-load", "Write added_ohm"):
        assert text in result.stderr


def test_the_answer_comes_first_and_all_fits_100_columns(run_lrrs, files, tmp_path):
    long = files[0].rename(tmp_path / f"{'a_very_long_name_' * 8}.csv")
    brief, full = (
        run_lrrs("lumped", long, files[1], "--area-cm2", 125, *more) for more in ((), ("--all",))
    )
    assert brief.stdout.startswith(("Rs = 0.62 ± 0.0", "Rs = 0.63 ± 0.0"))
    assert max(map(len, (brief.output + full.output).splitlines())) <= 100
    assert "mialhe-charette" in full.stdout
    assert "mialhe-charette" not in brief.stdout


def test_a_module_is_also_given_for_one_cell(lumped, tmp_path):
    curves = [CELL.sweep(suns) for suns in (1, 0)]
    files = [
        save_curve(replace(each, voltage_v=60 * each.voltage_v), tmp_path / each.name)
        for each in curves
    ]
    summary = lumped(*files, "--cells", 60, "--area-cm2", 125)
    light, best = summary["curves"][0], summary["best"]
    assert (light["cell_voc_v"], light["one_diode"]["ideality"]) == pytest.approx(
        (0.68, 1), rel=1e-3
    )
    assert (best["rs_ohm"], best["rs_ohm_cm2"]) == pytest.approx((0.3, 0.625), rel=1e-3)
    assert summary["methods"]["slope-at-voc"]["rs_ohm"] == pytest.approx(0.3, rel=0.01)
    unstated = lumped(files[0])
    assert unstated["curves"][0]["one_diode"]["ideality"] is None
    assert "cells-not-stated" in [note["code"] for note in unstated["notes"]]


def test_a_study_states_the_tolerances(lumped, files, tmp_path):
    (tmp_path / "study.toml").write_text("[uncertainty]\ntemperature_k = 0.1\n")
    summary = lumped(*files, tmp_path / "study.toml")
    # At 0.6 V, silicon's voltage falls by 2.3 mV for each kelvin.
    assert summary["best"]["budget_ohm"]["temperature"] == pytest.approx(0.1 * 2.3e-3 / 5, rel=0.03)
    assert summary["tolerances"]["assumed"] == ["voltage_v", "current"]


def test_many_cells_give_a_row_each(run_lrrs, tmp_path):
    for number, rs_ohm in enumerate((0.004, 0.008), 1):
        for suns in (1, 0):
            save_curve(DiodeCell(rs_ohm).sweep(suns), tmp_path / f"cell{number}_{suns}sun.csv")
    assert run_lrrs("lumped", tmp_path, "--out", tmp_path).stdout.split()[0] == "Cell"
    with (tmp_path / "lumped-cells.csv").open(encoding="utf-8-sig") as table:
        rows = {row["name"]: float(row["rs_ohm"]) for row in csv.DictReader(table)}
    assert rows == pytest.approx({"cell 1": 0.004, "cell 2": 0.008}, rel=2e-3)


def test_a_users_file_is_not_replaced(run_lrrs, files, tmp_path):
    (tmp_path / "lumped-report.html").write_text("mine")
    assert run_lrrs("lumped", files[0], "--out", tmp_path).exit_code == 2
    assert (tmp_path / "lumped-report.html").read_text() == "mine"
    assert not (tmp_path / "lumped-summary.json").exists()


@pytest.mark.parametrize("header", ["V (V),I (A)\n", ""])
def test_following_a_remedy_makes_no_cell_of_a_resistor(run_lrrs, tmp_path, header):
    (tmp_path / "line.csv").write_text(header + "".join(f"{n / 10},{n / 50}\n" for n in range(20)))
    options = "--current-unit", "A", "--voltage-column", 1, "--current-column", 2
    for given in (options[:2], options):
        result = run_lrrs("lumped", tmp_path / "line.csv", *given)
        assert (result.exit_code, "solar cell" in result.stderr) == (2, True)
