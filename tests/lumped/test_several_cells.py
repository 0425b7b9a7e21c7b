"""Which curves belong to one cell, and what is said of a module's count of cells."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from modern_cell import MODULE, PEROVSKITE

from lrrs.lumped.analysis import analyse_curves
from lrrs.lumped.reading import read_curves
from lrrs.lumped.study.study_file import Study, Trial

PIXELS = {
    "a1": PEROVSKITE,
    "a2": PEROVSKITE.having(rs_ohm=4.5, isc_a=0.0243),
    "b1": PEROVSKITE.having(rs_ohm=2.0, voc_v=1.17, isc_a=0.023),
}


def named(cell, suns, name, seed=0):
    return replace(cell.sweep(suns, seed, points=100), name=name, file=name)


@pytest.mark.parametrize(
    ("lit", "dark"),
    [
        ("{}_light.csv", "{}_dark.csv"),
        ("I-V_{}_01.txt", "I-V_{}_02.txt"),
        ("JV_illuminated_{}.txt", "dark_{}.txt"),
        ("{} 1.0sun.dat", "{} 0sun.dat"),
    ],
)
def test_names_keep_each_cells_lit_and_dark_sweep_together(lit, dark):
    curves = [
        named(cell, suns, pattern.format(name))
        for suns, pattern in ((1, lit), (0, dark))
        for name, cell in PIXELS.items()
    ]
    result = analyse_curves(curves)
    assert result.best is None
    assert [row.name for row in result.rows] == list(PIXELS)
    assert [row.best.rs_ohm for row in result.rows] == pytest.approx([3.0, 4.5, 2.0], rel=0.02)


def test_a_direction_is_averaged_only_with_that_of_its_own_pixel():
    curves = [
        replace(named(cell.having(voc_v=cell.voc_v + lag_v), 1, f"{name}_{way}"), direction=way)
        for way, lag_v, order in (("forward", -0.01, 1), ("reverse", 0.01, -1))
        for name, cell in list(PIXELS.items())[::order]
    ]
    rows = analyse_curves(curves).rows
    assert [row.brightest.figures.voc_v for row in rows] == pytest.approx(
        [1.16, 1.16, 1.17], abs=2e-3
    )


@pytest.mark.parametrize(
    "levels",
    [
        {"light1": 1, "light2": 1, "dark1": 0, "dark2": 0},
        {"high_1": 1, "high_2": 1, "low_1": 0.8, "low_2": 0.8},
        {"first": 1, "second": 1, "dark1": 0, "dark2": 0},
    ],
)
def test_repeats_and_light_levels_of_one_cell_stay_pooled(levels):
    curves = [
        named(PEROVSKITE, suns, name, seed) for seed, (name, suns) in enumerate(levels.items())
    ]
    result = analyse_curves(curves)
    assert not result.rows
    assert result.best.rs_ohm == pytest.approx(3.0, rel=0.03)


def test_a_poorer_cell_beside_a_better_one_gets_its_own_row():
    poorer = PEROVSKITE.having(isc_a=0.019, voc_v=1.155, rs_ohm=6.0)
    result = analyse_curves([named(poorer, 1, "control"), named(PEROVSKITE, 1, "treated")])
    assert result.best is None
    for row, true_ohm in zip(result.rows, (6.0, 3.0), strict=True):
        assert abs(row.best.rs_ohm - true_ohm) < row.best.u95_ohm


def test_ions_that_spoil_one_direction_only_stay_within_the_interval():
    forward = PEROVSKITE.having(voc_v=1.14).sweep()
    reverse = replace(PEROVSKITE.sweep(seed=1), direction="reverse", name="1 sun reverse")
    best = analyse_curves([forward, reverse, PEROVSKITE.sweep(0)]).best
    assert 0.2 < abs(best.rs_ohm - 3.0) < best.u95_ohm


@pytest.mark.parametrize("in_one_file", [False, True])
@pytest.mark.parametrize(("lost", "is_lag"), [(0.2, True), (0.0, False)])
def test_a_lower_isc_in_one_direction_is_told_from_less_light(tmp_path, in_one_file, lost, is_lag):
    forward = PEROVSKITE.having(lost_at_voc=lost).sweep(0.94)
    reverse = replace(PEROVSKITE.sweep(), direction="reverse")
    curves = [forward, reverse]
    if in_one_file:
        loop = np.r_[
            np.c_[forward.voltage_v, forward.current_a],
            np.c_[reverse.voltage_v, reverse.current_a][::-1],
        ]
        np.savetxt(tmp_path / "loop.csv", loop, delimiter=",", header="U (V),I (A)", comments="")
        curves = read_curves(tmp_path / "loop.csv")
    codes = {note.code for note in analyse_curves(curves).notes}
    assert ("stored-charge-corrected" in codes) == is_lag


@pytest.mark.parametrize(("cells", "doubted"), [(72, False), (144, True)])
def test_counting_all_half_cells_is_doubted(cells, doubted):
    result = analyse_curves(Study((Trial(MODULE.sweep()),), cells=cells))
    assert ("too-many-cells" in {note.code for note in result.notes}) == doubted


def test_a_tracers_noise_in_voltage_is_no_step():
    curve = MODULE.sweep(points=2000)
    noisy_v = curve.voltage_v + np.random.default_rng(0).normal(0, 0.05, 2000)
    order = np.argsort(noisy_v)
    noisy = replace(curve, voltage_v=noisy_v[order], current_a=curve.current_a[order])
    best = analyse_curves([noisy]).best
    assert abs(best.rs_ohm - 72 * 1.5e-3) < best.u95_ohm


@pytest.mark.parametrize("pattern", ["{name}_{kind}IV.csv", "10{count}500_{name}_{light}.csv"])
def test_counters_and_short_words_do_not_hide_the_cells(pattern):
    curves = [
        named(cell, suns, pattern.format(name=name, kind=light[0].upper(), light=light, count=at))
        for at, ((name, cell), (suns, light)) in enumerate(
            product(PIXELS.items(), ((1, "light"), (0, "dark")))
        )
    ]
    rows = analyse_curves(curves).rows
    assert [row.best.rs_ohm for row in rows] == pytest.approx([3.0, 4.5, 2.0], rel=0.02)


def test_cells_of_equal_isc_and_voc_each_get_a_row():
    cells = {f"W{rs}.csv": PEROVSKITE.having(rs_ohm=rs) for rs in (2, 3, 7)}
    rows = analyse_curves([named(cell, 1, name) for name, cell in cells.items()]).rows
    for row, cell in zip(rows, cells.values(), strict=True):
        assert abs(row.best.rs_ohm - cell.rs_ohm) < row.best.u95_ohm


def test_pooling_curves_with_unlike_labels_is_doubted():
    curves = [named(PEROVSKITE, 1, "cellA_light.csv"), named(PEROVSKITE, 0, "cellB_dark.csv")]
    assert "labels-differ" in {note.code for note in analyse_curves(curves).notes}
