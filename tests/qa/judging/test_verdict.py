from dataclasses import replace

import pytest

from lrrs.core.errors import InputError
from lrrs.core.notes import Note, noted
from lrrs.mapping.result.defect import Defect
from lrrs.mapping.result.summary import (
    CellSummary,
    LayoutSummary,
    PixelCounts,
    Summary,
    WorkingPoint,
)
from lrrs.mapping.result.verdicts import judge, not_checked
from lrrs.qa.judging.limits import read_limits
from lrrs.qa.judging.quantities import CELL_FIGURES, POINT_FIGURES
from lrrs.qa.judging.verdict import cell_figures, judge_summary, judged_notes
from lrrs.qa.judging.words import figure_words

DEFECT = Defect("broken-finger", 5, 5, 0, 0, 10, 10, 100, 25.0, 0.4, 1.5, 20.0)


def point(current_a, mean, linearity=0.5):
    return WorkingPoint(
        dark_current_a=current_a,
        rs_mean_ohm_cm2=mean,
        rs_distributed_ohm_cm2=mean - 0.3,
        rs_nondistributed_ohm_cm2=0.3,
        r_diode_ohm_cm2=2.0,
        rs_lumped_ohm_cm2=None,
        r_ext_ohm_cm2=mean + 2.0,
        rs_p05_ohm_cm2=0.35,
        rs_p95_ohm_cm2=mean + 0.2,
        rs_sigma_ohm_cm2=0.01,
        current_step_a=1.0,
        frames=(),
        checks={
            "linearity": judge(linearity, 1.0, "It bends.", "Lower the current."),
            "lumped": not_checked("There is no I–V curve."),
        },
    )


CELL = Summary(
    kind="luminescence",
    calibration="absolute",
    cell=CellSummary("A", area_cm2=100.0, pixel_mm=1.0),
    split="measured",
    working_points=(point(1.0, 0.8), point(3.0, 0.6)),
    defects_searched=True,
    pixels=PixelCounts(counted=9600, hot=5),
)
MEAN, SPREAD, SERIES = "rs_mean_ohm_cm2", "rs_distributed_ohm_cm2", "rs_nondistributed_ohm_cm2"
BOUND, APPROXIMATE = {"split": "bound"}, {"calibration": "approximate"}
UNKNOWN_LOSS = {"defects": (DEFECT, replace(DEFECT, loss_mw=None))}


def judged(limits, top=None, **changes):
    return judge_summary(replace(CELL, **changes), read_limits({"limits": limits, **(top or {})}))


@pytest.mark.parametrize(
    ("limits", "changes", "verdict"),
    [
        ({MEAN: {"min": 0.6, "max": 0.8}}, {}, "pass"),
        ({MEAN: {"max": 0.7}}, {}, "fail"),
        ({MEAN: {"min": 0.7}}, {}, "fail"),
        ({MEAN: {"max": 0.7, "dark_current_a": 2.9}}, {}, "pass"),
        ({MEAN: {"max": 0.7}, "dark_current_a": 3}, {}, "pass"),
        ({MEAN: {"max": 0.7, "dark_current_a": 1}, "dark_current_a": 3}, {}, "fail"),
        ({MEAN: {"max": 9, "dark_current_a": 2}}, {}, "error"),
        ({MEAN: {"max": 9}}, {"working_points": ()}, "error"),
        ({MEAN: {"max": 9}}, {"working_points": (point(1, float("nan")),)}, "error"),
        ({MEAN: {"max": 9}}, {"working_points": (point(1, -0.2),)}, "error"),
        ({"rs_lumped_ohm_cm2": {"max": 9}}, {}, "error"),
        ({"rs_lumped_ohm_cm2": {"max": 9}, MEAN: {"max": 0.1}}, {}, "error"),
        # The distributed part is at least 0.3 to 0.5, and the other at most 0.3.
        ({SPREAD: {"max": 0.6}}, BOUND, "error"),
        ({SPREAD: {"max": 0.4}}, BOUND, "fail"),
        ({SPREAD: {"max": 0.85}}, BOUND, "pass"),
        ({SPREAD: {"min": 0.2}}, BOUND, "pass"),
        ({SERIES: {"max": 0.35}}, BOUND, "pass"),
        ({SERIES: {"max": 0.25}}, BOUND, "error"),
        ({SERIES: {"min": 0.25}}, BOUND, "error"),
        ({SERIES: {"min": 0.35}}, BOUND, "fail"),
        ({MEAN: {"max": 0.85}}, APPROXIMATE, "error"),
        ({MEAN: {"max": 1.0}}, APPROXIMATE, "pass"),
        ({MEAN: {"max": 0.4}}, APPROXIMATE, "fail"),
        ({"rs_p95_ohm_cm2": {"max": 9}}, APPROXIMATE, "error"),
        ({"defects": {"max": 0}}, {}, "pass"),
        ({"defects": {"max": 0}}, {"defects": (DEFECT,)}, "fail"),
        ({"defects": {"max": 0}}, {"defects_searched": False}, "error"),
        ({"defects": {"max": 0}}, {"calibration": "relative"}, "error"),
        ({"defect_area_mm2": {"max": 49}}, {"defects": (DEFECT, DEFECT)}, "fail"),
        ({"defect_loss_mw": {"max": 2}}, UNKNOWN_LOSS, "error"),
        ({"defect_loss_mw": {"max": 1}}, UNKNOWN_LOSS, "fail"),
        ({MEAN: {"max": 9}}, {"pixels": PixelCounts(8000, signal_free=1600)}, "error"),
        ({MEAN: {"max": 9}}, {"pixels": PixelCounts(8000, saturated=1600)}, "error"),
        ({MEAN: {"max": 0.1}}, {"pixels": PixelCounts(8000, saturated=1600)}, "fail"),
        ({"lost_share": {"max": 0.2}}, {"pixels": PixelCounts(8000, saturated=1600)}, "pass"),
        ({"lost_share": {"max": 0.1}}, {"pixels": PixelCounts(8000, saturated=1600)}, "fail"),
        ({MEAN: {"max": 9}}, {"pixels": PixelCounts(5000)}, "error"),
        ({"seen_share": {"min": 0.4}}, {"pixels": PixelCounts(5000)}, "pass"),
    ],
)
def test_the_verdict(limits, changes, verdict):
    found, reasons = judged(limits, **changes)
    assert found == verdict
    assert bool(reasons) == (verdict != "pass")


