"""Measurements that are large enough to be cut into tiles, and ways to compare their results."""

import contextlib
import tomllib
from unittest import mock

import dask
import numpy as np
import pytest
import tifffile
import tomli_w
import xarray as xr
from cells import small_cell

from lrrs.core.files.strict_json import to_plain
from lrrs.samples.simulation import simulate

# Primes, so that no tile and no bin divides them.
SHAPE = (401, 523)


def write_stack(folder, shape=SHAPE, awkward=False):
    """A cell at two working points. An awkward one has repeats, moved frames, a flat and a mask."""
    description = small_cell(
        shots={"dark_current_suns": [0.3, 0.6], "frames": ["open", "load"]},
        grains={"strength": 0.2},
        camera={"shot_noise": False, "read_noise_counts": 0.0, "hot_pixels": 0},
        curves={"suns": []},
    )
    simulation = simulate(description, folder / "small")
    setup = tomllib.loads(simulation.measurement.read_text(encoding="utf-8"))
    random = np.random.default_rng(1)

    def enlarged(small):
        rows, columns = (
            np.arange(new) * old // new for new, old in zip(shape, small.shape, strict=True)
        )
        return small[np.ix_(rows, columns)]

    dark = enlarged(tifffile.imread(folder / "small" / "dark.tif")).astype("f4")
    flat = np.linspace(0.8 if awkward else 1, 1, shape[1], dtype="f4") * np.ones_like(dark)

    def shoot(source, name, shift=(0, 0)):
        light = enlarged(tifffile.imread(folder / "small" / source)) - dark
        light = np.maximum(np.roll(light, shift, (0, 1)) * flat, 0)
        counts = dark + light + np.sqrt(light / 2 + 9) * random.standard_normal(shape, "f4")
        counts.flat[random.integers(counts.size, size=30)] += 20_000
        tifffile.imwrite(folder / name, counts.clip(0, 65535).astype("u2"))

    shoot("dark.tif", "dark.tif")
    for frame in setup["frames"]:
        shoot(frame["file"], frame["file"], (3, -2) if awkward and frame["current_a"] else (0, 0))
    setup["camera"]["pixel_mm"] *= np.sqrt(simulation.truth.mask.size / dark.size).item()
    setup["camera"]["read_noise_counts"] = 3.0
    if awkward:
        repeated = next(frame for frame in setup["frames"] if not frame["current_a"])
        for name in ("second.tif", "third.tif"):
            shoot(repeated["file"], name)
            setup["frames"].append(repeated | {"file": name})
        mask = enlarged(simulation.truth.mask).astype("u1")
        mask[100:120, 100:140] = 0
        tifffile.imwrite(folder / "flat.tif", flat)
        tifffile.imwrite(folder / "mask.tif", mask)
        setup["camera"]["flat"], setup["analysis"] = "flat.tif", {"mask": "mask.tif"}
    (folder / "measurement.toml").write_text(tomli_w.dumps(setup), encoding="utf-8")
    return folder


@contextlib.contextmanager
def in_tiles(tile_bytes=2**19):
    """Treat small frames as large ones are treated."""
    with (
        mock.patch("lrrs.mapping.assembly.evidence._MOST_PIXELS_IN_MEMORY", 0),
        dask.config.set({"lrrs.tile-bytes": tile_bytes}),
    ):
        yield


def _leaves(value, path=""):
    if not isinstance(value, dict | list):
        return {path: value.replace(".zarr", ".tif") if isinstance(value, str) else value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {
        key: leaf for name, item in items for key, leaf in _leaves(item, f"{path}/{name}").items()
    }


def assert_same_answer(result, expected):
    """The same pixels, bit for bit. Sums of float32 may differ by the order of their terms."""
    for name in ("Rs", "Rs_sigma", "mask"):
        xr.testing.assert_equal(result.maps[name], expected.maps[name])
    xr.testing.assert_allclose(result.maps, expected.maps, rtol=1e-6, atol=0)
    figures, wanted = (_leaves(to_plain(each.summary)) for each in (result, expected))
    assert figures == {
        path: pytest.approx(leaf, rel=1e-6, abs=0) if isinstance(leaf, float) else leaf
        for path, leaf in wanted.items()
    }
