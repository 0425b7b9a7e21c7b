"""Frames from the exact solution for a disc with a contact at its rim (Wagner, eq. 20)."""

import numpy as np
import pytest
import tifffile
import tomli_w
from scipy.special import i0, i1

from lrrs.mapping.pipeline import map_measurement

VT = 8.617333262e-5 * 298.15
AREA_CM2 = 20.0


def map_disc(folder, z, dark_current_a=0.5):
    """The result, and the sheet resistance that makes r·√(ρK) equal to `z`."""
    r_diode = VT / dark_current_a
    sheet = z**2 * np.pi * r_diode
    radius = np.hypot(*(np.indices((240, 240)) - 119.5)) / 110

    def response(at):
        return r_diode * z * i0(z * at) / (2 * i1(z))

    frames = []
    for name, current_a in (("open", 0.0), ("el", 0.2 * dark_current_a)):
        local_v = (response(np.minimum(radius, 1)) - r_diode) * current_a
        counts = np.where(radius <= 1, 2e4 * np.exp(local_v / VT), 0)
        tifffile.imwrite(folder / f"{name}.tif", counts.astype("float32"))
        frames.append(
            {
                "file": f"{name}.tif",
                "voltage_v": float(0.6 + (response(1) - r_diode) * current_a),
                "current_a": current_a,
                "photocurrent_a": dark_current_a - current_a,
                "exposure_s": 1.0,
            }
        )
    content = {"cell": {"area_cm2": AREA_CM2, "temperature_c": 25.0}, "frames": frames}
    (folder / "measurement.toml").write_text(tomli_w.dumps(content))
    return map_measurement(folder).summary.working_points[0], sheet


@pytest.mark.parametrize("z", [1, 3, 5])
def test_mean_is_that_of_equation_23(tmp_path, z):
    point, sheet = map_disc(tmp_path, z)
    r_diode = VT / 0.5
    expected = np.sqrt(np.pi * sheet * r_diode) / (2 * np.pi) * i0(z) / i1(z) - r_diode
    assert point.rs_mean_ohm_cm2 == pytest.approx(expected * AREA_CM2, rel=0.005)
    assert abs(point.rs_nondistributed_ohm_cm2) < 0.01 * point.rs_mean_ohm_cm2


def test_small_dark_current_gives_the_sheet_resistance_over_8_pi(tmp_path):
    point, sheet = map_disc(tmp_path, z=0.2, dark_current_a=0.001)
    assert point.rs_mean_ohm_cm2 == pytest.approx(sheet / (8 * np.pi) * AREA_CM2, rel=0.005)


@pytest.mark.parametrize(("z", "verdict"), [(1, "pass"), (5, "fail")])
def test_linearity_verdict(tmp_path, z, verdict):
    assert map_disc(tmp_path, z)[0].checks["linearity"].verdict == verdict
