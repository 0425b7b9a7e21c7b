import json

import numpy as np
import pytest
import tifffile
import xarray as xr
from cells import small_cell
from scans import Variant, verdicts, warned

from lrrs.samples.simulation import photograph, solve_cell

FILES = ("short-circuit.txt", "galvanostatic_0.3.txt", "potentiostatic_0.3.txt")


@pytest.fixture(scope="module")
def solved():
    shots = {"dark_current_suns": [0.15, 0.3, 0.8]}
    return solve_cell(small_cell(kind="cello", shots=shots, curves={"suns": [1.0, 0.0]}))


@pytest.fixture(scope="module")
def simulation(solved, tmp_path_factory):
    return photograph(solved, tmp_path_factory.mktemp("cello"))


@pytest.fixture
def several(simulation, tmp_path, run_lrrs):
    return Variant(simulation.measurement.parent, tmp_path, run_lrrs)


@pytest.fixture
def cello(several):
    """The middle working point alone."""
    several.keep("frames", lambda frame: frame["file"] in FILES)
    several.content["curves"] = []
    return several


@pytest.fixture
def truth(simulation):
    return simulation.truth.working_points[1]


def without(cello, mode):
    cello.keep("frames", lambda frame: frame["mode"] != mode)


def edit(cello, name, change):
    np.savetxt(cello.folder / name, change(np.loadtxt(cello.folder / name)))


def only_point(cello):
    (point,) = cello.summary("--no-report")["working_points"]
    return point


def stored(cello):
    return xr.load_dataset(cello.out / "maps.nc")


def rms(values):
    return float(np.sqrt(np.nanmean(np.square(values))))


def test_several_working_points_match_the_network(several, simulation):
    several.content["frames"].reverse()
    summary = several.summary("--strict")
    for point, truth in zip(
        summary["working_points"], simulation.truth.working_points, strict=True
    ):
        assert point["rs_mean_ohm_cm2"] == pytest.approx(truth.rs_mean_ohm_cm2, rel=0.005)
        assert point["r_ext_ohm_cm2"] == pytest.approx(truth.r_external_ohm_cm2, rel=0.001)
        assert verdicts(point) == {
            "linearity": "pass",
            "lumped": "pass",
            "dark_current": "pass",
            "linear_response": "not-checked",
            "r_ext": "pass",
        }
    assert (summary["cell"]["busbars"], summary["circuit"]["verdict"]) == (1, "pass")
    rs, true_rs = stored(several)["Rs"].to_numpy(), simulation.truth.rs_ohm_cm2
    assert np.array_equal(np.isnan(rs), np.isnan(true_rs))
    assert rms(rs / true_rs - 1) < 0.01


def test_the_nearest_working_point_can_be_chosen(several, truth):
    (point,) = several.summary("--no-report", "--dark-current", 1.1 * truth.dark_current_a)[
        "working_points"
    ]
    assert point["dark_current_a"] == pytest.approx(truth.dark_current_a)


@pytest.mark.parametrize("noisy", FILES)
def test_the_error_is_estimated_from_the_maps(cello, simulation, noisy):
    random = np.random.default_rng(0)
    edit(cello, noisy, lambda values: random.normal(values, 0.01 * values.max()))
    point, maps = only_point(cello), stored(cello)
    error = maps["Rs"][0] - simulation.truth.rs_ohm_cm2[1]
    # A quiet second map of R outweighs a noisy one, but both share the short-circuit map.
    assert rms(error) < (0.04 if noisy == FILES[0] else 0.004)
    assert rms(error / maps["Rs_sigma"][0]) == pytest.approx(
        1, abs=0.15 if noisy == FILES[0] else 1.5
    )
    assert verdicts(point)["r_ext"] == "pass"


def test_without_galvanostatic_maps_a_curve_gives_r_ext(several, simulation):
    without(several, "galvanostatic")
    summary = several.summary("--no-report")
    for point, truth in zip(
        summary["working_points"], simulation.truth.working_points, strict=True
    ):
        assert point["rs_mean_ohm_cm2"] == pytest.approx(truth.rs_mean_ohm_cm2, rel=0.01)
        assert verdicts(point)["r_ext"] == "not-checked"
    assert warned(summary, "R_ext is the slope of")


