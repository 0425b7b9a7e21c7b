import json
import shutil
import tomllib
from contextlib import suppress

import iv_samples
import numpy as np
import pytest
import tifffile
from cells import small_cell
from damage import damaged, seeded
from hypothesis import given

from lrrs.core.errors import InputError
from lrrs.imaging.calibration.stack import open_stack
from lrrs.imaging.measurement.toml_file import read_measurement
from lrrs.mapping.drafting import draft_measurement
from lrrs.samples.simulation import simulate

PIXELS = np.random.default_rng(0).integers(100, 4000, (32, 40), dtype=np.uint16)


def fill(folder, *images, **texts):
    for name in images:
        (folder / name).parent.mkdir(exist_ok=True)
        tifffile.imwrite(folder / name, PIXELS)
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def drafted(folder):
    draft = draft_measurement(folder, area_cm2=4)
    return draft, tomllib.loads(draft.path.read_text(encoding="utf-8"))


def electrical(content):
    keys = ("voltage_v", "current_a", "photocurrent_a")
    return {frame["file"]: tuple(frame[key] for key in keys) for frame in content["frames"]}


@pytest.fixture(scope="module")
def simulation(tmp_path_factory):
    return simulate(small_cell(curves={"suns": []}), tmp_path_factory.mktemp("simulated"))


def assert_maps_to_the_truth(run_lrrs, folder, simulation):
    drafting = run_lrrs("init", folder, "--json")
    assert (drafting.exit_code, json.loads(drafting.stdout)["missing"]) == (0, [])
    mapping = run_lrrs("map", folder, "--out", folder / "result", "--json", "--no-report")
    (point,) = json.loads(mapping.stdout)["working_points"]
    true_ohm_cm2 = simulation.truth.working_points[0].rs_mean_ohm_cm2
    assert point["rs_mean_ohm_cm2"] == pytest.approx(true_ohm_cm2, rel=0.03)


def test_a_well_named_folder_maps_as_it_is(run_lrrs, tmp_path, simulation):
    source = read_measurement(simulation.measurement)
    folder = tmp_path / f"Zelle ä {source.cell.area_cm2}cm2"
    folder.mkdir()
    one_sun_a = max(frame.photocurrent_a for frame in source.frames)
    for frame in source.frames:
        name = f"cell_{frame.exposure_s}s_{abs(frame.current_a):.5f}A_{frame.voltage_v * 1e3:.2f}mV"
        light = f"_{frame.photocurrent_a / one_sun_a:.3f}sun"
        shutil.copy(source.resolve(frame.file), folder / f"{name}{light}.tif")
    shutil.copy(source.resolve("dark.tif"), folder)
    assert_maps_to_the_truth(run_lrrs, folder, simulation)


def test_a_stack_with_a_german_log_maps_as_it_is(run_lrrs, tmp_path, simulation):
    source = read_measurement(simulation.measurement)
    pages = [tifffile.imread(source.resolve(frame.file)) for frame in source.frames]
    tifffile.imwrite(tmp_path / "Stapel.tif", np.array(pages), imagej=True)
    shutil.copy(source.resolve("dark.tif"), tmp_path / "Dunkelbild.tif")
    lines = [
        f"Fläche;{source.cell.area_cm2};cm²",
        "Datei;Spannung [mV];Strom [A];Photostrom [A];Belichtungszeit [ms]",
        *(
            f"D:\\Messung\\STAPEL;{each.voltage_v * 1e3};{each.current_a};{each.photocurrent_a};"
            f"{each.exposure_s * 1e3}"
            for each in source.frames
        ),
    ]
    (tmp_path / "Protokoll.csv").write_bytes("\r\n".join(lines).replace(".", ",").encode("cp1252"))
    assert_maps_to_the_truth(run_lrrs, tmp_path, simulation)


