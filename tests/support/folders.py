"""A measurement folder that a test may change."""

import shutil
import tomllib

import numpy as np
import tifffile
import tomli_w

from lrrs.mapping.pipeline import map_measurement


class Folder:
    """A copy of a measurement. `content` is its TOML, which is saved whenever `file` is used."""

    def __init__(self, source, path):
        shutil.copytree(source, path, copy_function=shutil.copyfile)
        path.chmod(0o755)
        self.path = path
        self.content = tomllib.loads((path / "measurement.toml").read_text(encoding="utf-8"))

    @property
    def file(self):
        file = self.path / "measurement.toml"
        file.write_text(tomli_w.dumps(self.content), encoding="utf-8")
        return file

    @property
    def names(self):
        return [frame["file"] for frame in self.content["frames"]]

    def frame(self, name):
        return next(frame for frame in self.content["frames"] if frame["file"] == name)

    def keep(self, *starts):
        frames = self.content["frames"]
        self.content["frames"] = [frame for frame in frames if frame["file"].startswith(starts)]
        return self

    def read(self, name):
        return tifffile.imread(self.path / name).astype(float)

    def write(self, name, counts, dtype="uint16"):
        if dtype == "uint16":
            counts = np.clip(np.rint(counts), 0, 65535)
        tifffile.imwrite(self.path / name, counts.astype(dtype))

    def change_light(self, change, names=None):
        """Apply `change` to what the frames hold above the dark frame."""
        dark = self.read("dark.tif")
        for name in names or self.names:
            self.write(name, dark + change(self.read(name) - dark))

    def add_to_curves(self, ohm_cm2):
        for curve in self.content["curves"]:
            file = self.path / curve["file"]
            lines = [line for line in file.read_text().splitlines() if line[0] in "-0123456789"]
            voltage, current = np.loadtxt(lines, delimiter=",").T
            voltage += current * ohm_cm2 / self.content["cell"]["area_cm2"]
            header = "Voltage (V),Current (A)"
            np.savetxt(file, np.c_[voltage, current], delimiter=",", header=header, comments="")

    def add_to_frames(self, ohm_cm2, names):
        for frame in map(self.frame, names):
            frame["voltage_v"] += frame["current_a"] * ohm_cm2 / self.content["cell"]["area_cm2"]

    def map(self, **options):
        return map_measurement(self.file, **options)

    def truth(self):
        true_maps = tifffile.imread(self.path / "expected_rs.tif")
        return true_maps.reshape(-1, *true_maps.shape[-2:])


def map_errors(result, true_maps):
    """For each working point, the error of the mean and the rms error, over the true mean."""
    rs, true_mean = result.maps["Rs"].to_numpy(), np.nanmean(true_maps, axis=(1, 2))
    rms = np.sqrt(np.nanmean((rs - true_maps) ** 2, axis=(1, 2)))
    return np.abs(np.nanmean(rs, axis=(1, 2)) / true_mean - 1), rms / true_mean


def verdicts(result, name):
    return [point.checks[name].verdict for point in result.summary.working_points]


def warned(result, words):
    return any(words in warning for warning in result.summary.warnings)