def test_an_approximate_result_counts_where_the_limits_accept_it():
    assert judged({MEAN: {"max": 0.85}}, {"accept_approximate": True}, **APPROXIMATE)[0] == "pass"


@pytest.mark.parametrize(
    ("top", "verdict"),
    [
        ({"checks": ["linearity"]}, "fail"),
        ({"checks": ["linearity"], "dark_current_a": 1}, "pass"),
        ({"checks": ["linearity"], "dark_current_a": 2}, "error"),
        ({"checks": ["lumped"]}, "error"),
        ({"checks": ["r_ext"]}, "error"),
        ({"checks": ["circuit"]}, "error"),
    ],
)
def test_required_checks(top, verdict):
    assert judged({}, top, working_points=(point(1, 0.8), point(3, 0.6, 2.0)))[0] == verdict


def test_the_reason_names_the_worst_point_with_enough_digits():
    points = (point(1, 0.90001), point(2, 0.90004), point(3, 0.6))
    _, (reason,) = judged({MEAN: {"max": 0.9}}, working_points=points)
    assert reason.text == "Mean Rs is 0.90004 Ω·cm², above the maximum of 0.9 at 2 A"


def test_a_row_holds_the_lowest_point_and_each_named_one():
    figures = cell_figures(CELL, read_limits({"limits": {MEAN: {"max": 1, "dark_current_a": 3}}}))
    assert (figures[MEAN], figures[f"{MEAN} at 3 A"], figures["defects"]) == (0.8, 0.6, 0)
    assert figures["seen_share"] == pytest.approx(0.9605)


# The mean lies within 0.7 to 0.9, its distributed part within 0.48 to 0.52.
UNCERTAIN = replace(
    point(1.0, 0.8),
    rs_mean_u95_ohm_cm2=0.1,
    rs_distributed_u95_ohm_cm2=0.02,
    rs_nondistributed_u95_ohm_cm2=0.1,
)
GUARD = {"guard_band": True}


@pytest.mark.parametrize(
    ("limits", "top", "verdict"),
    [
        ({MEAN: {"max": 0.85}}, {}, "pass"),
        ({MEAN: {"max": 0.85}}, GUARD, "fail"),
        ({MEAN: {"max": 0.85}, **GUARD}, {}, "fail"),
        ({MEAN: {"max": 0.85, **GUARD}}, {}, "fail"),
        ({MEAN: {"max": 0.85, "guard_band": False}}, GUARD, "pass"),
        ({MEAN: {"max": 0.75}}, GUARD, "fail"),
        ({MEAN: {"min": 0.75}}, GUARD, "fail"),
        ({MEAN: {"min": 0.69, "max": 0.91}}, GUARD, "pass"),
        ({SPREAD: {"max": 0.53}}, GUARD, "pass"),
        ({"rs_p95_ohm_cm2": {"max": 1.05}}, GUARD, "fail"),
        ({"r_diode_ohm_cm2": {"max": 9}}, GUARD, "error"),
        ({"defects": {"max": 0}, "defect_loss_mw": {"max": 0}}, GUARD, "pass"),
        ({"rs_mean_u95_ohm_cm2": {"max": 0.05}}, {}, "fail"),
    ],
)
def test_a_guard_band(limits, top, verdict):
    assert judged(limits, top, working_points=(UNCERTAIN,))[0] == verdict


