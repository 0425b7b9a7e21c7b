import os
import zipfile

import openpyxl
import pytest

from lrrs.core.errors import InputError
from lrrs.core.tables import read_matrix, read_records
from lrrs.lumped.reading import read_curves

READERS = [read_curves, read_matrix, lambda path: read_records(path, ["voltage_v"], [])]


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize("start", [b"V (V),I (A)\n0,1\n", b'{"V": [', b"PK\x03\x04"])
def test_a_huge_file_is_refused_by_its_size(tmp_path, read, start):
    (tmp_path / "huge").write_bytes(start)
    os.truncate(tmp_path / "huge", 500_000_000)
    with pytest.raises(InputError, match="500 MB, and the limit is"):
        read(tmp_path / "huge")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes")
@pytest.mark.parametrize("read", READERS)
def test_a_pipe_is_not_waited_for(tmp_path, read):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="not a regular file"):
        read(tmp_path / "pipe")


def test_one_stray_cell_far_out_in_a_workbook_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD900000"] = 1, 2
    book.save(tmp_path / "stray.xlsx")
    with pytest.raises(InputError, match="900,000 × 16,384 cells"):
        read_curves(tmp_path / "stray.xlsx")


def test_a_workbook_that_unpacks_to_too_much_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("lrrs.core.tables.limits.MOST_UNPACKED_BYTES", 1_000_000)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/sharedStrings.xml", bytes(2_000_000))
    with pytest.raises(InputError, match="unpacks to 2 MB"):
        read_curves(tmp_path / "packed.xlsx")


@pytest.mark.parametrize("text", ["1,2\n" * 3000 + "1," * 3000, "\n" * 1_000_001])
def test_a_small_file_that_spans_a_huge_table_is_refused(tmp_path, text):
    (tmp_path / "ragged.csv").write_text(text)
    with pytest.raises(InputError, match="the limit is"):
        read_curves(tmp_path / "ragged.csv")
