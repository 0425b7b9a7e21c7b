import itertools
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from folder_contents import contents
from plain_results import ramp, result_of

from lrrs.core.errors import InputError
from lrrs.mapping.result.summary import CellPlace
from lrrs.mapping.storage.folder import open_result, staged_result
from lrrs.tasks.results import save_result


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Folders with a result: a plain one, and one with a report, a pyramid and two cells."""
    folder = tmp_path_factory.mktemp("saved")
    plain = result_of(ramp())
    save_result(result_of(2 * ramp()), folder / "plain", report=False)
    cells = tuple(CellPlace(name, 0, 0, 1) for name in ("r1c1", "r1c2"))
    parts = {cell.name: plain for cell in cells}
    rich = replace(plain, summary=replace(plain.summary, cells=cells), parts=parts)
    save_result(rich, folder / "rich", zarr=True)
    return folder


@pytest.fixture
def out(saved, tmp_path):
    return shutil.copytree(saved / "rich", tmp_path / "out")


def publish(source, out, inputs=()):
    with staged_result(out, inputs) as staging:
        shutil.copytree(source, staging, dirs_exist_ok=True)


def write_own(out, *names):
    for name in names:
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_bytes(b"mine")
    return dict.fromkeys(names, b"mine")


def test_parts_open_from_either_format(out):
    for name in ("maps.nc", "maps.zarr"):
        assert list(open_result(out / name).parts) == ["r1c1", "r1c2"]


def test_nothing_of_the_earlier_result_stays(saved, out):
    publish(saved / "plain", out)
    assert contents(out) == contents(saved / "plain")
    assert not (out / "cells").exists()


@pytest.mark.parametrize("new", ["plain", "rich"])
def test_the_users_files_stay(saved, out, new):
    own = write_own(out, "notes.txt", "cells/.DS_Store", "cells/r1c1/notes.txt", "cells/A/maps.nc")
    publish(saved / new, out)
    assert contents(out) == contents(saved / new) | own


def test_the_users_files_stay_under_names_that_this_result_does_not_use(saved, tmp_path):
    own = write_own(tmp_path, "report.html", "maps.zarr/zarr.json")
    for _ in range(2):
        publish(saved / "plain", tmp_path)
    assert contents(tmp_path) == contents(saved / "plain") | own


@pytest.mark.parametrize(
    "name",
    [
        *("maps.zarr/data", "rs.tif/data", "rs.tif", "maps.nc", "report.html", "summary.json"),
        "cells/r1c1/rs.tif",
    ],
)
def test_what_is_the_users_is_never_replaced(saved, tmp_path, name):
    own = write_own(tmp_path, name)
    with pytest.raises(InputError, match="lrrs did not write"):
        publish(saved / "rich", tmp_path)
    assert contents(tmp_path) == own


@pytest.mark.parametrize("name", ["rs.tif", "maps.zarr/Rs", "cells/r1c2/rs.tif"])
def test_an_input_is_never_replaced(saved, out, name):
    with pytest.raises(InputError, match="would replace this input"):
        publish(saved / "plain", out, [out / ".." / "out" / name])
    assert contents(out) == contents(saved / "rich")


def test_saving_does_not_replace_an_input_either(tmp_path):
    own = write_own(tmp_path, "rs.tif")
    result = result_of(ramp())
    result.maps.attrs.update(source=str(tmp_path / "measurement.toml"), inputs='["rs.tif"]')
    with pytest.raises(InputError, match="would replace this input"):
        save_result(result, tmp_path)
    assert contents(tmp_path) == own


def test_a_second_run_is_refused_and_does_not_harm_the_first(saved, out):
    with staged_result(out) as staging:
        shutil.copytree(saved / "plain", staging, dirs_exist_ok=True)
        with pytest.raises(InputError, match="another run"):
            publish(saved / "rich", out)
    assert contents(out) == contents(saved / "plain")


def test_out_may_not_be_a_file(saved, tmp_path):
    own = write_own(tmp_path, "out")
    with pytest.raises(InputError, match="cannot be written"):
        publish(saved / "plain", tmp_path / "out")
    assert contents(tmp_path) == own


@pytest.mark.parametrize(("earlier", "new"), [("rich", "plain"), ("plain", "rich")])
def test_stopping_after_any_rename_keeps_the_earlier_result(saved, tmp_path, earlier, new):
    """Ctrl-C undoes the renames itself. A copy of that moment is what a kill leaves."""
    out, rename = shutil.copytree(saved / earlier, tmp_path / "out"), Path.rename
    before = contents(out)
    for last in itertools.count():
        killed, count = tmp_path / f"killed{last}", itertools.count()

        def interrupted(source, target, last=last, killed=killed, count=count):
            renamed = rename(source, target)
            if next(count) == last:
                shutil.copytree(out, killed)
                raise KeyboardInterrupt
            return renamed

        try:
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(Path, "rename", interrupted)
                publish(saved / new, out)
            break
        except KeyboardInterrupt:
            assert contents(out) == before
        if (killed / "summary.json").exists():
            assert contents(killed, hidden=False) in (before, contents(saved / new))
        with pytest.raises(ZeroDivisionError), staged_result(killed):
            _ = 1 / 0
        assert contents(killed) == before
    assert last > 15
