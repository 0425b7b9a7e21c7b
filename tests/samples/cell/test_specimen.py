import imageio.v3 as imageio
import numpy as np
import pytest
import tifffile
from cells import small_cell

from lrrs.core.errors import InputError
from lrrs.mapping.network import Network, small_signal
from lrrs.samples.cell.specimen import build_specimen
from lrrs.samples.description.cell_tables import Maps
from lrrs.samples.description.model import CellDescription


def response_of(description):
    network = Network(build_specimen(description).cell, 1e-7)
    return small_signal(network, network.solve(current_a=0.0, suns=0.05))


def cell_with(**defect):
    return build_specimen(small_cell(defects=[defect])).cell


@pytest.fixture(scope="module")
def sound():
    return response_of(small_cell())


@pytest.mark.parametrize("mesh_mm", [0.4, 0.1, 0.025])
def test_the_metal_covers_its_stated_area_on_any_mesh(mesh_mm):
    description = small_cell(cell={"width_mm": 8.0, "height_mm": 6.0, "mesh_mm": mesh_mm})
    open_share = 1 - build_specimen(description).cell.layout.metal_share.mean()
    assert open_share == pytest.approx((1 - 1.2 / 8) * (1 - 0.05 / 2), rel=1e-6)


def test_horizontal_busbars_give_the_turned_map(sound):
    turned = small_cell(
        cell={"width_mm": 24.0, "height_mm": 32.0}, grid={"busbar_direction": "horizontal"}
    )
    np.testing.assert_allclose(response_of(turned).rs_ohm_cm2.T, sound.rs_ohm_cm2, atol=1e-4)


def test_chamfers_take_their_triangles():
    cell = build_specimen(small_cell(cell={"chamfer_mm": 6.0})).cell
    assert 7.68 - cell.area_cm2 == pytest.approx(2 * 0.6**2, rel=0.08)


@pytest.mark.parametrize(("shape", "exact_ohm_cm2"), [("disc", 90 * 0.04 / 8), ("strip", 4.8)])
def test_bare_shapes_have_their_textbook_resistance(shape, exact_ohm_cm2):
    # ρ·r²/8 and ρ·L²/3, under light so weak that the diodes take no current sideways.
    description = CellDescription().changed(
        cell={"shape": shape, "width_mm": 4.0, "mesh_mm": 0.08},
        electrical={"series_ohm_cm2": 0, "jph_ma_cm2": 0.1},
    )
    assert response_of(description).rs_lumped_ohm_cm2 == pytest.approx(exact_ohm_cm2, rel=0.005)


def test_a_mask_of_the_grid_gives_the_grids_map(tmp_path):
    probes = {"probes_mm": [(16.2, 12.2)]}
    drawn = small_cell(grid=probes)
    share = build_specimen(drawn).cell.layout.metal_share
    # Eight rows of the image to a node, of which a finger covers one.
    image = (np.kron(share, np.ones((8, 1))) > np.tile(np.arange(8) / 8, 60)[:, None]) * 255
    imageio.imwrite(tmp_path / "grid.png", np.dstack([image] * 3).astype(np.uint8))
    masked = small_cell(grid=probes | {"mask": str(tmp_path / "grid.png")})
    np.testing.assert_allclose(
        response_of(masked).rs_ohm_cm2, response_of(drawn).rs_ohm_cm2, atol=1e-4
    )


@pytest.mark.parametrize("flip", [1, -1])
def test_a_thin_slanting_line_conducts(tmp_path, flip):
    imageio.imwrite(tmp_path / "line.png", 255 * np.eye(20, dtype=np.uint8)[:, ::flip])
    description = small_cell(
        cell={"width_mm": 8.0, "height_mm": 8.0},
        grid={"mask": str(tmp_path / "line.png"), "probes_mm": [(4 - 3.9 * flip, 0.1)]},
    )
    assert response_of(description).rs_ohm_cm2[:, ::flip][-1, -1] < 0.3


