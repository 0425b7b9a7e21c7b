import pytest

from lrrs.core.errors import InputError
from lrrs.core.files.text import read_text

WESTERN = "Fläche (cm²);Größe\n4,0;25 °C\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((WESTERN, each) for each in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        ("Напряжение (V);Ток (A)\n0,1;0,2\n", "cp1251"),
        ("电压(V),电流(A),样品名称\n0.1,0.2\n", "gbk"),
        ("전압(V),전류(A),시료 이름\n0.1,0.2\n", "cp949"),
        ("電壓(V),電流(A),樣品名稱\n0.1,0.2\n", "big5"),
        ("電圧(V),電流(A),サンプル名\n0.1,0.2\n", "cp932"),
    ],
)
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, text, encoding, newline):
    path = tmp_path / "table.txt"
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    assert read_text(path) == text


def test_the_computers_own_code_page_comes_first(tmp_path, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "cp1250")
    path = tmp_path / "table.txt"
    path.write_bytes("Napětí (V);článek\n".encode("cp1250"))
    assert read_text(path) == "Napětí (V);článek\n"


def test_a_stray_western_byte_in_utf_8(tmp_path):
    path = tmp_path / "table.txt"
    path.write_bytes(WESTERN.encode() + b"\xb5A")
    assert read_text(path) == f"{WESTERN}µA"


def test_padding_at_the_end_is_dropped(tmp_path):
    path = tmp_path / "table.txt"
    path.write_bytes(b"1,2\n\x1a" + bytes(500))
    assert read_text(path) == "1,2\n"


def test_what_is_no_text_is_refused(tmp_path):
    path = tmp_path / "image.tif"
    path.write_bytes(b"II*\0\x08\0\0\0" + bytes(range(256)))
    for unusable, cause in ((path, "not a text"), (tmp_path, "folder"), (path / "x", "cannot")):
        with pytest.raises(InputError, match=cause):
            read_text(unusable)