def test_without_curves_the_voltages_give_the_ideality(several, truth):
    without(several, "galvanostatic")
    several.content["curves"] = []
    for frame in several.content["frames"][1:]:
        frame["voltage_v"] *= 3  # three such junctions in series
    point = several.summary("--no-report")["working_points"][1]
    assert point["rs_mean_ohm_cm2"] == pytest.approx(3 * truth.rs_mean_ohm_cm2, rel=0.02)


def test_with_nothing_else_an_ideal_diode_is_assumed(cello, truth):
    without(cello, "galvanostatic")
    summary = cello.summary("--no-report")
    assert summary["working_points"][0]["rs_mean_ohm_cm2"] == pytest.approx(
        truth.rs_mean_ohm_cm2, rel=0.05
    )
    assert warned(summary, "assumed to be 1")


def test_without_a_potentiostatic_map_only_the_distributed_part_is_known(cello, simulation):
    without(cello, "potentiostatic")
    (point,) = cello.summary()["working_points"]
    distributed, maps = simulation.truth.working_points[1].rs_distributed_ohm_cm2, stored(cello)
    assert (point["rs_mean_ohm_cm2"], point["rs_nondistributed_ohm_cm2"]) == (None, None)
    assert point["rs_distributed_ohm_cm2"] == pytest.approx(distributed, rel=0.05)
    assert "Rs" not in maps
    assert rms(maps["R"][0] / simulation.truth.r_ohm_cm2[1] - 1) < 0.002


def test_without_a_short_circuit_map_only_r_ext_is_known(cello, truth):
    without(cello, "short-circuit")
    (point,) = cello.summary()["working_points"]
    assert point["r_ext_ohm_cm2"] == pytest.approx(truth.r_external_ohm_cm2, rel=0.001)
    assert (point["rs_mean_ohm_cm2"], verdicts(point)["r_ext"]) == (None, "pass")
    assert not {"R", "Rs"} & set(stored(cello))


def test_a_working_point_without_a_total_is_left_out_aloud(several):
    several.keep("frames", lambda frame: frame["file"] != FILES[2])
    summary = several.summary("--no-report")
    assert len(summary["working_points"]) == 2
    assert warned(summary, "is left out: it has no potentiostatic map")


@pytest.mark.parametrize(
    "fault",
    [
        pytest.param(lambda values: values * np.linspace(0.95, 1.05, values.shape[1]), id="drift"),
        pytest.param(lambda values: np.roll(values, 1, axis=0), id="shift"),
    ],
)
def test_maps_that_disagree_fail_the_r_ext_check(cello, fault):
    edit(cello, FILES[1], fault)
    assert verdicts(only_point(cello))["r_ext"] == "fail"


def test_unequal_dark_currents_fail_their_check(cello):
    cello.content["frames"][1]["photocurrent_a"] *= 1.1
    cello.content["analysis"] = {"dark_current_tolerance": 0.2}
    assert verdicts(only_point(cello))["dark_current"] == "fail"


@pytest.mark.parametrize(("index", "unit"), [(0, "mA"), (1, "mV"), (2, "nA")])
def test_a_wrong_unit_is_noticed(cello, index, unit):
    cello.content["frames"][index]["unit"] = unit
    assert warned(cello.summary("--no-report"), "Check the unit")


@pytest.mark.parametrize(("index", "unit"), [(0, "nA"), (2, "mA")])
def test_a_wrong_unit_that_makes_rs_negative_is_refused(cello, index, unit):
    cello.content["frames"][index]["unit"] = unit
    result = cello.run("--no-report")
    assert result.exit_code == 2
    assert "Check the unit" in result.stderr


