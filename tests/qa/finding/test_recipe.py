from contextlib import suppress

import pytest

from lrrs.core.errors import InputError
from lrrs.qa.finding.lot import Lot

RECIPE = """format = 1
[cell]
name = "first cell"
area_cm2 = 10
[camera]
dark = "calibration/dark.tif"
[[frames]]
file = "open.tif"
voltage_v = 0.6
current_a = 0
photocurrent_a = 0.1
[[frames]]
file = "{cell}_el.tif"
voltage_v = 0.62
current_a = 0.1
photocurrent_a = 0
"""
BY_FRAME = """Cell;File;Voltage (mV);Operator
007;open.tif;601,5;Jo
007;007_el.tif;622;Jo
B;OPEN;603;Jo
B;{cell}_el.tif;624;Jo
"""
BY_CELL = "cell,open.voltage_v,el voltage (mV)\n7,0.6015,622\nb,0.603,624\n"


def make_lot(lot, table, recipe=RECIPE):
    for name in [
        "calibration/dark.tif",
        "007/open.tif",
        "007/007_el.tif",
        "B/open.tif",
        "B/B_el.tif",
    ]:
        (lot / name).parent.mkdir(exist_ok=True)
        (lot / name).touch()
    (lot / "measurement.toml").write_text(recipe)
    if table:
        (lot / "cells.csv").write_text(table)
    return Lot(lot)


def voltages(cell):
    return [frame.voltage_v for frame in cell.open()[0].frames]


@pytest.mark.parametrize("table", [BY_FRAME, BY_CELL])
def test_each_cell_gets_its_own_values_and_the_shared_dark_frame(tmp_path, table):
    first, second = make_lot(tmp_path, table).cells()
    assert voltages(first) == pytest.approx([0.6015, 0.622])
    assert voltages(second) == pytest.approx([0.603, 0.624])
    measurement, serial = second.open()
    assert (measurement.cell.name, serial) == ("B", None)
    assert second.files(measurement) == [
        tmp_path / name for name in ("B/open.tif", "B/B_el.tif", "calibration/dark.tif")
    ]


def test_a_cell_does_not_borrow_the_values_of_one_with_a_like_name(tmp_path):
    (tmp_path / "7").mkdir()
    for name in ("open.tif", "7_el.tif"):
        (tmp_path / "7" / name).touch()
    cells = {cell.name: cell for cell in make_lot(tmp_path, BY_CELL).cells()}
    assert voltages(cells["7"]) == pytest.approx([0.6015, 0.622])
    with pytest.raises(InputError, match="match 007 also match 7"):
        cells["007"].open()


def test_a_frame_log_beside_the_recipe_lists_the_frames_of_all_cells(tmp_path):
    log = "cell,name,file,voltage_v,current_a,photocurrent_a\n"
    log += "7,A,open.tif,0.5,0,1\nB,A,B_el.tif,0.7,1,0"
    recipe = 'frames = "cells.csv"\n[cell]\narea_cm2 = 10'
    first, second, stray = make_lot(tmp_path, log, recipe).cells()
    assert (voltages(first), voltages(second), second.open()[1]) == ([0.5], [0.7], "A")
    assert stray.name == "calibration"


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (BY_CELL.replace("b,0.603,624\n", ""), "no row is for B"),
        (BY_CELL.replace("624", ""), "B lacks voltage_v"),
        (BY_CELL.replace("624", "ERR"), "line 3"),
        (BY_CELL + "B,0.7,624", "two rows give voltage_v"),
        (BY_FRAME + "B;other.tif;1", "other.tif of B is not one frame"),
        (BY_FRAME + "B;;1", "names no frame"),
    ],
)
def test_a_faulty_row_costs_its_cell_only(tmp_path, table, said):
    first, second = make_lot(tmp_path, table).cells()
    assert voltages(first) == pytest.approx([0.6015, 0.622])
    with pytest.raises(InputError, match=said):
        second.open()


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (None, "voltage of open.tif, {cell}_el.tif from the recipe"),
        (BY_CELL.replace("622", "").replace("624", ""), "voltage of {cell}_el.tif from the recipe"),
        (BY_FRAME, "not used: Operator"),
        (BY_CELL + "gone,0.6,620", "no folder: gone"),
    ],
)
def test_warnings(tmp_path, table, said):
    lot = make_lot(tmp_path, table)
    lot.cells()
    assert [said in each.text for each in lot.notes] == [True]


def test_which_folders_are_cells(tmp_path):
    files = [
        "cell10/measurement.toml",
        "cell10/raw/frame.tif",
        "cell9/Measurement.TOML",
        "day2/cell1/measurement.toml",
        "day2/lost/frame.tif",
        "forgotten/raw/frame.tif",
        ".git/config",
        "__MACOSX/junk",
        "earlier/.lrrs-qa.lock",
        "earlier/cell9/qa.json",
        "mapped/one/maps.nc",
        "mapped/one/summary.json",
        "notes.txt",
    ]
    for name in files:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "empty").mkdir()
    with suppress(OSError):  # Windows may refuse links.
        (tmp_path / "loop").symlink_to(tmp_path)
    names = [cell.name for cell in Lot(tmp_path).cells()]
    assert names == ["cell9", "cell10", "day2/cell1", "day2/lost", "empty", "forgotten"]


def test_a_file_with_a_hidden_ending_is_not_passed_over(tmp_path):
    lot = make_lot(tmp_path, BY_CELL)
    (tmp_path / "B" / "measurement.toml.txt").write_text(RECIPE)
    with pytest.raises(InputError, match=r"Rename it to measurement\.toml"):
        lot.cells()[1].open()
