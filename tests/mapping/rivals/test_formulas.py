"""Each rival on frames from its own model: independent diodes with a known Rs."""

import dask.array as da
import numpy as np
import pytest

from lrrs.core.constants import thermal_voltage_v
from lrrs.mapping.rivals.formulas import Shots
from lrrs.mapping.rivals.registry import RIVALS, with_lumped_value
from lrrs.mapping.rivals.tiles import Job, map_figures, rival_maps

VT = thermal_voltage_v()
SUN = 0.039
SHAPE = (9, 11)
_random = np.random.default_rng(0)
RS = _random.uniform(0.3, 1.5, SHAPE)
UNEVEN, OTHER = _random.uniform(0.6, 1.6, (2, *SHAPE))
J0 = 6e-13

# Terminal voltage and suns.
PL_GRID = [(0.56, 1), (0.58, 1), (0.60, 1), (0.625, 1), (0.58, 0.3), (0.60, 0.3)]
EL_SWEEP = [(0.57, 0), (0.60, 0), (0.62, 0), (0.64, 0)]


def diodes(conditions, j0=J0, calibration=1.0, j02=0.0):
    """Φ and the terminal values, by bisection of U = V + Rs·J at each pixel."""
    voltage, light = np.array(conditions, float).T * [[1], [SUN]]
    junction, step = np.full((len(voltage), *SHAPE), 0.5), 0.5
    for _ in range(55):
        current = j0 * np.exp(junction / VT) + j02 * np.exp(junction / VT / 2)
        current -= light[:, None, None]
        step /= 2
        junction += step * np.sign(voltage[:, None, None] - junction - RS * current)
    shots = Shots(voltage, current.mean(axis=(1, 2)), light, np.ones_like(light), VT)
    return 1e-7 * calibration * np.exp(junction / VT), shots


def run(rival, flux, shots, wanted=0.3 * SUN):
    frames = rival.choose(shots, wanted)
    lazy = da.from_array(flux, chunks=(1, 4, 5))
    mask = da.ones(SHAPE, chunks=(4, 5))
    return rival_maps([Job(rival, frames, shots.take(frames))], lazy, mask)[0].compute()


def open_circuit(suns):
    return VT * np.log(suns * SUN / J0), suns


@pytest.mark.parametrize(
    ("name", "conditions", "cell", "tolerance"),
    [
        ("trupke", [open_circuit(0.1), (0.58, 1)], {"calibration": UNEVEN}, 1e-5),
        ("kampwerth", PL_GRID, {"calibration": UNEVEN, "j0": J0 * OTHER}, 1e-5),
        ("hinken", EL_SWEEP, {"calibration": UNEVEN, "j0": J0 * UNEVEN}, 1e-5),
        # The drop that it neglects in the first frame is Φ1/Φ2 of the second's.
        ("haunschild", [(0.38, 0), (0.62, 0)], {"calibration": UNEVEN, "j0": J0 / UNEVEN}, 1e-3),
        ("breitenstein", EL_SWEEP, {"calibration": UNEVEN, "j0": J0 / UNEVEN}, 1e-5),
        ("glatthaar", PL_GRID, {"calibration": UNEVEN, "j0": J0 * OTHER}, 1e-5),
        ("shen", PL_GRID, {"calibration": UNEVEN, "j0": J0 * OTHER, "j02": 3e-8 * UNEVEN}, 1e-5),
        ("shen", PL_GRID + EL_SWEEP, {"j0": J0 * OTHER}, 1e-5),
    ],
)
def test_a_method_recovers_rs_in_its_own_model(name, conditions, cell, tolerance):
    found = run(RIVALS[f"after-{name}"], *diodes(conditions, **cell))
    np.testing.assert_allclose(found, RS, rtol=tolerance)


@pytest.mark.parametrize(
    ("name", "conditions"), [("trupke", [open_circuit(0.1), (0.58, 1)]), ("hinken", EL_SWEEP)]
)
def test_a_method_errs_where_its_assumption_fails(name, conditions):
    balanced = J0 * OTHER / OTHER.mean()
    found = run(RIVALS[f"after-{name}"], *diodes(conditions, j0=balanced))
    assert np.nanmax(np.abs(found / RS - 1)) > 0.1


def test_haunschild_takes_its_mean_from_a_lumped_value():
    flux, shots = diodes([(0.38, 0), (0.62, 0)], J0 / UNEVEN, UNEVEN)
    rival = with_lumped_value(RIVALS["after-haunschild"], 2.0)
    np.testing.assert_allclose(run(rival, flux, shots), 2.0 * RS / RS.mean(), rtol=1e-3)
    assert with_lumped_value(RIVALS["after-breitenstein"], 2.0) is RIVALS["after-breitenstein"]


def test_shen_without_room_for_a_second_diode_is_glatthaar():
    flux, shots = diodes(PL_GRID, j02=-1e-8)
    shen, glatthaar = (run(RIVALS[f"after-{name}"], flux, shots) for name in ("shen", "glatthaar"))
    np.testing.assert_allclose(shen, glatthaar, rtol=1e-5)


@pytest.mark.parametrize(
    ("conditions", "names"),
    [
        (EL_SWEEP[:2], {"haunschild", "breitenstein"}),
        (EL_SWEEP, {"hinken", "haunschild", "breitenstein"}),
        (PL_GRID[:4], set()),
        ([open_circuit(suns) for suns in (0.1, 0.3, 0.6, 1)], set()),
        (PL_GRID, {"kampwerth", "glatthaar", "shen"}),
    ],
)
def test_only_methods_that_the_frames_determine_are_chosen(conditions, names):
    shots = diodes(conditions)[1]
    chosen = {name for name, rival in RIVALS.items() if rival.choose(shots, 0.3 * SUN)}
    assert chosen == {f"after-{name}" for name in names}


def test_a_pixel_without_light_has_no_value_and_spoils_no_other():
    flux, shots = diodes(PL_GRID)
    flux[1, 2, 3] = -1
    found = run(RIVALS["after-glatthaar"], flux, shots)
    assert np.argwhere(np.isnan(found)).tolist() == [[2, 3]]


def test_figures_merge_over_tiles():
    maps = np.stack([RS, RS + 0.25]).astype("f4")
    figures = map_figures(da.from_array(maps, chunks=(2, 4, 5)))
    np.testing.assert_allclose(figures.mean, [RS.mean(), RS.mean() + 0.25], rtol=1e-6)
    np.testing.assert_allclose(figures.rms_from_first, [0, 0.25], atol=1e-6)
    np.testing.assert_array_equal(figures.preview, maps)
