"""Simulated cases from a network model that shares no code with ours."""

import json

import numpy as np
import pytest
import tifffile
from folders import Folder, map_errors, verdicts
from scipy.ndimage import fourier_shift, gaussian_filter


@pytest.fixture
def case(reference_data, tmp_path):
    return lambda name: Folder(reference_data / "simulated" / name, tmp_path / name)


def assert_healthy(folder, result):
    mean_error, rms_error = map_errors(result, folder.truth())
    assert mean_error.max() < 0.02
    assert rms_error.max() < 0.04
    expected = json.loads((folder.path / "expected.json").read_text())["working_points"]
    for point, true in zip(result.summary.working_points, expected, strict=True):
        assert point.r_diode_ohm_cm2 == pytest.approx(true["r_diode_ohm_cm2"], rel=0.08)
    assert result.maps["mask"].to_numpy()[np.isfinite(folder.truth()[0])].mean() >= 0.9
    assert not result.summary.failed
    circuit = result.summary.circuit
    assert circuit.verdict == "pass"
    assert circuit.rs_inf_ohm_cm2 == pytest.approx(0.52, rel=0.15)
    assert circuit.rs_nondistributed_ohm_cm2 == pytest.approx(0.24, abs=0.06)
    assert 0.1 < circuit.g < 0.3


def test_healthy(case):
    folder = case("healthy")
    result = folder.map()
    assert_healthy(folder, result)
    assert result.summary.warnings == result.summary.defects == ()
    circuit = result.summary.circuit
    assert circuit.curve_residual_v < circuit.constant_rs_curve_residual_v


@pytest.mark.parametrize("is_whole", [True, False])
def test_healthy_shifted_stacked_and_listed_in_german(case, is_whole):
    folder = case("healthy")
    random = np.random.default_rng(5)
    for name in folder.names[1:]:
        shift_px = random.uniform(-3, 3, 2).round(0 if is_whole else 2)
        folder.change_light(
            lambda light, by=shift_px: np.fft.ifft2(fourier_shift(np.fft.fft2(light), by)).real,
            [name],
        )
    pages = np.array([folder.read(name) for name in folder.names], "uint16")
    tifffile.imwrite(folder.path / "stack.tif", pages, imagej=True)
    keys = ["voltage_v", "current_a", "photocurrent_a", "exposure_s"]
    lines = ["file;page;" + ";".join(keys)] + [
        f"stack.tif;{page};" + ";".join(str(frame[key]).replace(".", ",") for key in keys)
        for page, frame in enumerate(folder.content["frames"])
    ]
    (folder.path / "log.csv").write_text("\r\n".join(lines), encoding="cp1252")
    folder.content["frames"] = "log.csv"
    assert_healthy(folder, folder.map())


def test_healthy_blurred_is_corrected_for_the_blur(case):
    folder = case("healthy")
    folder.change_light(lambda light: gaussian_filter(light, 1))
    result = folder.map()
    assert result.summary.split == "estimated"
    assert result.summary.optics.blur_px == pytest.approx(1, abs=0.1)
    # The map's own lowest Rs is 0.45.
    assert result.summary.circuit.rs_nondistributed_ohm_cm2 == pytest.approx(0.245, abs=0.04)


def test_healthy_with_added_resistance_fails(case):
    folder = case("healthy")
    folder.add_to_frames(0.15, ["el_1.tif"])
    assert folder.map().summary.circuit.verdict == "fail"
    folder.add_to_curves(0.15)
    assert verdicts(folder.map(), "lumped")[:3] == ["fail"] * 3


def test_resistive(case):
    result = case("resistive").map()
    assert verdicts(result, "linearity") == verdicts(result, "lumped") == ["fail"]


def test_defective(case):
    folder = case("defective")
    summary = folder.map().summary
    expected = json.loads((folder.path / "expected.json").read_text())["defects"]
    found = sorted((defect.row, defect.column) for defect in summary.defects)
    true = sorted((defect["row"], defect["column"]) for defect in expected)
    assert np.hypot(*np.subtract(found, true).T).max() < 10
