import dataclasses

import numpy as np
import pytest
from diode_cell import DiodeCell, save_curve
from pvlib.pvsystem import singlediode

from lrrs.core.errors import InputError
from lrrs.core.files.strict_json import to_json
from lrrs.lumped.analysis import analyse_curves
from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.methods import HEADLINE, METHODS
from lrrs.lumped.result.summary import lumped_summary
from lrrs.lumped.study.arranging import arrange
from lrrs.lumped.study.study_file import Study, Trial, read_study
from lrrs.viewer.wording.lumped import lumped_wording

CELL = DiodeCell()
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def changed(suns, **changes):
    return dataclasses.replace(CELL.sweep(suns), **changes)


def warns(result, text):
    return any(text in warning for warning in result.warnings)


@pytest.fixture(scope="module")
def noisy():
    return analyse_curves(CELL.study(np.random.default_rng(3)))


def test_the_working_point_is_the_brightest_maximum_power_point():
    figures = singlediode(*CELL.parameters(1.0))
    assert arrange(CELL.study()).plain.mpp_dark_current_a == pytest.approx(
        figures["i_sc"] - figures["i_mp"], rel=0.01
    )


def test_error_bars_cover_the_truth_for_methods_without_bias(noisy):
    biased = {"aberle", "two-diode-slope", "singal", "dark-static"}
    scores = [
        (each.rs_ohm - 0.005) / each.sigma_ohm
        for name, each in noisy.methods.items()
        if each.rs_ohm and name not in biased
    ]
    assert len(scores) > 20
    assert 0.4 < np.sqrt(np.mean(np.square(scores))) < 1.8


def test_the_best_value_comes_from_methods_without_bias(noisy):
    assert noisy.best.rs_ohm == pytest.approx(0.005, abs=2 * noisy.methods[HEADLINE].sigma_ohm)
    assert HEADLINE in noisy.best.methods
    assert not {"aberle", "two-diode-slope"} & set(noisy.best.methods)


def test_a_method_whose_model_the_cell_contradicts_is_withheld_or_cautioned():
    result = analyse_curves([DiodeCell(ideality=1.5, shunt_ohm=5.0).sweep()])
    assert result.best.rs_ohm == pytest.approx(0.005, abs=result.best.u95_ohm)
    methods = {name: each for name, each in result.methods.items() if name != "one-sweep"}
    assert methods["one-diode-fit"].rs_ohm == pytest.approx(0.005, rel=1e-3)
    for each in methods.values():
        assert each.reason or each.caution or each.rs_ohm == pytest.approx(0.005, rel=0.12)
    assert methods["araujo-sanchez"].withheld_ohm > 0.01


@pytest.mark.parametrize(
    ("dark_cell", "reason"),
    [
        (DiodeCell(voc_v=0.64), "is negative"),
        (DiodeCell(ideality=1.5), "changes sign"),
        (DiodeCell(ideality=0.6, voc_v=0.66), "swings"),
    ],
)
def test_sweeps_that_are_no_shifted_copies_are_flagged_at_any_working_point(dark_cell, reason):
    result = analyse_curves([CELL.sweep(1), dark_cell.sweep(0)], dark_current_a=5.0)
    assert reason in result.methods[HEADLINE].reason
    assert all(
        each.rs_ohm is None for name, each in result.methods.items() if METHODS[name].reads_light
    )
    assert result.best is None
    assert warns(result, "no resistance")


def test_a_working_point_that_the_shunt_rules_is_flagged():
    curves = [DiodeCell(shunt_ohm=20.0).sweep(1), CELL.sweep(0)]
    assert analyse_curves(curves).methods[HEADLINE].rs_ohm
    headline = analyse_curves(curves, dark_current_a=0.02).methods[HEADLINE]
    assert "from its value at maximum power" in headline.reason


def test_an_odd_dark_sweep_does_not_condemn_lit_sweeps_that_agree():
    result = analyse_curves([CELL.sweep(1), CELL.sweep(0.5), DiodeCell(voc_v=0.6).sweep(0)])
    assert result.methods[HEADLINE].rs_ohm is result.methods["aberle"].rs_ohm is None
    assert result.methods["swanson"].rs_ohm == pytest.approx(0.005, rel=1e-3)
    assert warns(result, "leave the dark sweep out")