def test_signs_units_and_formats_do_not_matter(cello, truth):
    shorted, galvanostatic, potentiostatic = (np.loadtxt(cello.folder / name) for name in FILES)
    rows, columns = np.indices(shorted.shape)
    table = np.c_[5 + 0.4 * columns.ravel(), 0.4 * rows.ravel(), -1e3 * shorted.ravel()]
    shuffled = np.random.default_rng(0).permutation(table)
    np.savetxt(
        cello.folder / FILES[0], shuffled, delimiter=",", header="x (mm),y (mm),I", comments=""
    )
    lines = [";".join(f"{value:.8f}" for value in row) for row in -1e-3 * galvanostatic]
    (cello.folder / FILES[1]).write_text("Scan 7\r\n" + "\r\n".join(lines).replace(".", ","))
    pages = np.array([shorted, 1e-6 * potentiostatic], dtype="f4")
    tifffile.imwrite(cello.folder / "stack.tif", pages, photometric="minisblack")
    changes = {"unit": "nA"}, {"unit": "mV"}, {"unit": "A", "file": "stack.tif", "page": 1}
    for frame, change in zip(cello.content["frames"], changes, strict=True):
        frame.update(change)
    del cello.content["camera"]
    assert only_point(cello)["rs_mean_ohm_cm2"] == pytest.approx(truth.rs_mean_ohm_cm2, rel=0.005)
    assert stored(cello)["x"][:2].to_numpy() == pytest.approx([5, 5.4])


def test_dark_fingers_glitches_and_dead_area_are_masked(cello):
    def darken(values):
        values[7::5] *= 0.02
        values[30:36, 15:25] = 0
        return values

    def spoil(values):
        values[20, 20], values[21, 60] = 9.9e37, np.nan
        return values

    for name in FILES:
        edit(cello, name, darken)
    edit(cello, FILES[0], spoil)
    summary, rs = cello.summary("--no-report"), stored(cello)["Rs"][0].to_numpy()
    assert np.isnan([*rs[7::5].ravel(), *rs[30:36, 15:25].ravel(), rs[20, 20], rs[21, 60]]).all()
    assert 0 < np.nanmin(rs) < np.nanmax(rs) < 1
    assert summary["pixels"]["counted"] > 0.85 * 77 * 48  # of the pixels between busbar and fingers
    assert summary["pixels"]["hot"] == 1
    assert warned(summary, "gives no signal")


def test_the_users_mask_is_kept(cello):
    mask = np.zeros(np.loadtxt(cello.folder / FILES[0]).shape, "u1")
    mask[10:40, 10:30] = 1
    tifffile.imwrite(cello.folder / "mask.tif", mask)
    cello.content["analysis"] = {"mask": "mask.tif"}
    only_point(cello)
    assert np.array_equal(stored(cello)["mask"], mask)


def test_a_ragged_matrix_is_refused(cello):
    lines = (cello.folder / FILES[1]).read_text().splitlines()
    lines[9] = lines[9].rsplit("\t", 3)[0]
    (cello.folder / FILES[1]).write_text("\n".join(lines))
    assert "line 10 has 87 values" in cello.refusal()


@pytest.mark.parametrize(
    ("change", "words"),
    [(np.transpose, "its shape is 90 rows × 70 columns"), (np.zeros_like, "only zeros")],
)
def test_a_map_that_cannot_be_used_is_refused(cello, change, words):
    edit(cello, FILES[2], change)
    assert words in cello.refusal()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"unit": "counts"}, "unit"),
        ({"unit": "uA"}, "a galvanostatic map is a voltage"),
        ({"current_a": -1.0}, "must be above 0"),
        ({"page": 3}, "no page 3"),
    ],
)
def test_a_wrong_entry_is_refused(cello, change, words):
    cello.content["frames"][1].update(change)
    assert words in cello.refusal()


def test_one_mode_is_refused(cello):
    cello.keep("frames", lambda frame: frame["mode"] == "galvanostatic")
    assert "at least two" in cello.refusal()


def test_the_reference_maps(reference_data, tmp_path, run_lrrs):
    source = reference_data / "simulated" / "cello"
    expected = json.loads((source / "expected.json").read_text())["working_points"][0]
    mean = expected["rs_mean_ohm_cm2"]
    cello = Variant(source, tmp_path, run_lrrs)
    point = only_point(cello)
    assert point["rs_mean_ohm_cm2"] == pytest.approx(mean, rel=0.02)
    assert (
        rms(stored(cello)["Rs"][0] - tifffile.imread(source / "expected_rs.tif").squeeze())
        < 0.03 * mean
    )
    assert {verdicts(point)[name] for name in ("linearity", "lumped", "r_ext")} == {"pass"}
    without(cello, "galvanostatic")
    cello.content["curves"] = []
    assert only_point(cello)["rs_mean_ohm_cm2"] == pytest.approx(mean, rel=0.08)