def test_what_is_not_found_is_marked_and_stops_map(run_lrrs, tmp_path):
    fill(tmp_path, "open_0.3.tif", "load_2s_-1A_0.5V.tif", iv=iv_samples.rows("{},{}"))
    assert draft_measurement(tmp_path).missing == (
        "area_cm2 of the cell",
        "photocurrent_a of load_2s_-1A_0.5V.tif",
        "voltage_v of open_0.3.tif",
        "photocurrent_a of open_0.3.tif",
        "exposure_s of open_0.3.tif",
        "current_unit of iv.csv",
    )
    result = run_lrrs("map", tmp_path, "--out", tmp_path / "result")
    assert result.exit_code == 2
    assert "area_cm2 of [cell]; photocurrent_a of load_2s" in " ".join(result.stderr.split())
    with pytest.raises(InputError) as caught:
        read_measurement(tmp_path)
    assert len(str(caught.value).splitlines()) == 2


@pytest.mark.parametrize("name", ["measurement.toml", "Measurement.TOML"])
def test_an_existing_file_is_never_overwritten(run_lrrs, tmp_path, name):
    (fill(tmp_path, "el_1s_1A_0.6V.tif") / name).write_text("mine")
    result = run_lrrs("init", tmp_path)
    assert (result.exit_code, (tmp_path / name).read_text()) == (2, "mine")
    assert len(list(tmp_path.iterdir())) == 2


def test_a_forward_current_with_no_light_named_is_electroluminescence(tmp_path):
    draft, content = drafted(fill(tmp_path, "cell_3s_0.593A_612mV.tif", "dark_1s_2A_650mV.tif"))
    assert list(electrical(content).values()) == [(0.612, 0.593, 0), (0.65, 2, 0)]
    assert "taken as electroluminescence: cell_3s_0.593A_612mV.tif." in draft.warnings[0]


@pytest.mark.parametrize(
    ("drawn", "fed"), [("-", ""), ("", "-"), ("", "")], ids=["into", "out of", "unsigned"]
)
def test_currents_count_into_the_cell_however_they_are_named(tmp_path, drawn, fed):
    expected = {
        f"a_1sun_{drawn}3A_0mV.tif": (0, -3, 3),
        f"b_1sun_{drawn}2A_560mV.tif": (0.56, -2, 3),
        "c_0.5sun_open_620mV.tif": (0.62, 0, 1.5),
        f"d_0.5sun_{fed}1A_650mV.tif": (0.65, 1, 1.5),
        f"el_{fed}1A_630mV.tif": (0.63, 1, 0),
    }
    assert electrical(drafted(fill(tmp_path, *expected))[1]) == expected


def test_where_drawn_current_is_positive_an_unlabelled_frame_is_not_guessed(tmp_path):
    draft, _ = drafted(fill(tmp_path, "1s_3A_0mV.tif", "1s_2A_560mV.tif"))
    assert draft.missing == ("photocurrent_a of 1s_2A_560mV.tif",)


def test_curves_give_area_temperature_and_the_current_of_one_sun(tmp_path):
    curve = "Area: 4 cm2\nTemperature: 30 C\n" + iv_samples.plain()
    draft = draft_measurement(fill(tmp_path, "voc_1s_0.2sun_620mV.tif", iv_1sun=curve))
    measurement = read_measurement(draft.path)
    assert (measurement.cell.area_cm2, measurement.cell.temperature_c) == (4, 30)
    assert measurement.frames[0].photocurrent_a == pytest.approx(0.2 * iv_samples.ISC_A, rel=1e-3)


def test_calibration_images_are_no_frames_and_other_files_are_listed(tmp_path):
    names = ("darks/1s.tif", "darks/5s.tif", "flat_1sun.tif", "Mask.tif", "el_1s_1A_0.6V.tif")
    fill(tmp_path, *names, notes="The lamp flickered.")
    (tmp_path / "broken.tif").write_bytes(b"II*\0")
    draft, _ = drafted(tmp_path)
    measurement = read_measurement(draft.path)
    assert [(dark.file, dark.exposure_s) for dark in measurement.camera.dark] == [
        ("darks/1s.tif", 1),
        ("darks/5s.tif", 5),
    ]
    assert (measurement.camera.flat, measurement.analysis.mask) == ("flat_1sun.tif", "Mask.tif")
    assert [warning.split()[0] for warning in draft.warnings] == ["broken.tif", "notes.csv"]


