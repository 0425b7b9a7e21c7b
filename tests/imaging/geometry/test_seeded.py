"""Simulated pictures with varied counts, angles, distortion and damage, and what doubt is for."""

import numpy as np
import pytest
from cell_pictures import paint, paint_module
from layout_pictures import KINDS, draw

from lrrs.imaging.geometry import StatedLayout, find_layout


@pytest.mark.parametrize("kind", KINDS)
def test_no_count_is_wrong_without_doubt(kind):
    pictures = [draw(kind, seed) for seed in range(6)]
    outcomes = [picture.outcome(find_layout(picture.image)) for picture in pictures]
    assert "silently wrong" not in outcomes
    assert "right" in outcomes


def test_a_torn_edge_may_hide_busbars():
    picture = paint(busbars=6, shade=lambda down, across: across > 0.17 + 0.15 * down)
    layout = find_layout(picture.image)
    assert layout.verdict == "doubtful"
    assert "--busbars" in layout.notes[0].text


def test_more_busbars_than_there_are_lines_are_contradicted():
    image = paint((60, 66), busbars=12, busbar_px=1.5).image
    layout = find_layout(image, StatedLayout(busbars=24, busbar_direction="vertical"))
    assert "layout-contradicted" in [note.code for note in layout.notes]


def test_a_dim_string_is_counted():
    image, _ = paint_module(6, 10, size=(70, 70))
    image[: len(image) // 3] *= 0.04
    layout = find_layout(image)
    assert (layout.rows, layout.columns, layout.busbars) == (6, 10, 3)


def test_a_picture_on_white_paper_keeps_its_place():
    image, centres = paint_module(2, 3)
    page = np.pad(image, ((40, 90), (70, 30)), constant_values=1.3 * image.max())
    layout = find_layout(page)
    assert (layout.verdict, layout.rows, layout.columns, layout.busbars) == ("found", 2, 3, 3)
    edge = layout.cells[0].outline_px
    middle = (edge.min(axis=0) + edge.max(axis=0)) / 2
    assert middle == pytest.approx(np.add(centres[0, 0], (40, 70)), abs=1)


def test_stated_busbars_do_not_cut_one_cell_in_two_unsaid():
    image = paint((360, 360), busbars=18, busbar_px=1.5).image
    notes = find_layout(image, StatedLayout(busbars=9)).notes
    assert "one cell with 18 vertical busbars" in notes[0].text