def test_stray_light_and_reverse_breakdown_do_not_spoil_a_dark_sweep():
    voltage_v = np.r_[np.linspace(-10, -0.5, 20), np.linspace(-0.1, 0.72, 150)]
    current_a = CELL.current_a(voltage_v, suns=5e-4) - 2 * np.exp(-voltage_v - 10)
    methods = analyse_curves([CELL.sweep(1), Curve(voltage_v, current_a)]).methods
    for name in ("dark-one-diode-fit", "dark-two-diode-fit", "dark-dynamic"):
        assert methods[name].rs_ohm == pytest.approx(0.005, rel=0.01)


def test_the_bias_from_a_shunt_is_stated():
    result = analyse_curves([DiodeCell(shunt_ohm=2.0).sweep(suns) for suns in (1, 0)])
    bias = 1 - result.methods[HEADLINE].rs_ohm / 0.005
    assert bias > 0.03
    assert warns(result, f"the shunt makes it about {bias:.0%} low")


def test_pairs_that_disagree_are_named():
    result = analyse_curves([CELL.sweep(1), CELL.plus(0.001).sweep(0.5), CELL.sweep(0)])
    assert warns(result, "Pairs of sweeps disagree: 0.5 sun against 0 sun")


@pytest.mark.parametrize(("temperature_c", "has_value"), [(27.0, True), (40.0, False)])
def test_sweeps_at_different_temperatures_are_doubted(temperature_c, has_value):
    result = analyse_curves([changed(1, temperature_c=temperature_c), CELL.sweep(0)])
    assert (result.methods[HEADLINE].rs_ohm is not None) == has_value
    assert warns(result, "temperatures differ")


def test_curves_of_different_cells_give_figures_and_no_rs():
    result = analyse_curves([changed(1, area_cm2=100.0), changed(0, area_cm2=150.0)])
    assert result.curves[0].figures.isc_a == pytest.approx(5)
    assert all(
        each.rs_ohm is None and "different cells" in each.reason for each in result.methods.values()
    )


def test_the_table_of_another_cell_is_not_paired():
    result = analyse_curves([CELL.sweep(1), DiodeCell(voc_v=0.7).isc_voc_table()])
    assert result.methods["isc-voc"].rs_ohm is None
    assert warns(result, "another cell")


def test_densities_without_an_area_give_no_amperes_and_no_ohms():
    summary = lumped_summary(analyse_curves([changed(suns, per_area=True) for suns in (1, 0)]))
    headline, curve = summary["methods"][HEADLINE], summary["curves"][0]
    assert (headline["rs_ohm"], headline["rs_ohm_cm2"]) == (None, pytest.approx(0.005, rel=1e-3))
    assert (curve["isc_a"], curve["jsc_ma_cm2"]) == (None, pytest.approx(5000))


@pytest.mark.parametrize(("area_cm2", "rs_ohm"), [(None, None), (100.0, 4e-4)])
def test_a_formula_per_area_gives_ohms_only_with_an_area(area_cm2, rs_ohm):
    values = {"bulk": {"resistivity_ohm_cm": 2.0, "thickness_cm": 0.02}}
    bulk = lumped_summary(analyse_curves(Study(values=values, area_cm2=area_cm2)))["methods"][
        "bulk"
    ]
    assert (bulk["rs_ohm"] or 0, bulk["rs_ohm_cm2"]) == pytest.approx((rs_ohm or 0, 0.04))


@pytest.mark.parametrize("dark_current_a", [0.0, -1.0, np.nan, np.inf])
def test_an_impossible_working_point_is_refused(dark_current_a):
    with pytest.raises(InputError, match="--dark-current"):
        analyse_curves([CELL.sweep()], dark_current_a)


LINE_V = np.linspace(-0.2, 1, 30)