def test_exposure_in_the_metadata_wins_over_the_name(tmp_path):
    exposure_tag = (33434, "2I", 1, (1, 4), True)
    tifffile.imwrite(tmp_path / "el_3s_1A_0.6V.tif", PIXELS, extratags=[exposure_tag])
    draft, content = drafted(tmp_path)
    assert content["frames"][0]["exposure_s"] == 0.25
    assert "exposure_s is 0.25 by the file's metadata" in draft.warnings[0]


LOG = "File name,Voltage (mV),Current (mA),Suns,Exposure (s),Operator\n"
LOG += "a.tif,600,500,0,2,me\nb.tif,0,0,0,2,me\nlost.tif,610,900,0,1,me\n"


def test_a_log_decides_which_images_count(tmp_path):
    draft, content = drafted(fill(tmp_path, "a.tif", "b.tif", "photo.tif", log=LOG))
    assert electrical(content) == {"a.tif": (0.6, 0.5, 0)}
    assert content["camera"]["dark"] == [{"file": "b.tif", "exposure_s": 2}]
    for subject in ("not used: Operator", "lost.tif, which was not found", "photo.tif is not used"):
        assert subject in " ".join(draft.warnings)


@pytest.mark.parametrize("dark", [";;", "0;0;", ";;0"])
@pytest.mark.parametrize(
    ("header", "full"),
    [
        ("Vterm [V];J [mA/cm2];Light [%]", 100),
        ("U_meas (V);Current density (mA/cm²);Irradiance (W/m²)", 1000),
    ],
)
def test_a_log_in_the_labs_own_words(tmp_path, header, full, dark):
    rows = [f"a;0;-40;{full}", f"b;0.62;0;{0.3 * full}", f"c;0.59;-28;{full}", f"d;{dark}"]
    log = f"File;{header};Lamp current [A];Exposure [s]\n" + "".join(f"{r};5;1\n" for r in rows)
    draft, content = drafted(fill(tmp_path, "a.tif", "b.tif", "c.tif", "d.tif", log=log))
    assert electrical(content) == {
        "a.tif": (0, -0.16, 0.16),
        "b.tif": (0.62, 0, 0.048),
        "c.tif": (0.59, -0.112, 0.16),
    }
    assert content["camera"]["dark"] == [{"file": "d.tif", "exposure_s": 1}]
    codes = ["columns-not-used", "columns-read-as", "dark-from-log"]
    assert [note.code for note in draft.notes] == codes
    assert draft.warnings == tuple(note.text for note in draft.notes)


def test_a_row_that_only_lacks_values_is_no_dark_frame(tmp_path):
    log = "File,Voltage (V),J (mA/cm2)\na.tif,0.6,10\nb.tif,,0\nopen.tif,,\n"
    draft = draft_measurement(fill(tmp_path, "a.tif", "b.tif", "open.tif", log=log))
    assert (draft.frames, draft.dark_frames) == (3, 0)
    assert "current_a of a.tif" in draft.missing
    assert "density-without-area" in [note.code for note in draft.notes]


def test_no_light_is_no_dark_frame_while_the_other_columns_are_unread(tmp_path):
    log = "File,Channel 1,Channel 2,Suns\na.tif,0.6,2,0\nb.tif,0.6,0,1\n"
    assert drafted(fill(tmp_path, "a.tif", "b.tif", log=log))[0].frames == 2


@pytest.mark.parametrize(("voltage_v", "in_series"), [(7.898, 12), (3.949, 6)])
def test_module_is_counted_in_its_frame(tmp_path, voltage_v, in_series):
    cell = np.pad(np.full((90, 90), 3000.0), 3)
    cell[:, [25, 26, 69, 70]] *= 0.3
    counts = np.random.default_rng(0).poisson(100 + np.pad(np.tile(cell, (3, 4)), 30))
    tifffile.imwrite(tmp_path / f"m_3s_0.296A_{voltage_v}V.tif", counts.astype("u2"))
    draft, content = drafted(tmp_path)
    assert content["module"] == {"rows": 3, "columns": 4, "in_series": in_series}
    assert read_measurement(draft.path).frames[0].voltage_v == voltage_v