def test_the_reason_gives_the_interval_that_reaches_the_limit():
    _, (reason,) = judged({MEAN: {"max": 0.85}}, GUARD, working_points=(UNCERTAIN,))
    expected = "Mean Rs is 0.80 ± 0.10 Ω·cm², within its uncertainty of the maximum of 0.85"
    assert (reason.text, reason.key) == (expected, MEAN)


@pytest.mark.parametrize(
    ("limits", "verdict"),
    [
        ({SPREAD: {"max": 0.53}}, "pass"),
        ({SPREAD: {"max": 0.51}}, "error"),
        ({SPREAD: {"max": 0.47}}, "fail"),
        ({SERIES: {"max": 0.33}}, "pass"),
        ({SERIES: {"min": 0.29}}, "error"),
    ],
)
def test_an_estimated_split_is_judged_by_its_interval(limits, verdict):
    assert judged(limits, split="estimated", working_points=(UNCERTAIN,))[0] == verdict


@pytest.mark.parametrize(
    ("top", "verdict"),
    [
        ({"fail_on_notes": ["other"]}, "pass"),
        ({"fail_on_notes": "No_Lamp"}, "fail"),
        ({"fail_on_severity": "doubt"}, "pass"),
        ({"fail_on_severity": "limit"}, "fail"),
        ({"fail_on_severity": "info"}, "fail"),
    ],
)
def test_a_note_can_fail_a_cell(top, verdict):
    assert judged({}, top, **noted([Note("no-lamp", "limit", "There is none.")]))[0] == verdict


@pytest.mark.parametrize(
    "content",
    [
        {"fail_on_notes": ["doubt"]},
        {"fail_on_severity": "grave"},
        {"guard_band": 0.05, "checks": ["lumped"]},
        {"limits": {"defects": {"max": 0, **GUARD}}},
    ],
)
def test_a_setting_that_could_not_act_is_refused(content):
    with pytest.raises(InputError):
        read_limits(content)


def test_a_doubtful_layout_passes_only_where_the_limits_accept_it():
    limits, layout = {MEAN: {"max": 9}}, LayoutSummary(1, 1, 1, "doubtful")
    assert judged(limits, layout=layout)[0] == "error"
    assert judged(limits, {"accept_doubtful_layout": True}, layout=layout)[0] == "pass"


def test_defects_are_named_in_words():
    defects = (DEFECT, replace(DEFECT, kind="poor-contact"), DEFECT)
    _, (reason,) = judged({"defects": {"max": 1}}, defects=defects)
    assert reason.text == "2 broken fingers and 1 poor contact, above the maximum of 1"


@pytest.mark.parametrize("limits", [{"defects": {"max": 0}}, {MEAN: {"max": 0.7}}])
def test_a_lifted_probe_bar_is_laid_to_the_tester(limits):
    verdict, reasons = judged(limits, defects=(replace(DEFECT, kind="lifted-probe-bar"),))
    assert (verdict, "likely a fault of the tester" in reasons[-1].text) == ("fail", True)


def test_a_lifted_probe_bar_is_told_of_a_cell_that_passes_and_can_be_made_to_fail_it():
    cell = replace(CELL, defects=(replace(DEFECT, kind="lifted-probe-bar"),))
    wide = {"limits": {MEAN: {"max": 9}}}
    assert judge_summary(cell, read_limits(wide)) == ("pass", ())
    assert [note.code for note in judged_notes(cell)] == ["lifted-probe-bar"]
    verdict, (reason,) = judge_summary(
        cell, read_limits(wide | {"fail_on_notes": "lifted-probe-bar"})
    )
    assert (verdict, "fault of the tester" in reason.text) == ("fail", True)


@pytest.mark.parametrize(
    ("wires", "in_view", "verdict"), [(12, 1, "pass"), (12, 0.7, "error"), (2, 0.75, "error")]
)
def test_what_many_wires_hide_is_no_missing_part(wires, in_view, verdict):
    """The cell is 100 pixels wide, and each wire hides 2.5 of them."""
    pixels = PixelCounts(round(100 * (100 - 2.5 * wires) * in_view))
    cell = replace(CELL.cell, busbars=wires)
    assert judged({MEAN: {"max": 9}}, cell=cell, pixels=pixels)[0] == verdict


def test_every_figure_has_words():
    assert [name for name in (*POINT_FIGURES, *CELL_FIGURES) if "_" in figure_words(name)] == []