@pytest.mark.parametrize(
    "curves",
    [
        [],
        [CELL.isc_voc_table()],
        [CELL.sweep(points=3), CELL.sweep(0, points=3)],
        [Curve(LINE_V[:2], LINE_V[:2]), Curve(LINE_V[:1], LINE_V[:1])],
        [Curve(LINE_V, 0 * LINE_V)],
        [Curve(LINE_V, 0 * LINE_V - 1)],
        [Curve(LINE_V, -LINE_V), Curve(LINE_V - 2, LINE_V)],
        [
            Curve(LINE_V, np.random.default_rng(seed).normal(size=30), str(seed))
            for seed in range(4)
        ],
    ],
    ids=["none", "table", "sparse", "tiny", "zero", "flat", "reversed", "noise"],
)
def test_curves_that_hold_no_rs_give_reasons(curves):
    result = analyse_curves(curves)
    assert result.methods[HEADLINE].rs_ohm is None
    assert all(each.rs_ohm or each.reason for each in result.methods.values())
    assert "NaN" not in to_json(lumped_summary(result))
    assert result.best is None
    assert lumped_wording(result).answer == [result.best_reason]


def test_a_strong_shunt_is_no_ground_for_a_best_value_or_against_the_fit():
    shunted = DiodeCell(shunt_ohm=0.5)
    result = analyse_curves([shunted.sweep(suns) for suns in (1, 0.5, 0)])
    assert result.methods[HEADLINE].rs_ohm < 0.9 * shunted.rs_ohm
    assert "shunt" in result.methods[HEADLINE].caution
    assert result.methods["one-diode-fit"].rs_ohm == pytest.approx(shunted.rs_ohm, rel=1e-3)
    assert result.best is None
    assert "shunt" in result.best_reason


def test_a_working_point_within_the_noise_is_named_as_the_cause():
    random = np.random.default_rng(0)
    result = analyse_curves([CELL.sweep(suns, random) for suns in (1, 0)], 1e-3)
    assert "within the sweeps' noise" in result.methods[HEADLINE].reason


def test_notes_and_pictures_in_a_folder_are_passed_over(tmp_path):
    save_curve(CELL.sweep(), tmp_path / "light.csv")
    save_curve(CELL.sweep(0.5), tmp_path / "notes.md")
    (tmp_path / "photo.JPG").write_bytes(bytes(10))
    study = read_study([tmp_path])
    assert (len(study.trials), study.skipped) == (1, ())


def test_two_cells_of_one_batch_do_not_pass_for_two_light_levels():
    result = analyse_curves([CELL.sweep(), DiodeCell(voc_v=0.681).sweep(0.95)])
    assert result.methods[HEADLINE].rs_ohm > 1.5 * CELL.rs_ohm
    assert "differ by only 5%" in result.methods[HEADLINE].caution
    assert warns(result, "must be of one cell")
    assert result.best is None
    assert [row.best.rs_ohm for row in result.rows] == pytest.approx([0.005] * 2, rel=0.01)


@pytest.mark.parametrize("voc_v", [0.681, 0.70])
def test_two_cells_do_not_pass_for_repeats(voc_v):
    sets = arrange(Study((Trial(CELL.sweep()), Trial(DiodeCell(voc_v=voc_v).sweep(name="other")))))
    assert ("different cells" in (sets.conflict or "")) == (voc_v == 0.70)


@pytest.mark.parametrize("area_cm2", [125.0, 0.125])
def test_a_jsc_beyond_one_sun_is_mentioned(area_cm2):
    result = analyse_curves([changed(1, area_cm2=area_cm2)])
    assert warns(result, "check the unit and the area") == (area_cm2 < 1)


@pytest.mark.parametrize(("name", "is_doubted"), [("cell_dark.csv", True), ("cell.csv", False)])
def test_a_dark_sweep_that_delivers_power_is_doubted(name, is_doubted):
    result = analyse_curves([dataclasses.replace(DiodeCell().sweep(1), name=name)])
    assert ("dark-sweep-is-lit" in {note.code for note in result.notes}) == is_doubted


def test_a_log_of_the_maximum_power_point_is_refused(tmp_path):
    swings = np.sin(np.arange(60))
    lines = "".join(f"{0.95 + 0.01 * each},{22 - 0.2 * each}\n" for each in swings)
    (tmp_path / "tracking.csv").write_text(f"Voltage (V),Current (mA)\n{lines}")
    with pytest.raises(InputError, match="neither short nor open"):
        read_study([tmp_path / "tracking.csv"])