@pytest.mark.parametrize("name", sorted(set(Maps.model_fields) - {"light"}))
def test_a_map_has_the_units_of_its_number(tmp_path, name):
    value = 3 * getattr(small_cell().electrical, name) or 0.1
    tifffile.imwrite(tmp_path / "map.tif", np.full((7, 9), value))
    mapped = build_specimen(small_cell(maps={name: str(tmp_path / "map.tif")})).cell
    stated = build_specimen(small_cell(electrical={name: value})).cell
    field = name.replace("_mohm", "_ohm").replace("_ma_", "_a_")
    np.testing.assert_allclose(getattr(mapped, field), getattr(stated, field), rtol=1e-9)


def test_a_light_map_shades_the_cell(tmp_path):
    tifffile.imwrite(tmp_path / "light.tif", np.array([[1.0, 0.0], [1.0, 0.0]]))
    light = build_specimen(small_cell(maps={"light": str(tmp_path / "light.tif")})).light
    np.testing.assert_allclose(light[30], np.arange(80) < 40, atol=1e-9)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "does not exist"),
        (b"II*\0damaged", "damaged"),
        (np.zeros((4, 4)), "positive"),
        (np.full((4, 4), np.nan), "finite"),
        (np.ones((4, 4, 3), np.uint8), "grey"),
    ],
)
def test_an_unusable_map_is_named(tmp_path, content, cause):
    path = tmp_path / "sheet.tif"
    if isinstance(content, bytes):
        path.write_bytes(content)
    elif content is not None:
        tifffile.imwrite(path, content)
    with pytest.raises(InputError, match=rf"sheet\.tif.*{cause}"):
        build_specimen(small_cell(maps={"sheet_ohm_sq": str(path)}))


def test_a_selective_emitter_reaches_as_far_as_stated():
    description = small_cell(
        cell={"width_mm": 8.0, "height_mm": 2.0, "mesh_mm": 0.025},
        selective_emitter={"sheet_ohm_sq": 40.0, "margin_mm": 0.1},
    )
    sheet = build_specimen(description).cell.sheet_ohm_sq
    assert np.count_nonzero(sheet[:, 0] == 40) * 0.025 == pytest.approx(0.05 + 2 * 0.1)


def test_grains_spread_j01_as_stated():
    description = small_cell(grains={"strength": 0.4, "size_mm": 4.0})
    logarithm = np.log(build_specimen(description).cell.j01_a_cm2 / 6e-13)
    assert logarithm.mean() == pytest.approx(0, abs=1e-9)
    assert logarithm.std() == pytest.approx(0.4, rel=0.25)


def test_a_shunt_has_its_stated_resistance_even_at_the_edge():
    cell = cell_with(kind="shunt", x_mm=0.1, y_mm=6.0, resistance_ohm=50.0)
    assert (cell.layout.area_cm2 / cell.shunt_ohm_cm2).sum() == pytest.approx(1 / 50 + 7.68e-5)


def test_a_crack_takes_the_photocurrent_of_what_it_cuts_off():
    cracked = Network(cell_with(kind="crack", x_mm=8.0, y_mm=0.0, to_x_mm=8.0, to_y_mm=24.0))
    point = cracked.solve(voltage_v=0.0)
    # The busbar shades 1.2 mm, and the crack's own nodes are cut off as well.
    assert -point.current_a / point.photocurrent_a == pytest.approx(1 - 8.4 / 30.8, abs=0.02)


def test_a_poor_contact_adds_its_resistance_where_it_lies(sound):
    defect = {"kind": "poor-contact", "x_mm": 6.0, "y_mm": 12.0, "radius_mm": 5.0, "factor": 6.0}
    extra = response_of(small_cell(defects=[defect])).rs_ohm_cm2 - sound.rs_ohm_cm2
    assert extra[30, 15] == pytest.approx(5 * 0.001 * 2 / 0.05, rel=0.1)
    assert abs(extra[30, 60]) < 0.01


def test_an_unconnected_busbar_feeds_through_the_fingers():
    description = small_cell(
        grid={"busbars": 2}, defects=[{"kind": "unconnected-busbar", "busbar": 1}]
    )
    rs_map = response_of(description).rs_ohm_cm2
    # Each finger carries 0.8 cm of cell at the first busbar and 2.4 cm at the second.
    assert rs_map[32, 20] - rs_map[32, 60] == pytest.approx(0.5 * 0.2 * 1.6 * 1.48, rel=0.15)
