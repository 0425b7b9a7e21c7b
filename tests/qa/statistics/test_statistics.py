import csv
from dataclasses import replace

import numpy as np
import pytest
from lots import LIMITS, made_up_row

from lrrs.qa.judging.limits import read_limits
from lrrs.qa.records.results_table import write_table
from lrrs.qa.records.thumbnails import SIDE, make_thumbnail
from lrrs.qa.statistics.control import control_chart, rate_chart, short_trend
from lrrs.qa.statistics.lot_summary import summarise_lot
from lrrs.qa.statistics.places import defect_density, median_map, recurring_places
from lrrs.qa.statistics.repeatability import repeatability


@pytest.mark.parametrize(("cells", "lots"), [(20, 600), (100, 400), (3000, 60)])
def test_a_steady_process_with_rejects_seldom_raises_an_alarm(cells, lots):
    random = np.random.default_rng(cells)
    values = random.normal(0.7, 0.01, (lots, cells)) + 0.4 * (random.random((lots, cells)) < 0.02)
    assert np.mean([bool(control_chart(each).alarms) for each in values]) <= 0.025


def test_a_step_is_flagged_soon_after_it_and_with_its_direction():
    values = np.random.default_rng(1).normal(0.7, 0.01, 200)
    values[120:] -= 0.025
    values[[3, 150]] = np.nan
    chart = control_chart(values)
    (alarm,) = chart.alarms
    assert 120 <= alarm.first <= 130
    assert (alarm.last, alarm.is_up) == (199, False)
    assert chart.sigma == pytest.approx(0.01, rel=0.2)


def test_a_slow_drift_is_flagged_and_equal_values_are_not():
    ramp = np.random.default_rng(2).normal(0.7, 0.01, 2000) + np.linspace(0, 0.02, 2000)
    assert control_chart(ramp).alarms[0].is_up
    assert control_chart(np.full(50, 0.7)).alarms == ()
    assert control_chart(np.r_[np.full(30, 0.7), np.full(20, 0.8)]).alarms[0].first in range(30, 35)
    assert control_chart(ramp[:19]) is None


def test_a_short_lot_is_tested_for_a_trend():
    noise = np.random.default_rng(6).normal(0.7, 0.01, (500, 12))
    assert np.mean([bool(short_trend(each)) for each in noise]) <= 0.02
    (alarm,) = short_trend(noise[0] - 0.01 * np.arange(12))
    assert (alarm.first, alarm.last, alarm.is_up) == (0, 11, False)


def test_a_rise_in_failures_is_flagged():
    draws = np.random.default_rng(3).random((100, 1000))
    assert np.mean([bool(rate_chart(each < 0.05).alarms) for each in draws]) <= 0.02
    alarms = rate_chart(draws[0] < np.where(np.arange(1000) < 600, 0.05, 0.6)).alarms
    assert (alarms[0].first, alarms[-1].last) == (600, 999)


def test_only_a_fault_that_keeps_its_place_is_named():
    places = np.random.default_rng(4).random((300, 2))
    rows = [made_up_row(f"c{n}", defect_at=at) for n, at in enumerate(places)]
    assert recurring_places(rows) == ()
    clogged = [made_up_row(f"k{n}", defect_at=(0.3, 0.7)) for n in range(20)]
    (place,) = recurring_places(rows + clogged)
    assert (place.x, place.y, place.last_cell) == (0.3, 0.7, "k19")
    density = defect_density(clogged + [made_up_row("good")] * 60)
    assert density[int(0.7 * SIDE), int(0.3 * SIDE)] == 0.25
    assert density[int(0.3 * SIDE), int(0.7 * SIDE)] == 0
    assert recurring_places([made_up_row(f"r{n}", 0.6, (0.3, 0.7), "A") for n in range(9)]) == ()


def test_the_median_map_passes_over_gaps():
    maps = np.array([[[1, 5, 7]], [[2, np.nan, np.nan]], [[9, 6, np.nan]]])
    np.testing.assert_array_equal(median_map(maps), [[2, 5.5, np.nan]])


def test_a_thumbnail_does_not_depend_on_where_the_cell_lay():
    ramp = np.tile(np.linspace(0.5, 1.0, 300), (150, 1))
    frames = [np.pad(ramp, pads, constant_values=np.nan)[None] for pads in ([(5, 25), (40, 0)], 15)]
    first, second = (make_thumbnail(frame, [1.0], 2) for frame in frames)
    np.testing.assert_array_equal(first.rs_ohm_cm2, second.rs_ohm_cm2)
    np.testing.assert_allclose(first.at(1.0)[40], np.linspace(0.5, 1, SIDE), atol=0.003)
    assert (first.box_px, first.aspect) == ((80, 10, 680, 310), 2)


def test_repeatability_is_the_pooled_scatter_against_the_limits():
    values = {"A": [0.59, 0.60, 0.61], "B": [0.98, 1.02], "C": [0.5]}
    rows = [
        made_up_row(f"{serial}{rs}", rs, serial=serial)
        for serial in values
        for rs in values[serial]
    ]
    sigma = np.sqrt((2 * 0.01**2 + 2 * 0.02**2) / 3)
    both = repeatability(rows, read_limits({"limits": {"rs_mean_ohm_cm2": {"min": 0, "max": 2}}}))
    assert (both.cells, both.measurements, both.changed_verdict) == (2, 5, ("B",))
    assert both.figures[0].sigma == pytest.approx(sigma)
    assert both.figures[0].precision_to_tolerance == pytest.approx(6 * sigma / 2)
    assert both.figures[0].rating == "good"
    mean, defects = repeatability(rows, read_limits(LIMITS)).figures
    assert mean.precision_to_tolerance == pytest.approx(3 * sigma / (1 - 0.605))
    assert (mean.rating, defects.rating) == ("marginal", None)
    assert repeatability([made_up_row("a"), made_up_row("b")], read_limits(LIMITS)) is None


def test_the_summary_ranks_reasons_and_names_a_drift():
    level = np.random.default_rng(5).normal(0.6, 0.01, 60) + 0.5 * (np.arange(60) >= 50)
    rows = [made_up_row(f"c{n}", rs, (0.5, 0.5) if n == 7 else None) for n, rs in enumerate(level)]
    summary = summarise_lot("lot", rows, read_limits(LIMITS))
    assert summary.yield_share == 49 / 60
    assert [(each.topic.split()[0], each.cells) for each in summary.reasons] == [
        ("rs_mean_ohm_cm2", 10),
        ("defects", 1),
    ]
    drift = summary.drifts[0]
    assert (drift.figure, drift.direction, drift.last_cell) == ("rs_mean_ohm_cm2", "up", "c59")


def test_a_plain_reader_finds_the_first_column_whatever_the_warnings_say(tmp_path):
    row = replace(made_up_row("a"), warnings=("Rs∞ is 1 Ω·cm² on the I–V curve at 25 °C.",))
    write_table(tmp_path / "results.csv", [row], read_limits(LIMITS))
    (read,) = csv.DictReader((tmp_path / "results.csv").read_text("utf-8").splitlines())
    assert read["cell"] == "a"
    assert read["warnings"] == "Rs_inf is 1 ohm*cm2 on the I-V curve at 25 degC."
