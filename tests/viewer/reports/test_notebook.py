from dataclasses import replace

import pytest
from lots import LIMITS, write_lot

import lrrs
from lrrs.qa.judging.limits import read_limits
from lrrs.qa.records.record import error_row
from lrrs.qa.statistics.lot_summary import summarise_lot

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def lot(tmp_path_factory):
    return write_lot(tmp_path_factory.mktemp("pair"), good="good", broken="broken")


def test_a_summary_keeps_its_name_as_text(broken_result):
    summary = broken_result.summary
    shown = replace(summary, cell=replace(summary.cell, name=MARKUP))._repr_html_()
    assert "&lt;img" in shown
    assert MARKUP not in shown


def test_a_diff_shows_both_maps_and_their_difference(lot):
    assert lrrs.diff(lot / "good", lot / "broken")._repr_html_().count("<svg") == 3


def test_a_comparison_lists_its_methods(lot):
    assert "Trupke" in lrrs.compare(lot / "good")._repr_html_()


def test_a_lot_lists_the_cells_that_did_not_pass():
    summary = summarise_lot("lot", [error_row("A7", "input", "no frames")], read_limits(LIMITS))
    assert "no frames" in summary._repr_html_()
