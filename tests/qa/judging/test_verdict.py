from dataclasses import replace

import pytest

from lrrs.mapping.result.defect import Defect
from lrrs.mapping.result.summary import CellSummary, PixelCounts, Summary, WorkingPoint
from lrrs.mapping.result.verdicts import judge, not_checked
from lrrs.qa.judging.limits import read_limits
from lrrs.qa.judging.verdict import cell_figures, judge_summary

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
    assert reason.text == "rs_mean_ohm_cm2 is 0.90004, above the maximum of 0.9 at 2 A"


def test_a_row_holds_the_lowest_point_and_each_named_one():
    figures = cell_figures(CELL, read_limits({"limits": {MEAN: {"max": 1, "dark_current_a": 3}}}))
    assert (figures[MEAN], figures[f"{MEAN} at 3 A"], figures["defects"]) == (0.8, 0.6, 0)
    assert figures["seen_share"] == pytest.approx(0.9605)
