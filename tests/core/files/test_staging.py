import json
import os
import shutil
import stat

import numpy as np
import pytest
import tifffile
import xarray as xr
from folder_contents import contents
from matplotlib.figure import Figure

from lrrs.core.errors import InputError
from lrrs.core.files.authorship import SOFTWARE, is_ours
from lrrs.core.files.safe_write import write_csv
from lrrs.core.files.staging import recover, staged_file, staged_folder

PAGE = "<footer>Made with lrrs 0.1.0.</footer>"


def figure(path, ours):
    Figure((1, 1)).savefig(path, metadata={"Creator": SOFTWARE} if ours else None)


def table(path, ours):
    if ours:
        write_csv(path, ["x_mm", "y_mm", "rs"], [[1, 2, np.random.default_rng().random()]])
    else:
        path.write_text("x_mm,y_mm,rs\n1,2,3\n")


def netcdf(path, ours):
    attributes = {"software": SOFTWARE} if ours else {"comment": f"unlike {SOFTWARE}"}
    xr.Dataset({"Rs": ("x", [1.0])}, attrs=attributes).to_netcdf(path, engine="h5netcdf")


def tiff(path, ours):
    tifffile.imwrite(path, np.ones((8, 8), "f4"), imagej=True, software=SOFTWARE if ours else None)


def page(path, ours):
    path.write_text(PAGE if ours else "<p>My notes on lrrs 0.1.0</p>")


def summary(path, ours):
    keys = ["format", "working_points", "cells", "calibration" if ours else "version"]
    path.write_text(json.dumps(dict.fromkeys(keys, 1)))


WRITERS = {".csv": table, ".nc": netcdf, ".tif": tiff, ".html": page, ".json": summary}
WRITERS |= dict.fromkeys((".png", ".pdf", ".svg"), figure)


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_file_replaces_our_own_and_not_the_users(tmp_path, suffix):
    def write(path):
        with staged_file(path) as staged:
            WRITERS[suffix](staged, ours=True)

    ours, theirs = tmp_path / f"ours{suffix}", tmp_path / f"theirs{suffix}"
    WRITERS[suffix](theirs, ours=False)
    before = theirs.read_bytes()
    write(ours)
    assert is_ours(ours) or suffix == ".csv"
    write(ours)
    with pytest.raises(InputError, match="lrrs did not write"):
        write(theirs)
    assert theirs.read_bytes() == before
    assert sorted(tmp_path.iterdir()) == [ours, theirs]


@pytest.mark.parametrize("options", [{"replace": False}, {"inputs": ["a.html"]}])
def test_a_draft_or_an_input_stays_though_it_is_ours(tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.html").write_text(PAGE)
    with pytest.raises(InputError), staged_file(tmp_path / "a.html", **options) as staged:
        staged.write_text("new" + PAGE)
    assert contents(tmp_path) == {"a.html": PAGE.encode()}


@pytest.mark.skipif(os.name != "posix", reason="needs links and named pipes")
def test_links_and_pipes_are_the_users(tmp_path):
    (tmp_path / "a.html").write_text(PAGE)
    (tmp_path / "link.html").symlink_to("a.html")
    os.mkfifo(tmp_path / "pipe.html")
    assert [each.name for each in tmp_path.iterdir() if is_ours(each)] == ["a.html"]


def test_a_damaged_file_of_ours_can_be_replaced(tmp_path):
    netcdf(tmp_path / "a.nc", ours=True)
    os.truncate(tmp_path / "a.nc", (tmp_path / "a.nc").stat().st_size - 100)
    assert is_ours(tmp_path / "a.nc")


def test_only_what_a_killed_run_left_is_cleared_away(tmp_path):
    own = [".my-partial-fit/a", ".partial-notes/lock", ".lrrs-partial-mine/lock"]
    own.append(".lrrs-partial-12345678/a")
    for name in own:
        (tmp_path / "out" / name).parent.mkdir(parents=True)
        (tmp_path / "out" / name).write_text("mine")
    with staged_folder(tmp_path / "out", ["a.html"]) as staging:
        (staging / "a.html").write_text(PAGE)
        killed = shutil.copytree(tmp_path / "out", tmp_path / "killed")
        recover(tmp_path / "out")
    recover(killed)
    assert contents(killed).keys() == set(own)
    assert contents(tmp_path / "out").keys() == {*own, "a.html"}


def test_two_kinds_of_output_may_be_written_to_one_folder_at_once(tmp_path):
    with staged_folder(tmp_path, ["a.html"]) as first, staged_file(tmp_path / "b.html") as second:
        (first / "a.html").write_text(PAGE)
        second.write_text(PAGE)
    assert contents(tmp_path).keys() == {"a.html", "b.html"}


def test_files_that_the_caller_proves_to_be_ours_go(tmp_path):
    for name in ("frame.raw", "mine.raw"):
        (tmp_path / name).write_text("old")
    with staged_folder(tmp_path, ["a.html"], proven=lambda out: [out / "frame.raw"]) as staging:
        (staging / "other.raw").write_text("new")
    assert contents(tmp_path) == {"mine.raw": b"old", "other.raw": b"new"}


def test_no_folder_is_made_with_rights_for_its_owner_alone(tmp_path, monkeypatch):
    """Windows turns mode 0o700 into an access list, which files take along when they move."""
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: (modes.append(mode), mkdir(path)))
    with staged_folder(tmp_path / "out", ["a.html"]) as staging:
        (staging / "a.html").write_text(PAGE)
    assert {mode & stat.S_IRWXG for mode in modes} == {stat.S_IRWXG}


def test_a_table_with_a_column_typed_in_is_the_users(tmp_path):
    table = tmp_path / "results.csv"
    table.write_text('"cell","verdict","reason","notes"\n"A","pass","",""\n')
    assert is_ours(table)
    table.write_text('"cell","verdict","reason","notes",comment\n"A","pass","","",scratched\n')
    assert not is_ours(table)
