import os

import pytest

from lrrs.core.errors import InputError
from lrrs.core.files.text import read_text
from lrrs.core.files.toml_files import read_toml


def read(tmp_path, text):
    (tmp_path / "a.toml").write_text(text, encoding="utf-8")
    return read_toml(tmp_path / "a.toml", 1, ("dark", "file"))


@pytest.mark.parametrize(
    ("text", "dark"),
    [
        (r'dark = ["sub\dark.tif"]', ["sub/dark.tif"]),
        ('dark = [ # it\'s "new"\n  "a\\1.tif",\n  "b\\\\new.tif",\n]', ["a/1.tif", "b/new.tif"]),
        (r'dark = [{file = "a\t", name = "a\t"}, "b\t"]', [{"file": "a/t", "name": "a\t"}, "b/t"]),
        (r'"dark" = "x=1\b.tif"', "x=1/b.tif"),
        (r'dark = "a\u00e4 \"b\".tif"', 'aä "b".tif'),
        ("\xa0\xa0dark\xa0=\u202f\u22121,5\u200b\xa0# from a mail", -1.5),
        ("dark = “sub\\a\xa0b.tif”", "sub/a\xa0b.tif"),
        ('dark = "a “b” \u2013 c"', "a “b” \u2013 c"),
        ('dark = ""', ""),
        ("\n```toml\ndark = 1\n```\n", 1),
        (f"dark = {[1.5] * 99}", [1.5] * 99),
    ],
)
def test_toml_as_people_type_and_paste_it(tmp_path, text, dark):
    assert read(tmp_path, text) == {"dark": dark}


def test_character_that_cannot_be_seen_is_named(tmp_path):
    with pytest.raises(InputError, match=r"dark = 1<U\+202E>"):
        read(tmp_path, "dark = 1\u202e")


@pytest.mark.parametrize(
    "text",
    ["a = " + "[" * 5000 + "]" * 5000, "a = " + "{a=" * 5000, "[" + "a." * 5000 + "a]"],
    ids=range(3),
)
def test_deep_nesting_is_refused(tmp_path, text):
    with pytest.raises(InputError, match="more than 32 levels"):
        read(tmp_path, text)


def test_endless_number_is_refused(tmp_path):
    with pytest.raises(InputError, match="not valid TOML"):
        read(tmp_path, "a = " + "1" * 5000)


def test_large_file_is_refused_before_it_is_read(tmp_path):
    with (tmp_path / "a").open("wb") as file:
        file.truncate(500_000_000)
    with pytest.raises(InputError, match="is 100 MB"):
        read_text(tmp_path / "a")
    with pytest.raises(InputError, match="is 10 MB"):
        read_toml(tmp_path / "a", 1)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="the system has no named pipes")
def test_pipe_is_refused_and_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "a.toml")
    with pytest.raises(InputError, match="not a regular file"):
        read_toml(tmp_path / "a.toml", 1)
