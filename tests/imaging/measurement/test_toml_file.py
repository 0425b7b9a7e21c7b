import random
import re
from pathlib import Path

import pytest

from lrrs.core.errors import InputError
from lrrs.imaging.measurement.model import Camera, Measurement
from lrrs.imaging.measurement.toml_file import camera_beside, read_measurement, write_measurement

TEXT = """format = 1
kind = "luminescence"

[cell]
name = "Zelle Ä 7"
area_cm2 = 243.4

[camera]
dark = "daten/nacht.tif"

[[frames]]
file = "daten/öffnen.tif"
voltage_v = 0.6112
current_a = 0.0
photocurrent_a = 2.75
exposure_s = 0.4
"""


@pytest.fixture
def read(tmp_path):
    (tmp_path / "daten").mkdir()
    for name in ("nacht.tif", "öffnen.tif"):
        (tmp_path / "daten" / name).touch()

    def read(text, encoding="utf-8"):
        (tmp_path / "measurement.toml").write_bytes(text.encode(encoding))
        return read_measurement(tmp_path)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    ("old", "new"),
    [("\n", "\r\n"), ("/", "\\"), ("/", "\\\\"), ("243.4", "243,4"), ("daten", "Daten")],
)
def test_files_as_people_save_them(read, tmp_path, encoding, old, new):
    measurement = read(TEXT.replace(old, new), encoding)
    assert (measurement.cell.name, measurement.cell.area_cm2) == ("Zelle Ä 7", 243.4)
    assert measurement.input_files()[1:] == [
        tmp_path / "daten" / "öffnen.tif",
        tmp_path / "daten" / "nacht.tif",
    ]


def test_all_faults_are_reported_at_once(read):
    text = TEXT.replace("area_cm2", "aera_cm2").replace("voltage_v = 0.6112\n", "")
    text = text.replace("0.4", "-0.4").replace("nacht", "lost") + "[checks]\nlumpd = 0.1\n"
    with pytest.raises(InputError) as caught:
        read(text)
    message = str(caught.value)
    for words in (
        "area_cm2 is missing",
        "Write area_cm2",
        "(daten/öffnen.tif), voltage_v is missing",
        "exposure_s is '-0.4'",
        "lost.tif: the file does not exist",
        "Write lumped",
    ):
        assert words in message
    assert len(caught.value.faults) == 6


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format = 1", "format = 2", "Upgrade lrrs"),
        ("243.4", "nan", "finite"),
        ("243.4", "true", "number"),
        ("243.4", "243.4 cm2", "line 6"),
        ("format = 1", 'path = "elsewhere"', "not a known name"),
    ],
)
def test_bad_values(read, old, new, words):
    with pytest.raises(InputError, match=words):
        read(TEXT.replace(old, new))


def test_folder_without_a_file_points_to_init(tmp_path):
    with pytest.raises(InputError, match="lrrs init"):
        read_measurement(tmp_path)


def test_written_file_names_the_same_inputs_from_elsewhere(read, tmp_path):
    measurement = read(TEXT)
    again = read_measurement(write_measurement(measurement, tmp_path / "other" / "copy.toml"))
    assert [file.resolve() for file in again.input_files()[1:]] == measurement.input_files()[1:]
    assert again.cell == measurement.cell


def test_damaged_files_give_a_result_or_a_clear_error(read):
    chance = random.Random(0)
    pieces = ['"', "[", "]", "=", "\n", "\\", "\0", "{}", "[1]", "1e999", '"x"', "frames", "-", "."]
    refused = 0
    for _ in range(400):
        text = TEXT
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(text))
            text = text[:at] + chance.choice(pieces) + text[at + chance.randint(0, 12) :]
        try:
            read(text)
        except InputError:
            refused += 1
    assert 200 < refused < 400


@pytest.mark.parametrize("value", ["1", "[1]", "[[]]", "{}", "[{}]", "[{file = 1}]", '""', "true"])
@pytest.mark.parametrize("key", ["cell", "frames", "curves", "kind", "camera.dark", "format"])
def test_any_type_in_any_place_is_a_clear_error(read, key, value):
    with pytest.raises(InputError):
        read(f"{key} = {value}\n")


def test_a_quoted_number_that_is_refused_says_why(read):
    with pytest.raises(InputError, match="without quotes"):
        read(TEXT.replace("format = 1", 'format = "1"'))


@pytest.mark.parametrize(
    ("text", "curve"),
    [("[camera]\ntone_curve = 2.2\ndark = 5", 2.2), (TEXT, None), ("no TOML", None), (None, None)],
)
def test_a_picture_takes_only_its_curve_and_shape_from_the_file_beside_it(tmp_path, text, curve):
    if text:
        (tmp_path / "measurement.toml").write_text(text, encoding="utf-8")
    assert camera_beside(tmp_path / "a.jpg") == Camera(tone_curve=curve)


def test_the_manual_names_every_entry():
    page = (Path(__file__).parents[3] / "docs/reference/files.md").read_text("utf-8")
    named = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", page))))
    schema = Measurement.model_json_schema(mode="serialization")
    tables = [schema, *schema["$defs"].values()]
    assert {key for table in tables for key in table["properties"]} - named == set()
