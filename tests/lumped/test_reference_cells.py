"""Public measurements, against the figures of their instruments and of a separate evaluation."""

import json

import pytest

from lrrs.lumped.analysis import analyse_curves
from lrrs.lumped.curves.figures_of_merit import figures_of_merit
from lrrs.lumped.models.two_light_level import two_light_level
from lrrs.lumped.result.summary import lumped_summary
from lrrs.lumped.study.study_file import read_study

UNITS = {"organic": "A/m2", "four-junction": "mA/cm2"}


@pytest.fixture(scope="module")
def read(reference_data):
    def study(name, patterns, **options):
        folder = reference_data / "iv" / name
        files = [file for pattern in patterns.split("|") for file in sorted(folder.glob(pattern))]
        return read_study(files, current_unit=UNITS.get(name), **options)

    return study


@pytest.mark.parametrize(
    ("name", "pattern", "isc_a", "voc_v", "fill_factor", "tolerance"),
    [
        ("loana-si", "*.lgt", 0.15823, 0.7034, 0.7881, 0.003),
        ("cigs", "*a2_01.txt", 0.03316 * 0.32, 0.6215, 0.693, 0.01),
        ("cigs", "*a2_02.txt", 0.03310 * 0.32, 0.6213, 0.692, 0.01),
        ("cigs", "*f3_01.txt", 0.03155 * 0.57, 0.7140, 0.765, 0.01),
        ("cigs", "*b2_01.txt", 0.03177 * 0.57, 0.7113, 0.769, 0.01),
        ("cigs", "*d1_01.txt", 0.01777 * 0.54, 0.8316, 0.484, 0.01),
        ("organic", "*_1 sun*", 0.02220, 0.880, 0.720, 0.01),
        ("organic", "*0.5 sun*", 0.01119, 0.862, 0.746, 0.01),
        ("organic", "*0.1 sun*", 0.002258, 0.812, 0.765, 0.01),
        ("topcon", "*=1.json", 6.6729, 0.70097, 0.7915, 0.01),
        ("topcon", "*=0.5.json", 3.3364, 0.68304, 0.8093, 0.01),
        ("rtc-france", "*.csv", 0.7605, 0.5727, 0.7119, 0.01),
        ("four-junction", "*.csv", 0.01211, 3.449, 0.846, 0.01),
    ],
)
def test_figures_of_merit(read, name, pattern, isc_a, voc_v, fill_factor, tolerance):
    figures = figures_of_merit(read(name, pattern).trials[-1].curve)
    expected = pytest.approx((isc_a, voc_v, fill_factor), rel=tolerance)
    assert (figures.isc_a, figures.voc_v, figures.ff) == expected


@pytest.mark.parametrize(
    ("name", "patterns", "dark_current_a", "rs_ohm_cm2"),
    [
        ("loana-si", "*.lgt|*.drk", 0.01193, 0.235),
        ("loana-si", "*.lgt|*.drk", 0.15823, 0.297),
        ("cigs", "*a2_01.txt|*a2_02_dark.txt", 0.00401 * 0.32, 0.913),
        ("cigs", "*a2_02*", 0.00406 * 0.32, 0.937),
        ("cigs", "*a2_02*", 0.03310 * 0.32, 0.763),
        ("cigs", "*f3_01*", 0.00224 * 0.57, 1.42),
        ("cigs", "*b2_01*", 0.00221 * 0.57, 1.36),
        ("cigs", "*d1_0*", 0.00624 * 0.54, 11.8),
        ("organic", "*_1 sun*|*0.5 sun*", 0.00262, 5.22),
        ("organic", "*_1 sun*|*0.1 sun*", 0.00262, 4.99),
        ("organic", "*_1 sun*|*dark*", 0.00262, 3.08),
        ("topcon", "Light*", 0.25, 0.99),
        ("topcon", "*=1.json|Dark*", 0.348, 0.924),
    ],
)
def test_the_two_light_level_slope(read, name, patterns, dark_current_a, rs_ohm_cm2):
    curves = [trial.curve for trial in read(name, patterns).trials]
    found_ohm = two_light_level(curves, dark_current_a).rs_ohm
    assert found_ohm * (curves[0].area_cm2 or 1) == pytest.approx(rs_ohm_cm2, rel=0.05)


