from dataclasses import replace

import pytest
from plain_results import defect_at, ramp, result_of

from lrrs.core.notes import Note
from lrrs.mapping.result.summary import Circuit, LayoutSummary, UncertaintySummary
from lrrs.viewer.wording.answer import quality
from lrrs.viewer.wording.maps import circuit_sentences, doubts_of, limits_to_read, trust

PLAIN = result_of(ramp()).summary
VERIFIED = UncertaintySummary(0, "noise", "", (), total_verified=True)


@pytest.mark.parametrize(("own_v", "words"), [(5e-4, "better"), (1e-3 - 1e-15, "no better")])
def test_rounding_does_not_make_the_circuit_better_than_a_constant(own_v, words):
    circuit = Circuit(curve_residual_v=own_v, constant_rs_curve_residual_v=1e-3)
    assert f"curves {words} than" in circuit_sentences(circuit)[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "total unverified"),
        ({"uncertainty": VERIFIED}, "sound"),
        ({"uncertainty": VERIFIED, "calibration": "approximate"}, "approximate"),
        ({"uncertainty": VERIFIED, "notes": (Note("odd", "doubt", "Odd."),)}, "in doubt"),
        ({"uncertainty": VERIFIED, "layout": LayoutSummary(1, 1, 1, "doubtful")}, "in doubt"),
        ({"uncertainty": VERIFIED, "defects": (defect_at(9, 9, "lifted-probe-bar"),)}, "in doubt"),
        ({"uncertainty": VERIFIED, "defects": (defect_at(9, 9),)}, "sound"),
        ({"circuit": Circuit("fail"), "notes": (Note("odd", "doubt", "Odd."),)}, "not sound"),
    ],
)
def test_only_a_measurement_without_any_doubt_passes(changes, words):
    summary = replace(PLAIN, **{"uncertainty": None, "notes": ()} | changes)
    assert trust(summary).words == words
    assert (trust(summary).tone == "pass") == (words == "sound")


def test_a_limit_that_the_verdict_tells_is_not_told_again():
    notes = (Note("total-unverified", "limit", "Unverified."), Note("other", "limit", "Other."))
    summary = replace(PLAIN, uncertainty=None, notes=notes)
    assert limits_to_read(summary) == [notes[1]]
    assert limits_to_read(replace(summary, circuit=Circuit("fail"))) == list(notes)


def test_the_cell_is_not_blamed_for_the_tester_nor_cleared_by_a_failed_measurement():
    bar, finger = defect_at(9, 9, "lifted-probe-bar", 50.0), defect_at(9, 30)
    searched = replace(PLAIN, defects_searched=True, notes=())
    assert quality(replace(searched, defects=(bar, finger))).words == "1 defect, costing 2.0 mW"
    assert quality(searched).tone == "pass"
    assert quality(replace(searched, calibration="approximate")).tone == "not-checked"
    assert quality(replace(searched, circuit=Circuit("fail"))).tone == "not-checked"
    assert quality(replace(searched, defects_searched=False)).tone == "not-checked"


def test_a_doubt_that_several_pictures_share_stands_once():
    def doubted(name, text):
        return name, replace(PLAIN, notes=(Note("odd", "doubt", text),))

    named = [doubted("a.png", "a.png is odd."), doubted("b.png", "b.png is odd.")]
    texts = [note.text for note in doubts_of([*named, doubted("c.png", "Dim."), ("d.png", None)])]
    assert texts == ["a.png, b.png: The picture is odd.", "c.png: Dim."]
