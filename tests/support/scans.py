"""Simulated spot scans and CELLO maps, and ways to vary their measurement files."""

import json
import math
import shutil
import tomllib

import numpy as np
import tomli_w

# Katz et al. 2006, section IV and figure 8.
KATZ_IDEALITY, KATZ_SATURATION_A, KATZ_G_A_PER_W = 3.62, 5.2e-14, 0.130
KATZ_SLOPE_V = KATZ_IDEALITY * 8.617333262e-5 * 300
KATZ_FRACTION = math.pi * 0.5**2 / 30.25


def subcell_current_a(voltage_v, photocurrent_a, fraction, rs_ohm):
    """The current into one subcell, from the explicit voltage of equation A1."""
    junction_v = np.linspace(-0.1, 3.5, 40_000)
    current_a = fraction * KATZ_SATURATION_A * np.expm1(junction_v / KATZ_SLOPE_V) - photocurrent_a
    return np.interp(voltage_v, junction_v + current_a * rs_ohm / fraction, current_a)


def spot_current_a(voltage_v, power_w, rs_ohm):
    lit_a = subcell_current_a(voltage_v, KATZ_G_A_PER_W * power_w, KATZ_FRACTION, rs_ohm)
    return lit_a + subcell_current_a(voltage_v, 0.0, 1 - KATZ_FRACTION, rs_ohm)


def write_concentrator(
    folder, sites, powers_w=(0.5, 2, 4, 7), uniform_w=(0.1, 0.5, 2), noise_a=2e-5
):
    """Katz's cell at `sites` of (x_mm, y_mm, rs_ohm). A uniform power of 0 is a dark curve."""
    folder.mkdir(parents=True)
    voltage_v = np.arange(-0.04, 2.85, 0.02)
    random, curves = np.random.default_rng(1), []

    def add(name, current_a, **entries):
        table = np.c_[voltage_v, -random.normal(current_a, noise_a)]
        np.savetxt(folder / name, table, delimiter=",", header="U (V),I (A)", comments="")
        curves.append({"file": name} | entries)

    for power_w in uniform_w:
        current_a = subcell_current_a(voltage_v, KATZ_G_A_PER_W * power_w, 1, 0.07)
        add(f"uniform_{power_w}.csv", current_a, power_w=power_w)
    for number, (x_mm, y_mm, rs_ohm) in enumerate(sites, 1):
        for power_w in powers_w:
            current_a = spot_current_a(voltage_v, power_w, rs_ohm)
            add(f"site{number}_{power_w}.csv", current_a, x_mm=x_mm, y_mm=y_mm, power_w=power_w)
    content = {
        "format": 1,
        "kind": "irradiation",
        "cell": {"area_cm2": 0.3025, "temperature_c": 26.85, "simulated": True},
        "spot": {"diameter_mm": 1.0},
        "curves": curves,
    }
    (folder / "measurement.toml").write_text(tomli_w.dumps(content))
    return folder


class Variant:
    """A copy of a measurement. Change its `content` or its files, then `run` it."""

    def __init__(self, source, tmp_path, run_lrrs):
        self.folder, self.out = tmp_path / "input", tmp_path / "out"
        shutil.copytree(source, self.folder, copy_function=shutil.copyfile)
        self.folder.chmod(0o755)
        self.content = tomllib.loads((self.folder / "measurement.toml").read_text("utf-8"))
        self._run_lrrs = run_lrrs

    def keep(self, key, wanted):
        self.content[key] = [entry for entry in self.content[key] if wanted(entry)]

    def run(self, *options):
        (self.folder / "measurement.toml").write_text(tomli_w.dumps(self.content), "utf-8")
        return self._run_lrrs("map", self.folder, "--out", self.out, "--json", *options)

    def summary(self, *options):
        result = self.run(*options)
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout)

    def refusal(self):
        result = self.run()
        assert result.exit_code == 2
        assert not self.out.exists()
        return " ".join(result.stderr.split())


def verdicts(point):
    return {name: check["verdict"] for name, check in point["checks"].items()}


def warned(summary, words):
    return any(words in warning for warning in summary["warnings"])