@pytest.mark.parametrize(
    ("name", "patterns", "expected"),
    [
        (
            "loana-si",
            "32*",
            {"two-light-level": 0.235, "isc-voc": 0.28, "rajkanan-shewchun": 0.297},
        ),
        ("topcon", "*.json", {"two-light-level": 0.924, "isc-voc": 0.927}),
        ("organic", "*_1 sun*|*0.5 sun*", {"two-light-level": 5.22}),
    ],
)
def test_the_analysis_reports_them(read, name, patterns, expected):
    methods = analyse_curves(read(name, patterns)).methods
    assert {each: methods[each].rs_ohm_cm2 for each in expected} == pytest.approx(
        expected, rel=0.05
    )


def test_the_rtc_france_benchmark(read):
    summary = lumped_summary(analyse_curves(read("rtc-france", "*.csv", temperature_c=33)))
    fit = summary["curves"][0]["one_diode"]
    assert fit["rmse_a"] <= 7.7301e-4
    assert (fit["ideality"], fit["shunt_ohm"]) == pytest.approx((1.47727, 52.890), rel=1e-4)
    assert round(summary["methods"]["one-diode-fit"]["rs_ohm"], 5) == 0.03655


@pytest.mark.parametrize(
    ("name", "patterns", "dark_current_a", "reason"),
    [
        ("four-junction", "*.csv", None, "changes sign"),
        ("four-junction", "*.csv", 0.01211, "changes sign"),
        ("cigs", "*d1_0*", None, "swings"),
    ],
)
def test_what_is_no_resistance_is_flagged(read, name, patterns, dark_current_a, reason):
    headline = analyse_curves(read(name, patterns), dark_current_a).methods["two-light-level"]
    assert (headline.rs_ohm, headline.rs_ohm_cm2) == (None, None)
    assert reason in headline.reason


@pytest.mark.parametrize(
    ("name", "isc_a", "voc_v", "fill_factor", "rs_ohm"),
    [
        ("module-a", 9.670, 39.51, 0.764, 0.287),
        ("module-b-cycled", 9.677, 38.87, 0.739, 0.357),
        ("module-b-under-load", 9.861, 38.97, 0.685, None),
    ],
)
def test_sinton_modules(read, name, isc_a, voc_v, fill_factor, rs_ohm):
    result = analyse_curves(read("sinton", f"{name}.mfr"))
    figures = result.curves[0].figures
    assert (figures.isc_a, figures.voc_v, figures.ff) == pytest.approx(
        (isc_a, voc_v, fill_factor), rel=0.015
    )
    assert (result.cells, result.area_cm2) == (60, 241.36)
    if rs_ohm:
        assert result.best.rs_ohm == pytest.approx(rs_ohm, rel=0.1)
    else:
        assert (result.best, "cracked" in result.best_reason) == (None, True)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        *((name, None) for name in ("topcon-steady", "topcon-one-sweep", "perovskite-ideal")),
        *((name, None) for name in ("module-matched", "topcon-lit-half-a-kelvin-warmer")),
        *(
            (name, "stored-charge")
            for name in ("topcon-flash-against-steady-dark", "hjt-fast-reverse")
        ),
        *((name, "mismatch") for name in ("module-mismatched", "tandem-mismatched")),
        ("hjt-both-directions", "stored-charge-corrected"),
        ("perovskite-collection", "voltage-dependent-collection"),
        ("s-shaped", "s-shaped-curve"),
    ],
)
def test_curves_of_a_separate_simulation(reference_data, name, cause):
    folder = reference_data / "simulated" / "curves"
    true_ohm = json.loads((folder / "expected.json").read_text())[name]["rs_ohm"]
    result = analyse_curves(read_study([folder / name]))
    assert [note.code for note in result.notes if note.severity != "info"] == [cause] * bool(cause)
    if name not in ("hjt-fast-reverse", "s-shaped"):
        assert result.best.rs_ohm == pytest.approx(true_ohm, abs=result.best.u95_ohm)
        assert cause or result.best.u95_ohm < 0.35 * result.best.rs_ohm
    else:
        assert result.best is None
