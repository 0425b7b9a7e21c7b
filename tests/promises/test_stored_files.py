"""What users stored with a release opens whole, and can be written over.

The archive holds simulated cells, the files typed for them (`typed/`), and what each command of
lrrs 0.1.0 wrote. Only the name of the folder that they were made in has been changed. Never make
it again: add an archive for each later release.
"""

import csv
import json
import re
import shutil
import tarfile
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tifffile
import xarray as xr
from folder_contents import contents

import lrrs
from lrrs.core.files.authorship import is_ours
from lrrs.core.files.strict_json import to_plain
from lrrs.mapping.storage.folder import open_pyramid
from lrrs.qa.judging.limits import read_limits
from lrrs.qa.judging.verdict import judge_summary
from lrrs.qa.records.thumbnails import read_thumbnail
from lrrs.samples.description.model import read_description
from lrrs.tasks.lots import open_lot

RESULTS = ["luminescence", "cello", "spots", "picture", "diagnosis", "qa/broken"]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(Path(__file__).with_name("files-0.1.0.tar.xz")) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return folder


def lost(written, opened, place=""):
    """The places of `written` whose values `opened` lacks. It may hold more."""
    if isinstance(written, dict) and isinstance(opened, dict):
        pairs = [(key, written[key], opened.get(key, "absent")) for key in written]
    elif isinstance(written, list) and isinstance(opened, list) and len(written) == len(opened):
        pairs = zip(range(len(written)), written, opened, strict=True)
    else:
        return [] if written == opened else [place]
    return [each for key, old, new in pairs for each in lost(old, new, f"{place}/{key}")]


def read_json(path):
    return json.loads(path.read_bytes())


def test_no_file_names_a_machines_folder(stored):
    pattern = re.compile(rb"/(tmp|home|root|work|Users)/|[A-Z]:\\\\Users")
    assert [name for name, data in contents(stored).items() if pattern.search(data)] == []


@pytest.mark.parametrize("name", [*RESULTS, "picture/cells/r2c1"])
def test_a_result_opens_whole(stored, name):
    result = lrrs.open_result(stored / name)
    written = read_json(stored / name / "summary.json")
    assert lost(written, to_plain(result.summary)) == []
    assert [note.text for note in result.summary.notes] == written["warnings"]
    assert list(result.parts) == [cell["name"] for cell in written["cells"]]
    with xr.open_dataset(stored / name / "maps.nc") as plain:
        xr.testing.assert_equal(result.maps[list(plain.data_vars)], plain)
    if "Rs" in result.maps:
        pages = tifffile.imread(stored / name / "rs.tif")
        np.testing.assert_array_equal(result.maps["Rs"].squeeze(), pages)


def test_a_zarr_result_opens_whole(stored):
    one, other = (lrrs.open_result(stored / f"luminescence/maps.{each}") for each in ("nc", "zarr"))
    assert one.summary == other.summary
    xr.testing.assert_equal(one.maps, other.maps)
    assert len(open_pyramid(stored / "luminescence")) == 2


@pytest.mark.parametrize("name", ["luminescence", "cello", "spots", "picture"])
def test_a_result_can_be_saved_again_over_itself(stored, tmp_path, name):
    out = shutil.copytree(stored / name, tmp_path / "out")
    result = lrrs.open_result(out)
    lrrs.save_result(result, out, report=name != "picture")
    assert lrrs.open_result(out).summary == result.summary


def test_a_lot_opens_whole(stored):
    lot = open_lot(stored / "qa")
    assert lost(read_json(stored / "qa/lot.json"), to_plain(lot)) == []
    with (stored / "qa/results.csv").open(newline="") as table:
        rows = [(row["cell"], row["verdict"]) for row in csv.DictReader(table)]
    assert [(row.cell, row.verdict) for row in lot.cells] == rows
    assert read_thumbnail(stored / "qa/good").rs_ohm_cm2.shape == (1, 96, 96)


def test_limits_give_the_verdicts_that_they_gave(stored, tmp_path):
    limits, out = stored / "typed/limits.toml", shutil.copytree(stored / "qa", tmp_path / "qa")
    then = {row["cell"]: row["verdict"] for row in read_json(out / "lot.json")["cells"]}
    assert then == {"broken": "fail", "empty": "error", "good": "pass"}
    for cell in ("broken", "good"):
        summary = lrrs.open_result(out / cell).summary
        assert judge_summary(summary, read_limits(limits))[0] == then[cell]
    now = lrrs.judge_lot(stored / "lot", limits, out, workers=0, maps="none", reports="none")
    assert {row.cell: row.verdict for row in now.cells} == then
    assert not list(out.glob("*/maps.nc"))


@pytest.mark.parametrize("name", ["simulation", "cello-simulation", "spots-simulation"])
def test_a_measurement_opens_whole(stored, name):
    written = tomllib.loads((stored / name / "measurement.toml").read_text("utf-8"))
    opened = lrrs.read_measurement(stored / name / "measurement.toml").model_dump(mode="json")
    if dark := written.get("camera", {}).get("dark"):
        written["camera"]["dark"] = [{"file": dark}] if isinstance(dark, str) else dark
    assert lost(written, opened) == []


@pytest.mark.parametrize("name", ["cell", "cello", "spots"])
def test_a_cell_description_opens_whole(stored, name):
    file = stored / f"typed/{name}.toml"
    opened = read_description(file).model_dump(mode="json")
    assert lost(tomllib.loads(file.read_text("utf-8")), opened) == []


def test_all_that_the_release_wrote_is_known_to_be_ours(stored):
    folders = [*RESULTS, "qa", "comparison", "lumped", "picture/cells/r1c1"]
    files = [each for name in folders for each in (stored / name).glob("[!.]*.*")]
    assert len(files) > 35
    assert [file for file in files if not is_ours(file)] == []


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("luminescence", "map lot/good --no-report"),
        ("picture", "map lot/good --no-report"),
        ("diagnosis", "map lot/good --no-report"),
        ("diagnosis", "diagnose diagnosis"),
        ("comparison", "compare simulation"),
        ("lumped", "lumped typed/study.toml"),
        ("cello-simulation", "simulate typed/cello.toml"),
    ],
)
def test_a_folder_can_be_written_over(stored, tmp_path, monkeypatch, run_lrrs, name, command):
    out = shutil.copytree(stored / name, tmp_path / "out")
    (out / "notes.txt").write_text("mine")
    monkeypatch.chdir(stored)
    ran = run_lrrs(*command.split(), "--out", out)
    assert ran.exit_code == 0, ran.stderr
    assert (out / "notes.txt").read_text() == "mine"
    if command.startswith("map"):
        assert contents(out).keys() == {"maps.nc", "rs.tif", "summary.json", "notes.txt"}
