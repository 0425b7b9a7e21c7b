"""Wide tables, curves along rows, and what testers put around them."""

import json

import numpy as np
import pytest
from iv_samples import CURRENT_A, VOLTAGE_V, assert_is_the_cell, current_a, plain, rows

from lrrs.core.errors import InputError

SUNS = np.linspace(1, 0.4, 5)
CURRENTS_A = [current_a(suns=suns) for suns in SUNS]
COUNT = range(len(VOLTAGE_V))


def joined(values, between=","):
    return between.join(map(str, values.tolist()))


def lines(template, between=","):
    """One line for each curve. In `template`, {v} and {i} are its lists and {n} its number."""
    return "".join(
        template.format(v=joined(VOLTAGE_V, between), i=joined(each, between), n=number) + "\n"
        for number, each in enumerate(CURRENTS_A, 1)
    )


RESULTS = "Hours\tIsc [A]\tVoc [V]\tFF\tArea [mm2]\tName\n" + "".join(
    f"0\t{0.15 * suns}\t{0.6 + suns / 20}\t0.8\t400\tpixel\n" for suns in SUNS
)
SIDE_BY_SIDE = rows("\t".join(["{}"] * 6), VOLTAGE_V, *CURRENTS_A)
LAYOUTS = {
    "semicolon lists": "Time,Voltage Trace (V),Current Trace (A)\n" + lines("9:0{n},{v},{i}", ";"),
    "bracketed lists": "id,isc,voltage,current\n" + lines('{n},0.1,"[{v}]","[{i}]"', ", "),
    "numpy lists": "id,V,I\n" + lines("{n},[{v}],[{i}]", " "),
    "numpy lists on many lines": "id,V,I\n" + lines('{n},"[{v}]","array([{i}])"', " \n "),
    "voltages with units in the header": f"time,{joined(VOLTAGE_V, ' V,')} V\n"
    + lines("9:0{n},{i}"),
    "channels read in turn": "Channel,V,I\n"
    + "".join(
        f"{channel},{VOLTAGE_V[row]},{each[row]}\n"
        for row in COUNT
        for channel, each in enumerate(CURRENTS_A)
    ),
    "database lists": "id\tI\tV\n" + lines("{n}\t{{{i}}}\t{{{v}}}"),
    "lists with decimal commas": "U [V];I [A]\n" + lines("{v};{i}", " ").replace(".", ","),
    "lists in json": json.dumps(
        [{"V": joined(VOLTAGE_V, ";"), "I": joined(each, ";")} for each in CURRENTS_A]
    ),
    "voltages in the header": f"time,{joined(VOLTAGE_V)}\n" + lines("2020-01-02 0{n}:00,{i}"),
    "the same after readings": f"time,G,T,{joined(VOLTAGE_V)}\n" + lines("9:0{n},80{n},4{n},{i}"),
    "the same named": f"Voltage (V),{joined(VOLTAGE_V)}\n" + lines("Scan {n},{i}"),
    "the same bare": f"{joined(VOLTAGE_V)}\n" + lines("{i}"),
    "rows in turn": lines("V,{v}\nI,{i}"),
    "bare rows in turn": lines("{v}\n{i}"),
    "numbered columns": ",".join(["time", *(f"{name}{n}" for name in "VI" for n in COUNT)])
    + "\n"
    + lines("9:0{n},{v},{i}"),
    "counted behind figures": "time,Isc (A),Voc (V),points\n"
    + lines(f"9:0{{n}},0.15,0.67,{len(VOLTAGE_V)},{{i}},{{v}}"),
    "below results": f"{RESULTS}\nU [V]/Age [h]\t0\t0\t0\t0\t0\n{SIDE_BY_SIDE}",
    "bare below results": f"{RESULTS}\n{SIDE_BY_SIDE}",
    "bare columns": SIDE_BY_SIDE,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_curve_is_found(read, layout):
    curves = read(LAYOUTS[layout], current_unit="A")
    for curve, suns in zip(curves, SUNS, strict=True):
        assert_is_the_cell(curve, suns)
        assert curve.area_cm2 == (4 if "results" in layout else None)
    assert len({curve.name for curve in curves}) == len(SUNS)


def test_a_table_far_wider_than_long_keeps_to_its_header(read):
    points = VOLTAGE_V[::8], CURRENT_A[::8], (VOLTAGE_V * CURRENT_A)[::8]
    curves = read(
        "\t".join(["V [V]\tI [A]\tP [W]"] * 20) + "\n" + rows("{0}\t{1}\t{2}\t" * 20, *points)
    )
    np.testing.assert_allclose([each.current_a for each in curves], [CURRENT_A[::8]] * 20)


@pytest.mark.parametrize(
    "above", ["Start time:,2020-02-03 10:10:40,", "Operator,someone", "Time,12:00"]
)
def test_a_header_of_units_alone(read, above):
    assert_is_the_cell(*read(f"{above}\nV,µA\n" + rows("{},{}", VOLTAGE_V, 1e6 * CURRENT_A)))


@pytest.mark.parametrize("key", ["Tc (degC)", "Tmod [°C]", "T_cell (C)", "Module Temp (C)"])
def test_short_names_of_the_temperature(read, key):
    (curve,) = read(f"Tamb (degC),20,\n{key},48.5,\nCells in series,36,\n{plain()}")
    assert (curve.temperature_c, curve.cells) == (48.5, 36)


@pytest.mark.parametrize(
    "names", ["Current [1] (A),Current [2] (A),Average current (A)", "Scan 1,Scan 2,Mean"]
)
def test_the_mean_of_scans_is_no_further_scan(read, names):
    scans = CURRENTS_A[0], CURRENTS_A[1], (CURRENTS_A[0] + CURRENTS_A[1]) / 2
    text = f"V (V),{names}\n" + rows("{},{},{},{}", VOLTAGE_V, *scans)
    assert len(read(text, current_unit="A")) == 2


def test_a_single_row_of_numbered_columns(read):
    first_row = "\n".join(LAYOUTS["numbered columns"].split("\n")[:2])
    assert_is_the_cell(*read(first_row, current_unit="A"))


def test_a_list_that_is_cut_off_is_no_short_sweep(read):
    with pytest.raises(InputError):
        read(f"V (V),I (A)\n[{joined(VOLTAGE_V, ' ')}],[{joined(CURRENT_A[:20], ' ')}")


def test_a_header_does_not_name_the_device(read):
    text = "Pixel,Scan,V (V),I (A)\n" + rows("B,up,{},{}", VOLTAGE_V, CURRENT_A)
    assert read(text)[0].device == "Pixel B"


def test_titles_over_pairs_name_the_pixels(read):
    text = "Pixel 1,,Pixel 2,\nV (V),I (A),V (V),I (A)\n" + rows(
        "{0},{1},{0},{2}", VOLTAGE_V, *CURRENTS_A[:2]
    )
    assert [curve.device for curve in read(text)] == ["pixel 1", "pixel 2"]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_direction_is_that_towards_open_circuit(read, sign):
    (forward,), (reverse,) = (
        read(plain(sign * VOLTAGE_V[::step], CURRENT_A[::step])) for step in (1, -1)
    )
    assert (forward.direction, reverse.direction) == ("forward", "reverse")


@pytest.mark.parametrize(("light", "per_sun"), [("V Illum (Suns)", 1), ("Irradiance (W/m2)", 1000)])
def test_a_suns_voc_trace_without_its_onset(read, light, per_sun):
    suns = np.r_[0.5, 2, np.geomspace(4, 0.005, 40)]
    voc_v = 0.7 + 0.027 * np.log(suns) - 0.1 * (np.arange(42) < 2)
    header = f"Jsc:\t38.0 mA/cm2\nTime (s)\tRef Voltage (V)\t{light}\tCell Voltage (V)\n"
    (table,) = read(header + rows("{t}\t{}\t{}\t{}", 0.11 * suns, per_sun * suns, voc_v))
    assert table.kind == "isc-voc"
    np.testing.assert_allclose(table.voltage_v, 0.7 + 0.027 * np.log(table.current_a / 0.038))


@pytest.mark.parametrize("signs", [(1, 1), (-1, 1), (1, -1), (-1, -1)])
def test_a_poor_cell_that_is_steeper_in_reverse_is_still_lit(read, signs):
    voltage_v = np.linspace(-0.7, 0.7, 57)
    currents_a = 1e-4 * (1 - 2 * np.exp(-voltage_v / 0.8))
    (curve,) = read(plain(signs[0] * voltage_v, signs[1] * currents_a))
    np.testing.assert_allclose([curve.voltage_v, curve.current_a], [voltage_v, currents_a])


def test_readings_at_open_circuit_are_no_current_limit(read):
    delivering = CURRENT_A < 0
    idle_v, idle_a = 0.6745 - 1e-4 * np.arange(5), [2e-5, 1e-5, 2e-5, 1e-5, 2e-5]
    (curve,) = read(
        plain(np.r_[VOLTAGE_V[delivering], idle_v], np.r_[-CURRENT_A[delivering], idle_a])
    )
    assert (curve.voltage_v[-1], curve.notes) == (pytest.approx(0.6743), ())


def test_a_log_of_anything_else_is_no_curve(read):
    walk = np.random.default_rng(0).normal(size=(6, 30)).cumsum(axis=1)
    for table in (walk, walk.T):
        with pytest.raises(InputError, match="no voltage and current of a solar cell"):
            read("\n".join(map(joined, table)), current_unit="A")


def test_settings_for_each_column_are_no_points(read):
    settings = "Y_Unit_Label\tVolts\tAmps\nX0\t0\t0\nDelta_X\t1\t1\n***End_of_Header***\n"
    header = "X_Value\tUntitled\tUntitled 1\tComment\n"
    (curve,) = read(settings + header + rows("\t{}\t{}"), current_unit="A")
    assert_is_the_cell(curve)


def test_a_simulators_parts_of_the_current_are_no_curves(read):
    header = "v(V),jtot(A),j_total_rec(A),j_SRH(A)\n"
    dark_a = current_a(suns=0)
    (curve,) = read(header + rows("{},{},{},{}", VOLTAGE_V, CURRENT_A, dark_a, 0.7 * dark_a))
    assert_is_the_cell(curve)


def test_a_column_of_another_quantity_is_no_current(read):
    with pytest.raises(InputError, match="no voltage and current"):
        read("Voltage (V),Capacitance (nF)\n" + rows("{},{}"), current_unit="A")


def test_light_levels_outrank_the_pseudo_curve_that_is_made_from_them(read):
    suns = np.geomspace(1, 0.01, 30)
    header = "Jsc (A/cm2),0.04\nVoltage (V),Effective suns,Pseudo J (A/cm2)\n"
    (curve,) = read(header + rows("{},{},{}", 0.7 + 0.026 * np.log(suns), suns, 0.04 * (1 - suns)))
    assert curve.kind == "isc-voc"
    np.testing.assert_allclose(curve.current_a, 0.04 * suns[::-1])


def test_a_batch_of_good_and_poor_cells_is_no_isc_voc_table(read):
    quality = np.linspace(0.5, 1, 12)
    isc_ma = 22 * quality + np.resize([1.5, -1.5], 12)
    with pytest.raises(InputError, match="no table of one cell"):
        read("Voc (V),Isc (mA),FF\n" + rows("{},{},0.7", 1.1 * quality, isc_ma))


QUADRANT = (VOLTAGE_V >= 0) & (CURRENT_A < 0)


@pytest.mark.parametrize(("cells", "above"), [(330, ""), (1200, "Voc: 810 V\n")])
def test_the_volts_of_a_thin_film_module_or_a_string_are_no_millivolts(read, cells, above):
    points = rows("{},{}", cells * VOLTAGE_V[QUADRANT], 60 * CURRENT_A[QUADRANT])
    (curve,) = read(f"{above}Voltage,Current (A)\n{points}")
    np.testing.assert_allclose(curve.voltage_v, cells * VOLTAGE_V[QUADRANT])


def test_what_may_be_a_string_or_a_cell_needs_its_unit(read):
    text = "Voltage,Current (A)\n" + rows(
        "{},{}", 1e3 * VOLTAGE_V[QUADRANT], 60 * CURRENT_A[QUADRANT]
    )
    with pytest.raises(InputError, match="--voltage-unit"):
        read(text)
    assert read(text, voltage_unit="V")[0].voltage_v[-1] == pytest.approx(670)


@pytest.mark.parametrize(
    ("stated", "doubted"),
    [
        ("Isc: 150 mA\nVoc: 0.67 V\nJsc: 37.5 mA/cm2", None),
        ("Isc: 0.15 mA", "Isc = 0.15 mA, but its curve gives 150"),
        ("Voc: 40 V", "Voc = 40 V, but its curve gives 0.67"),
        ("Jsc: 3.75 mA/cm2", "Jsc = 3.75 mA/cm², but its curve gives 37.5"),
    ],
)
def test_the_curve_is_held_against_the_results_that_its_file_states(read, stated, doubted):
    (curve,) = read(f"Module area: 240 cm2\nCell area: 4 cm2\n{stated}\n{plain()}")
    assert curve.area_cm2 == 4
    assert [doubted in note for note in curve.notes] == ([True] if doubted else [])


def test_a_spectrum_without_a_header_is_no_sweep_in_millivolts(read):
    wavelength_nm = np.arange(300, 850, 10)
    with pytest.raises(InputError, match="no voltage and current"):
        read(
            rows("{} {}", wavelength_nm, 85 / (1 + np.exp(wavelength_nm / 12 - 65))),
            current_unit="mA",
        )
