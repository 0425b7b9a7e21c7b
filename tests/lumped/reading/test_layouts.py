import json
import zipfile

import numpy as np
import openpyxl
import pytest
from iv_layouts import WITH_CONDITIONS, WITHOUT_CONDITIONS, WITHOUT_UNITS
from iv_samples import (
    CURRENT_A,
    DENSITY_MA_CM2,
    VOLTAGE_V,
    assert_is_the_cell,
    current_a,
    plain,
    rows,
)

from lrrs.core.errors import InputError
from lrrs.lumped.reading import read_curves

HALF_A, DARK_A = current_a(suns=0.5), current_a(suns=0)


@pytest.mark.parametrize("layout", WITH_CONDITIONS)
def test_area_and_temperature_come_from_the_file(read, layout):
    (curve,) = read(WITH_CONDITIONS[layout])
    assert_is_the_cell(curve)
    assert (curve.area_cm2, curve.temperature_c) == pytest.approx((4, 30))


@pytest.mark.parametrize("layout", WITHOUT_CONDITIONS)
def test_layouts_read_with_no_option(read, layout):
    (curve,) = read(WITHOUT_CONDITIONS[layout], name="no extension")
    assert_is_the_cell(curve)
    assert (curve.area_cm2, curve.temperature_c, curve.per_area) == (None, None, False)


@pytest.mark.parametrize("layout", WITHOUT_UNITS)
def test_a_current_with_no_unit_is_refused_until_it_is_named(read, layout):
    with pytest.raises(InputError, match="--current-unit"):
        read(WITHOUT_UNITS[layout])
    (curve,) = read(WITHOUT_UNITS[layout], current_unit="A")
    assert_is_the_cell(curve)
    assert "--voltage-unit" in " ".join(curve.notes)


THREE = (VOLTAGE_V, CURRENT_A, HALF_A, DARK_A)
LEVELS = {1.0: CURRENT_A, 0.5: HALF_A, 0.0: DARK_A}
SEVERAL = {
    "shared voltage": "V (V),I 1 sun (A),I half (A),I dark (A)\n" + rows("{},{},{},{}", *THREE),
    "names over units": "Voltage,Full,Half,Dark\nV,A,A,A\n" + rows("{},{},{},{}", *THREE),
    "pairs": "V (V),I (A),,V (V),I (A),,V (V),I (A)\n" + rows("{0},{1},,{0},{2},,{0},{3}", *THREE),
    "blocks": "".join(f"Suns: {suns}\n{plain(VOLTAGE_V, each)}\n" for suns, each in LEVELS.items()),
    "one after another": plain(np.tile(VOLTAGE_V, 3), np.concatenate(THREE[1:])),
    "up, down, up": plain(
        np.r_[VOLTAGE_V, VOLTAGE_V[::-1], VOLTAGE_V], np.r_[CURRENT_A, HALF_A[::-1], DARK_A]
    ),
    "mixed, with a label": "Suns,V (V),I (A)\n" + rows("1,{0},{1}\n0.5,{0},{2}\n0,{0},{3}", *THREE),
    "json": json.dumps(
        {
            "sweeps": [
                {"suns": suns, "V (V)": VOLTAGE_V.tolist(), "I (A)": each.tolist()}
                for suns, each in LEVELS.items()
            ]
        }
    ),
}


@pytest.mark.parametrize("layout", SEVERAL)
def test_several_curves_in_one_file_stay_apart(read, layout):
    curves = read(SEVERAL[layout])
    for curve, suns in zip(curves, LEVELS, strict=True):
        assert_is_the_cell(curve, suns)
    assert len({curve.name for curve in curves}) == 3


def test_curves_mixed_row_by_row_are_not_averaged(read):
    with pytest.raises(InputError, match="Keep curves apart"):
        read("V (V),I (A)\n" + rows("{0},{1}\n{0},{2}", *THREE))


def test_pixels_side_by_side_as_densities(read):
    text = "V (V),Pixel 1 J (mA/cm^2),Pixel 2 J (mA/cm^2)\n"
    first, second = read(text + rows("{},{},{}", VOLTAGE_V, DENSITY_MA_CM2, HALF_A * 250))
    assert (first.per_area, first.name, second.name) == (True, "cell.txt: 1", "cell.txt: 2")
    np.testing.assert_allclose(second.current_a, HALF_A / 4, rtol=1e-9)


def test_every_sheet_of_a_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Cell area (cm²)", 4])
    for name, currents_a in (("light", CURRENT_A), ("dark", DARK_A)):
        sheet = book.create_sheet(name)
        sheet.append(["A title"])
        sheet.append([None, "Voltage (V)", "Current density (mA/cm²)"])
        for point in zip(VOLTAGE_V, currents_a * 250, strict=True):
            sheet.append([None, *point])
    book.save(tmp_path / "cell.xlsx")
    light, dark = read_curves(tmp_path / "cell.xlsx")
    assert_is_the_cell(light)
    assert_is_the_cell(dark, suns=0)
    assert (dark.name, dark.area_cm2) == ("cell.xlsx: dark", 4)


@pytest.mark.parametrize(
    ("head", "encoding"),
    [
        ("면적: 4 ㎠\n온도: 30 ℃\n전압(V),전류(㎃)\n", "cp949"),
        ("面积\uff1a4 cm2\n温度,30\n环境温度,20\n电压\uff08V\uff09,电流\uff08mA\uff09\n", "gbk"),
    ],
    ids=["Korean", "Chinese"],
)
def test_east_asian_headers(read, head, encoding):
    (curve,) = read((head + rows("{},{}", VOLTAGE_V, 1e3 * CURRENT_A)).encode(encoding))
    assert_is_the_cell(curve)
    assert (curve.area_cm2, curve.temperature_c) == (4, 30)


