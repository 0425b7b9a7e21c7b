"""Text files in the encodings that people and instruments save."""

import codecs
import locale
import re
import stat
from contextlib import suppress
from pathlib import Path

from lrrs.core.errors import InputError, unreadable

MOST_TEXT_BYTES = 100_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_OTHER_SCRIPTS = ["cp1251", "gb18030", "cp932", "cp1253"]
# A few words cannot be told apart by statistics, but a lab's files name what it measures.
_LAB_WORDS = {
    "gb18030": "电压|电流|面积|样品|文件",
    "cp950": "電壓|電流|面積|樣品|檔案",
    "cp932": "電圧|電流|面積|試料|ファイル",
    "cp949": "전압|전류|면적|시료|파일",
}
# Old programs end a file with Ctrl-Z, or pad it with zero bytes.
_PADDING = "\x1a\0"


def check_regular(path: Path) -> int:
    """The size of a file in bytes. A pipe or device, which might never end, is refused."""
    try:
        status = path.stat()
    except OSError as error:
        raise unreadable(path, error) from error
    if stat.S_ISDIR(status.st_mode):
        raise unreadable(path, IsADirectoryError())
    if not stat.S_ISREG(status.st_mode):
        raise InputError(
            path, "this is a pipe, socket or device, not a regular file", "Save its data as a file"
        )
    return status.st_size


def read_text(path: Path, most_bytes: int = MOST_TEXT_BYTES) -> str:
    """The text of a file, without byte-order marks and with newlines as `\\n`."""
    if (size := check_regular(path)) > most_bytes:
        raise InputError(
            path,
            f"the file has {size / 1e6:.1f} MB, and the limit for such text is "
            f"{most_bytes / 1e6:g} MB",
            "Check that it is the right file. Split or thin out a table; save a frame as TIFF",
        )
    try:
        data = path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from error
    try:
        text = _decode(data).rstrip(_PADDING)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(path, "this is not a text file, or it is damaged", "Save it as UTF-8 text")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if data.rstrip(b"\0").count(0) > len(data) // 4:
        return data.decode("utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return _decode_code_page(data.removeprefix(codecs.BOM_UTF8))


def _western_character(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _decode_code_page(data: bytes) -> str:
    """Western text has its accents one or two at a time. Whole words of them are another script."""
    mixed = data.decode("utf-8", errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(mixed))
    if 3 * strays < len(re.findall(r"[^\0-\x7f]", mixed)):  # UTF-8, edited in an old program
        return _STRAY_BYTE.sub(_western_character, mixed)
    for encoding, words in _LAB_WORDS.items():
        if re.search(words, text := data.decode(encoding, errors="replace")):
            return text
    # On Windows, a lab's programs most likely write the code page of its own computers.
    if (own := locale.getencoding()).startswith("cp") and own != "cp1252":
        with suppress(UnicodeDecodeError, LookupError):
            return data.decode(own)
    in_words = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", data)))
    if 2 * in_words > len(re.findall(rb"[\x80-\xff]", data)):
        from charset_normalizer import from_bytes

        telling = b"\n".join(line for line in data.split(b"\n") if not line.isascii())
        if match := from_bytes(telling[:10_000], cp_isolation=_OTHER_SCRIPTS).best():
            return data.decode(match.encoding, errors="replace")
    return data.decode("cp1252", errors="replace")
