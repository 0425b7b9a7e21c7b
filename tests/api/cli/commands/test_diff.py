import json
import shutil

import h5py
import pytest
import xarray as xr
from modern_cells import FLAWS, solved_modern_cell

from lrrs.core.errors import InputError
from lrrs.mapping.change.stored import open_diff
from lrrs.samples.simulation import photograph
from lrrs.tasks.changes import diff


@pytest.fixture(scope="module")
def folder(tmp_path_factory, run_lrrs):
    """`before` is a result, `after` a measurement, and `out` their comparison."""
    folder = tmp_path_factory.mktemp("diff")
    photograph(solved_modern_cell(), folder / "frames", 1)
    run_lrrs("map", folder / "frames", "--out", folder / "before", "--no-report")
    damaged = solved_modern_cell("broken-finger", "poor-contact")
    photograph(damaged, folder / "after", 2, **FLAWS["turned"])
    run = run_lrrs("diff", folder / "before", folder / "after", "--out", folder / "out", "--json")
    assert json.loads(run.stdout) == json.loads((folder / "out" / "diff.json").read_bytes())
    return folder


def test_the_files_hold_what_the_function_gives(folder):
    found, stored = diff(folder / "before" / "maps.nc", folder / "after"), open_diff(folder / "out")
    assert stored.summary == found.summary
    assert len(stored.summary.changes) == 2
    xr.testing.assert_equal(stored.maps, found.maps)
    assert {each.attrs["units"] for each in stored.maps.values()} == {"ohm cm2"}


def test_the_console_leads_with_the_answer_and_an_earlier_comparison_is_replaced(
    folder, run_lrrs, tmp_path
):
    out = shutil.copytree(folder / "out", tmp_path / "out")
    run = run_lrrs("diff", folder / "before", folder / "before", "--out", out)
    assert "Cell: no change" in run.stdout.splitlines()[2]
    assert open_diff(out / "diff.nc").summary.changes == ()
    (out / "diff.json").write_text('{"mine": 1}')
    assert run_lrrs("diff", folder / "before", folder / "before", "--out", out).exit_code == 2
    assert (out / "diff.json").read_text() == '{"mine": 1}'


def test_unusable_input_names_its_file(folder, run_lrrs):
    for after, cause in (("lost", "does not exist"), ("after/open_0.3.tif", "single image")):
        run = run_lrrs("diff", folder / "before", folder / after)
        assert (run.exit_code, cause in run.stderr, after[-4:] in run.stderr) == (2, True, True)
    assert run_lrrs("diff", *[folder / "before"] * 2, "--dark-current", "-1").exit_code == 2


def test_a_later_format_and_another_file_are_refused(folder, tmp_path):
    with h5py.File(file := shutil.copy(folder / "out" / "diff.nc", tmp_path), "a") as stored:
        stored.attrs["format"] = 2
    with pytest.raises(InputError, match="Upgrade"):
        open_diff(file)
    with pytest.raises(InputError, match="did not write"):
        open_diff(folder / "before" / "maps.nc")