def test_module_that_cannot_be_counted_is_asked_for(tmp_path):
    draft, content = drafted(fill(tmp_path, "m_3s_0.296A_44.898V.tif"))
    assert list(electrical(content).values()) == [(44.898, 0.296, 0)]
    assert draft.missing == ("rows of the module", "columns of the module")


def test_headerless_files_need_only_their_shape(tmp_path):
    for name in ("el_1s_1A_0.6V.raw", "dark.raw"):
        PIXELS.tofile(tmp_path / name)
    draft, _ = drafted(tmp_path)
    assert draft.missing == ("rows of the headerless files", "columns of the headerless files")
    draft.path.write_text(
        draft.path.read_text().replace('= "MISSING"', "= 32", 1).replace('"MISSING"', "40")
    )
    assert open_stack(read_measurement(draft.path))["counts"].shape == (1, 32, 40)


def test_cello_maps(tmp_path):
    names = ("short-circuit_uA", "galvanostatic_0A_Iph0.6A_uV", "potentiostatic_0A_Iph0.6A_uA")
    for name in names:
        np.savetxt(tmp_path / f"{name}.txt", PIXELS)
    measurement = read_measurement(drafted(tmp_path)[0].path)
    assert measurement.kind == "cello"
    assert [(frame.mode, frame.unit, frame.photocurrent_a) for frame in measurement.frames] == [
        ("galvanostatic", "uV", 0.6),
        ("potentiostatic", "uA", 0.6),
        ("short-circuit", "uA", None),
    ]


def test_a_spot_scan(tmp_path):
    dark = iv_samples.plain(currents_a=iv_samples.current_a(suns=0))
    draft, content = drafted(fill(tmp_path, dark=dark, x1mm_y2mm_5mW=iv_samples.plain()))
    assert (draft.kind, draft.missing) == ("irradiation", ("diameter_mm of the spot",))
    spot = {"file": "x1mm_y2mm_5mW.csv", "x_mm": 1, "y_mm": 2, "power_w": 0.005}
    assert content["curves"] == [{"file": "dark.csv"}, spot]


@pytest.mark.parametrize(
    ("images", "texts", "message"),
    [
        ((), {}, "no frames were found"),
        ((), {"iv": iv_samples.plain()}, "use lrrs lumped"),
        (("a/open.tif", "b/open.tif"), {}, "several cells"),
        (("a.tif",), {"log": LOG.replace("600", "6OO")}, "line 2: voltage_v is '6OO'"),
    ],
    ids=range(4),
)
def test_an_unusable_folder_gets_no_draft(tmp_path, images, texts, message):
    with pytest.raises(InputError, match=message):
        draft_measurement(fill(tmp_path, *images, **texts))
    assert not (tmp_path / "measurement.toml").exists()


@seeded(60)
@given(log=damaged([LOG.encode()]))
def test_a_damaged_log_gives_valid_toml_or_a_clear_error(tmp_path, log):
    (fill(tmp_path, "a.tif", "b.tif") / "log.csv").write_bytes(log)
    (tmp_path / "measurement.toml").unlink(missing_ok=True)
    with suppress(InputError):
        assert drafted(tmp_path)[1]["frames"]


def test_frames_keep_the_order_of_the_log(tmp_path):
    log = "file,voltage_v,current_a\nb.tif,0.6,0.1\nc.tif,0.62,0.3\na.tif,0.6,0.1\n"
    _, content = drafted(fill(tmp_path, "a.tif", "b.tif", "c.tif", log=log))
    assert [frame["file"] for frame in content["frames"]] == ["b.tif", "c.tif", "a.tif"]
