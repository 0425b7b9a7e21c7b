from contextlib import suppress

import openpyxl
import pytest
from damage import damaged, seeded
from hypothesis import given

from lrrs.core.errors import InputError
from lrrs.core.tables import read_records

KNOWN = ("file", "page", "voltage_v", "current_a", "exposure_s")
EXPECTED = [
    {"file": "007", "voltage_v": 0.6125, "current_a": -2.75, "exposure_s": 0.4},
    {"file": "zelle ä 1.tif", "voltage_v": 0.5, "exposure_s": 12.0},
]
CLEAN = "file,voltage_v,current_a,exposure_s\n007,0.6125,-2.750,0.4\nzelle ä 1.tif,0.5,,12\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",").replace(",tif", ".tif")
SAVED = {
    "clean": CLEAN,
    "german": GERMAN,
    "tabs": GERMAN.replace(";", "\t"),
    "title and empty rows": "sep=;\nLog of Monday;;;\n;;;\n" + GERMAN.replace("\n", ";\n\n"),
    "letter case": CLEAN.replace("file,voltage_v,current_a", " FILE , Voltage (V), Current [A]"),
    "other units": "File,voltage_mv,Current (mA),Exposure/ms\n007,612.5,-2750,400\n"
    'zelle ä 1.tif,500,n/a,"12,000.0"\n',
    "row of units": "file,Voltage,Current,Exposure\n,mV,A,s\n007,612.5,-2.75,0.4\n"
    "zelle ä 1.tif,500,,12\n",
    "units twice": CLEAN.replace("\n", "\n,V,-,s\n", 1),
    "units in cells": CLEAN.replace("0.6125", "612.5 mV").replace("0.4", "400ms"),
    "totals": CLEAN + "Total,,-2.75,12.4\n,Average:,-2.75,6.2\n",
    "comments": "# " + CLEAN.replace("\nzelle", "\n# lamp off, wait\nzelle"),
}


@pytest.fixture
def read(tmp_path):
    def save_and_read(content):
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_records(path, KNOWN, ["file"])

    return save_and_read


@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_gives_the_same_records(read, form):
    assert read(SAVED[form]) == EXPECTED


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("log")
    for row in (["Log"], [], ["File", "Voltage (mV)"], [17, 612.5]):
        sheet.append(row)
    book.save(tmp_path / "log.xlsx")
    records = read_records(tmp_path / "log.xlsx", KNOWN, ["file"])
    assert records == [{"file": "17", "voltage_v": pytest.approx(0.6125)}]


def test_unknown_columns_stay_text_under_their_own_name(read):
    records = read('file,Current,Current (mA/cm2),Remark\na b.tif,5,7,"one,\ntwo"\n')
    unknown = {"Current": "5", "Current (mA/cm2)": "7", "Remark": "one, two"}
    assert records == [{"file": "a b.tif", **unknown}]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no row names the columns"),
        (CLEAN.replace("0.5", "half"), "line 3: voltage_v is 'half'"),
        (CLEAN.replace("0.5", "5 mA"), "line 3: voltage_v is '5 mA'"),
        (CLEAN.replace("0.5", "1e999"), "line 3: voltage_v"),
        (GERMAN.replace(";", ","), "line 2 has 7 cells"),
        (GERMAN.replace("12\n", "1.200\n"), "line 3: in 1.200"),
        ("file\texposure_s\na.tif\t1,200\n", "decimals or thousands"),
        ("file,voltage_v,voltage_mv\na.tif,1,1000\n", "two columns give voltage_v"),
    ],
)
def test_faults_name_their_line_and_value(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@seeded(150)
@given(content=damaged([text.encode() for text in SAVED.values()]))
def test_a_damaged_table_gives_records_or_a_clear_error(read, content):
    with suppress(InputError):
        for record in read(content):
            assert isinstance(record.get("voltage_v", 0.0), float)


def test_a_faulty_row_can_be_kept_with_its_cause(tmp_path):
    path = tmp_path / "cells.csv"
    path.write_text("cell,voltage_v\nA,ERR\nB,0.6\n")
    faulty, sound = read_records(path, ["voltage_v"], ["cell"], fault_key="fault")
    assert faulty == {"cell": "A", "fault": "line 2: voltage_v is 'ERR', which is not a number"}
    assert sound == {"cell": "B", "voltage_v": 0.6}