def test_a_density_that_is_labelled_in_amperes_is_mentioned(read):
    (curve,) = read("V (V),J (mA)\n" + rows("{},{}", VOLTAGE_V, DENSITY_MA_CM2))
    assert "that of a density, not of mA" in curve.notes[0]


def test_an_opendocument_sheet(tmp_path):
    def row(cells):
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'
    body = row(map(text.format, ("Voltage (V)", "Current (A)"))) + "".join(
        row(map(number.format, point)) for point in zip(VOLTAGE_V, CURRENT_A, strict=True)
    )
    with zipfile.ZipFile(tmp_path / "cell.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f'<table:table table:name="light">{body}</table:table>')
    assert_is_the_cell(*read_curves(tmp_path / "cell.ods"))


def test_two_voltages_are_refused_until_one_is_named(read):
    text = "V1 (V),V2 (V),I (A)\n" + rows("{},{},{}", VOLTAGE_V + CURRENT_A, VOLTAGE_V, CURRENT_A)
    with pytest.raises(InputError, match="--voltage-column"):
        read(text)
    assert_is_the_cell(*read(text, voltage_column="v2"))
    assert_is_the_cell(*read(text, voltage_column="2", current_column="3"))
    with pytest.raises(InputError, match=r"column 2 \(V2"):
        read(text, voltage_column="V3")


def test_a_stated_unit_wins_over_the_option_and_says_so(read):
    (curve,) = read(plain(), current_unit="mA")
    assert_is_the_cell(curve)
    assert "mA is not used" in curve.notes[0]


def test_options_replace_stated_conditions_and_say_so(read):
    (curve,) = read(WITH_CONDITIONS["footer"], area_cm2=2, temperature_c=20)
    assert (curve.area_cm2, curve.temperature_c) == (2, 20)
    assert "states 4 cm²" in curve.notes[0]
    assert "states 30.0 °C" in curve.notes[1]


@pytest.mark.parametrize(
    "line", ["Area: 4 in2", "Area,0.1,0.2", "Reference area: 4 cm2", "Area: 0"]
)
def test_a_doubtful_area_is_not_used(read, line):
    (curve,) = read(f"{line}\n{plain()}")
    assert curve.area_cm2 is None


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "no table of numbers"),
        ("Voltage (V),Current (A)\n0,1\n1,0\n", {}, "at least 4 rows"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "not a text file"),
        (b"PK\x03\x04 cut short", {}, "not a workbook"),
        ('{"V": [1, 2', {}, "not valid JSON"),
        (plain().replace(".", ","), {}, "commas seem to mark decimals"),
        (plain().replace("(A)", "(a.u.)"), {}, "--current-unit"),
        (plain().replace("(A)", "(10^-3 A)"), {}, "--current-unit"),
        (plain().replace("(A)", "(m A)"), {}, "--current-unit"),
        (plain().replace("Current (A)", "Cell A"), {}, "--current-unit"),
        (plain().replace("Current (A)", "Power (W)"), {}, "no voltage and current"),
        (plain(), {"current_unit": "V"}, "not a unit of current"),
        (plain(), {"area_cm2": -1}, "positive area"),
        (plain(VOLTAGE_V, np.sin(40 * VOLTAGE_V)), {}, "does not rise"),
    ],
    ids=range(14),
)
def test_unusable_input_names_its_cause(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


SUNS = np.geomspace(0.01, 2, 12)
VOC_V = 0.033 * np.log1p(SUNS * 0.15 / 2e-10)
ISC_VOC = {
    "named columns": "Isc (mA),Voc (mV)\n" + rows("{},{}", -SUNS * 150, VOC_V * 1e3),
    "mode line": "Mode: Suns-Voc\n" + plain(VOC_V, SUNS * 0.15),
    "sinton": "Jsc (A/cm2)\t0.0375\nCell area (cm2)\t4\n\n"
    "Time (s)\tRef (V)\tPhotovoltage (V)\tEffective Suns\n"
    + rows("{t}\t{1}\t{0}\t{1}", VOC_V[::-1], SUNS[::-1]),
}


@pytest.mark.parametrize("layout", ISC_VOC)
def test_isc_voc_tables(read, layout):
    (curve,) = read(ISC_VOC[layout])
    assert curve.kind == "isc-voc"
    np.testing.assert_allclose([curve.voltage_v, curve.current_a], [VOC_V, SUNS * 0.15], rtol=1e-9)


def test_a_file_name_marks_an_isc_voc_table_but_no_light_sweep(read):
    assert read(plain(VOC_V, SUNS * 0.15), name="cell_SunsVoc.csv")[0].kind == "isc-voc"
    assert_is_the_cell(*read(plain(), name="cell_isc_voc_ff.csv"))


def test_an_isc_voc_table_is_parted_by_temperature(read):
    blocks = [rows("{},{},300", VOC_V, SUNS), rows("{},{},320", VOC_V - 0.04, SUNS)]
    cold, warm = read("Voc (V),Isc (A),T (K)\n" + "\n".join(blocks), temperature_c=25)
    assert (cold.temperature_c, warm.temperature_c) == pytest.approx((26.85, 46.85))
    np.testing.assert_allclose(warm.voltage_v, VOC_V - 0.04, rtol=1e-9)


def test_results_of_several_cells_are_no_isc_voc_table(read):
    summary = "Voc (V),Isc (A),FF\n" + rows("{},{},0.8", 0.67 + SUNS / 100, 0.15 + SUNS / 100)
    with pytest.raises(InputError, match="at one light level"):
        read(summary)
    assert_is_the_cell(*read(f"{summary}\n{plain()}"))
