"""Two maps of a simulated cell, whose true change is known."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import tifffile
from cells import small_cell
from modern_cells import DEFECTS, FLAWS, solved_modern_cell
from scipy.interpolate import CubicSpline

from lrrs.core.errors import InputError
from lrrs.lumped.reading import read_curves
from lrrs.mapping.change.analysis import diff_results
from lrrs.mapping.pipeline import map_measurement
from lrrs.samples.simulation import photograph, simulate

DAMAGE = ("broken-finger", "poor-contact")
BORDER_MM = 6.0


@pytest.fixture(scope="module")
def shot(tmp_path_factory):
    """The result of the cell with some defects on a bench with some flaws, and its true map."""

    @cache
    def shot(*names):
        defects = [name for name in names if name in DEFECTS]
        settings = {key: value for name in names for key, value in FLAWS.get(name, {}).items()}
        folder = tmp_path_factory.mktemp("shot")
        photograph(solved_modern_cell(*defects), folder, shot.cache_info().misses, **settings)
        return map_measurement(folder), tifffile.imread(folder / "expected_rs.tif")

    return shot


def codes(diff):
    return {note.code for note in diff.summary.notes}


def with_rs(result, change):
    """The result with `change` applied to its array of Rs."""
    rs = change(result.maps["Rs"].to_numpy().copy())
    grid = {axis: 0.375 * np.arange(size) for axis, size in zip("yx", rs.shape[1:], strict=True)}
    maps = result.maps.drop_dims(["y", "x"]).assign_coords(grid)
    planes = {"Rs": (("dark_current", "y", "x"), rs), "mask": (("y", "x"), np.isfinite(rs[0]))}
    return replace(result, maps=maps.assign(planes))


def at_points(result, *indices):
    points = tuple(result.summary.working_points[index] for index in indices)
    maps = result.maps.isel(dark_current=list(indices))
    return replace(result, maps=maps, summary=replace(result.summary, working_points=points))


@pytest.mark.parametrize(
    ("before", "after"),
    [((), ("turned",)), (("coarse", "turned"), ()), (DAMAGE, (*DAMAGE, "turned", "halo"))],
)
def test_a_cell_that_was_only_laid_down_anew_shows_no_change(shot, before, after):
    summary = diff_results(shot(*before)[0], shot(*after)[0]).summary
    assert (summary.changes, summary.unmatched, summary.mean_changed) == ((), (), False)
    # Blur raises a mean by up to 4 %.
    assert abs(summary.rs_change_ohm_cm2) < 0.04 * summary.before.rs_mean_ohm_cm2
    assert summary.alignment.verdict == "sure"
    # A mask ends at whole pixels. The coarse cell's corner lies only 29 of them from its centre.
    play_deg = np.degrees(0.5 / 29) if "coarse" in before else 0.25
    assert abs(summary.alignment.turn_deg) == pytest.approx(1.5, abs=play_deg)
    assert summary.alignment.scale == pytest.approx(3 if "coarse" in before else 1, rel=0.01)


def test_new_defects_are_listed_on_the_first_grid_and_the_costliest_first(shot):
    (before, then), (after, _), (_, now) = shot(), shot(*DAMAGE, "turned", "halo"), shot(*DAMAGE)
    summary = diff_results(before, after).summary
    assert summary.rs_change_ohm_cm2 == pytest.approx(np.nanmean(now[0] - then[0]), rel=0.15)
    assert len(summary.changes) == 2
    assert summary.changes[0].loss_mw > summary.changes[1].loss_mw > 0
    for change, name in zip(
        sorted(summary.changes, key=lambda each: each.column), DAMAGE, strict=True
    ):
        place = DEFECTS[name]["x_mm"] + BORDER_MM, DEFECTS[name]["y_mm"] + BORDER_MM
        assert (change.x_mm, change.y_mm) == pytest.approx(place, abs=2.5)
        rise = (now[0] - then[0])[change.top : change.bottom, change.left : change.right]
        assert change.change_ohm_cm2 == pytest.approx(np.nanmean(rise), rel=0.3)
    mended = diff_results(after, before).summary
    gains_mw = [-change.loss_mw for change in mended.changes]
    assert gains_mw == pytest.approx([change.loss_mw for change in summary.changes], rel=0.1)


def test_the_whole_cost_is_the_power_that_the_cell_has_lost(shot):
    def pmax_mw(result):
        (curve,) = read_curves(Path(result.maps.attrs["source"]).with_name("iv_1sun.csv"))
        fine_v = np.linspace(0.5, 0.7, 2000)
        return 1e3 * (-fine_v * CubicSpline(curve.voltage_v, curve.current_a)(fine_v)).max()

    before, after = shot()[0], shot(*DAMAGE)[0]
    summary = diff_results(before, after).summary
    assert summary.loss_mw == pytest.approx(pmax_mw(before) - pmax_mw(after), rel=0.25)


def test_an_even_rise_is_no_local_change_and_costs_its_joule_heat(shot):
    before = shot()[0]
    summary = diff_results(before, with_rs(before, lambda rs: rs + 0.2)).summary
    assert (summary.rs_change_ohm_cm2, summary.even_change_ohm_cm2) == pytest.approx(
        (0.2, 0.2), abs=1e-3
    )
    assert summary.changes == ()
    cell = before.summary.cell
    heat_mw = 1e3 * (0.95 * cell.photocurrent_a) ** 2 * 0.2 / cell.area_cm2
    assert summary.loss_mw == pytest.approx(heat_mw, rel=0.02)


def test_a_change_of_half_the_cell_is_found_in_that_half(shot):
    before = shot()[0]
    step = 0.2 * (np.arange(before.maps.sizes["x"]) > 80)
    (change,) = diff_results(before, with_rs(before, lambda rs: rs + step)).summary.changes
    assert change.left == pytest.approx(81, abs=2)
    assert change.change_ohm_cm2 == pytest.approx(0.2, rel=0.05)


def test_errors_of_one_bench_cancel_and_those_of_the_meters_do_not(shot):
    def with_budget(result, **budget):
        points = tuple(
            replace(each, budget_ohm_cm2=budget) for each in result.summary.working_points
        )
        return replace(result, summary=replace(result.summary, working_points=points))

    warm = with_budget(shot()[0], temperature=0.03, voltage=0.004)
    summary = diff_results(warm, warm).summary
    assert summary.budget_ohm_cm2["voltage"] == pytest.approx(0.004 * np.sqrt(2))
    assert summary.budget_ohm_cm2["temperature"] < 0.03 / 3
    unshared = 1.96 * np.sqrt(2) * np.hypot(0.03, 0.004)
    assert summary.rs_change_unshared_u95_ohm_cm2 == pytest.approx(unshared, rel=0.01)
    elsewhere = with_budget(shot("coarse", "turned")[0], temperature=0.03, voltage=0.004)
    assert diff_results(warm, elsewhere).summary.rs_change_u95_ohm_cm2 >= unshared
    released = diff_results(with_budget(warm), with_budget(warm))
    assert "budget-assumed" in codes(released)
    assert released.summary.rs_change_u95_ohm_cm2 > 0.005


@pytest.mark.parametrize("quarters", [1, 2])
def test_a_cell_that_lies_the_other_way_round_is_turned_back(shot, quarters):
    before = shot(*DAMAGE)[0]
    diff = diff_results(before, with_rs(before, lambda rs: np.rot90(rs, -quarters, (1, 2))))
    assert diff.summary.alignment.turn_deg % 360 == pytest.approx(90 * quarters, abs=0.1)
    assert diff.summary.changes == ()
    assert "cell-turned" in codes(diff)


def test_a_piece_that_has_gone_dark_is_told_and_does_not_move_the_fit(shot):
    before = shot()[0]
    gone = np.where(np.arange(before.maps.sizes["x"]) > 135, np.nan, 0)
    diff = diff_results(before, with_rs(before, lambda rs: np.roll(rs + gone, (4, -7), (1, 2))))
    (piece,) = diff.summary.unmatched
    assert piece.left == pytest.approx(136, abs=2)
    assert diff.summary.alignment.scale == pytest.approx(1, abs=0.01)  # a pixel at the edge
    assert (diff.summary.changes, "area-unmatched" in codes(diff)) == ((), True)


def test_dark_currents_are_matched_interpolated_or_doubted(shot):
    before, after = shot()[0], shot("turned")[0]
    currents_a = [point.dark_current_a for point in before.summary.working_points]
    wished = diff_results(before, after, dark_current_a=10.0).summary
    assert wished.after.dark_current_a == pytest.approx(currents_a[2], rel=0.01)
    between = diff_results(at_points(before, 1), at_points(after, 0, 2))
    assert between.summary.after.dark_current_a == pytest.approx(currents_a[1])
    nearest = diff_results(at_points(before, 1), at_points(after, 0)).summary
    assert abs(between.summary.rs_change_ohm_cm2) < abs(nearest.rs_change_ohm_cm2) / 2
    apart = diff_results(at_points(before, 0), at_points(after, 2))
    assert "dark-currents-differ" in codes(apart) - codes(between)
    assert not apart.summary.mean_changed


def test_another_design_is_refused(shot, tmp_path):
    before = shot()[0]
    other = small_cell(
        cell={"width_mm": 56.0, "height_mm": 33.0, "mesh_mm": 0.5},
        grid={"busbars": 2},
        curves={"suns": []},
    )
    with pytest.raises(InputError, match="not the design"):
        diff_results(before, map_measurement(simulate(other, tmp_path).measurement))
    with pytest.raises(InputError, match="not the design"):
        diff_results(before, with_rs(before, lambda rs: rs[:, ::2]))
    with pytest.raises(InputError, match="single image"):
        diff_results(before, map_measurement(next(tmp_path.glob("open*.tif"))))


def test_a_poor_fit_says_so(shot):
    def wavy(rs):
        for row in range(rs.shape[1]):
            rs[:, row] = np.roll(rs[:, row], round(4 * np.sin(row / 5)), axis=-1)
        return rs

    diff = diff_results(shot()[0], with_rs(shot()[0], wavy))
    assert diff.summary.alignment.verdict == "doubtful"
    assert "alignment-doubtful" in codes(diff)
