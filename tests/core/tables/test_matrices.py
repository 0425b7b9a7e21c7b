from contextlib import suppress

import numpy as np
import openpyxl
import pytest
from damage import damaged, seeded
from hypothesis import given

from lrrs.core.errors import InputError
from lrrs.core.tables import read_matrix, read_raster

VALUES = np.random.default_rng(3).normal(5, 4, (9, 12)).round(3)
VALUES[[0, 4, 8], [3, 0, 11]] = np.nan


def lines(separator, values=VALUES):
    return "".join(separator.join(f"{value:g}" for value in row) + "\n" for row in values)


NUMBERED = "".join(f"{number},{line}" for number, line in enumerate(lines(",").splitlines(True)))
SAVED = {
    "tabs": lines("\t"),
    "blanks": lines("   "),
    "comma and blank": lines(", "),
    "separator at the end": lines(",").replace("\n", ",\n"),
    "german": lines(";").replace(".", ","),
    "blanks and decimal commas": lines(" ").replace(".", ","),
    "empty cells": lines(";").replace("nan", ""),
    "header and footer": "Map 7\nPixels: 12 9\n-----\n" + lines("\t") + "\nExposure\t0.4\n",
    "size first": "12 9\n" + lines(" "),
    "row numbers": NUMBERED,
    "row and column numbers": "," + lines(",", [range(12)]) + NUMBERED,
    "label in the corner": "y\\x," + lines(",", [range(12)]) + NUMBERED,
    "column names": ",".join(f"X{column}" for column in range(12)) + "\n" + lines(","),
}
ROWS, COLUMNS = np.indices(VALUES.shape).reshape(2, -1)
SCAN = np.c_[10 + 0.25 * COLUMNS, -1 + 0.25 * ROWS, VALUES.ravel()]


@pytest.fixture
def save(tmp_path):
    def save_as_file(content):
        path = tmp_path / "map.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save_as_file


@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_gives_the_same_matrix(save, form):
    np.testing.assert_array_equal(read_matrix(save(SAVED[form])), VALUES)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in VALUES:
        book.active.append([None if np.isnan(value) else value for value in row])
    book.save(tmp_path / "map.xlsx")
    np.testing.assert_array_equal(read_matrix(tmp_path / "map.xlsx"), VALUES)


@pytest.mark.parametrize("shape", [(10, 10), (3, 3), (12, 3), (2, 5)])
def test_ramps_and_constants_lose_no_row_or_column(save, shape):
    rows, columns = np.indices(shape)
    for values in (rows, columns, rows + columns, rows * shape[1] + columns, 0 * rows):
        np.testing.assert_array_equal(read_matrix(save(lines(",", values))), values)


@pytest.mark.parametrize("header", ["", "x (mm)\ty (mm)\tsignal\n", "# X[mm] Y[mm] I[uA]\n"])
def test_a_scan_in_any_order_with_jitter_and_gaps(save, header):
    random = np.random.default_rng(0)
    scan = random.permutation(SCAN[np.isfinite(SCAN[:, 2])])
    scan[:, :2] += random.normal(0, 0.002, (len(scan), 2))
    raster = read_raster(save(header + lines("\t", scan)))
    np.testing.assert_array_equal(raster.values, VALUES)
    np.testing.assert_allclose(raster.x, 10 + 0.25 * np.arange(12), atol=0.003)
    np.testing.assert_allclose(raster.y, -1 + 0.25 * np.arange(9), atol=0.003)
    assert raster.pixel_mm == (pytest.approx(0.25, rel=0.005) if header else None)


def test_a_header_says_which_column_is_which(save):
    table = np.c_[SCAN[:, 1] * 1e3, SCAN[:, 0] * 1e3, ROWS, SCAN[:, 2]]
    raster = read_raster(save("y_um,x_um,phase,amplitude\n" + lines(",", table)))
    np.testing.assert_array_equal(raster.values, VALUES)
    assert raster.pixel_mm == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("x,y,signal,time", "{1},{2},{3},2024-05-01 12:00:07"),
        ("status;x;y;signal", "ok;{1};{2};{3}"),
        ("x,y,Temp (C),signal", "{1},{2},25.{0},{3}"),
        ("point,x,y,signal", "{0},{1},{2},{3}"),
        ("", "{0} {1} {2} {3}"),
    ],
)
def test_a_scan_with_a_further_column(save, header, row):
    rows = (row.format(number, *point) for number, point in enumerate(SCAN, 1))
    np.testing.assert_array_equal(read_matrix(save("\n".join([header, *rows]))), VALUES)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("nothing here", "no matrix"),
        (lines("\t")[:-30], r"line 9 has \d+ values, but line 1 has 12"),
        (lines(" ").replace("nan", "bad"), "line 1.*'bad'"),
        (lines(",", VALUES[:4]) + "1,2,x,4,5,6,7,8,9,1,2,3\n", "line 5.*'x'"),
        (lines(",") + "second map\n" + lines(","), "line 10"),
        (lines(",", np.c_[SCAN, SCAN[:, 2]]), "may be the map: column 3, column 4"),
        ("x,y,z\n" + lines(",", VALUES[1:4, :3]), "even grid"),
    ],
    ids=range(7),
)
def test_faults_name_their_cause(save, content, message):
    with pytest.raises(InputError, match=message):
        read_matrix(save(content))


@pytest.mark.filterwarnings("error")
@seeded(200)
@given(content=damaged([text.encode() for text in (*SAVED.values(), *[lines(",", SCAN)] * 4)]))
def test_a_damaged_map_gives_a_matrix_or_a_clear_error(save, content):
    with suppress(InputError):
        assert read_matrix(save(content)).ndim == 2
