"""Faults of a cell description that lie between its tables."""

from collections.abc import Iterator
from pathlib import Path

from lrrs.core.errors import Fault, InputError
from lrrs.samples.description.cell_tables import FEWEST_NODES_ACROSS, MOST_NODES, Position
from lrrs.samples.description.model import CellDescription

Problem = tuple[str, str]

_NEED_FINGERS = ("broken-finger", "unconnected-busbar", "lifted-probe-bar")
_SOLUTIONS_PER_CURVE = 12
# Nodes times solutions: about half an hour of one processor.
_MOST_EFFORT = 4e8


def check_description(description: CellDescription, source: Path) -> None:
    """Raise an `InputError` with all that keeps `description` from being simulated."""
    problems = [
        problem
        for check in (
            _contacts,
            _grid,
            _defects,
            _module,
            _positions,
            _camera,
            _shots,
            _bench,
            _effort,
        )
        for problem in check(description)
    ]
    if problems:
        raise InputError.from_faults(Fault(str(source), *problem) for problem in problems)


def _contacts(description: CellDescription) -> Iterator[Problem]:
    wafer, grid = description.cell, description.grid
    has_wires = description.electrical.busbar_ohm_per_cm is not None
    if wafer.shape != "rectangle":
        if grid.model_fields_set or has_wires:
            yield f"a {wafer.shape} has no grid", "Remove [grid], or make the shape a rectangle"
    elif grid.mask:
        if not grid.probes_mm:
            yield "the mask has no contact", "Say where it is contacted: probes_mm = [[x, y]]"
        if has_wires or grid.pins or grid.probe_bar_width_mm or grid.frame_width_mm:
            yield (
                "a mask has no busbars of its own",
                "Remove pins, probe_bar_width_mm, frame_width_mm and busbar_ohm_per_cm",
            )
    elif not (grid.busbars or grid.frame_width_mm):
        yield "the grid has no busbar", "Raise busbars, or give frame_width_mm"
    elif grid.pins and grid.probes_mm:
        yield "both pins and probes_mm place the contacts", "Remove one of the two"


def _grid(description: CellDescription) -> Iterator[Problem]:
    wafer, grid = description.cell, description.grid
    if wafer.shape != "rectangle" or grid.mask:
        return
    across_mm, along_mm = wafer.size_mm[:: 1 if grid.busbar_direction == "vertical" else -1]
    if grid.finger_pitch_mm < grid.finger_width_um / 1000 + 2 * wafer.mesh_mm:
        yield (
            "the mesh has fewer than two nodes between neighbouring fingers",
            "Lower mesh_mm. For a camera that does not resolve the fingers, raise its binning",
        )
    if grid.finger_pitch_mm > along_mm:
        yield "finger_pitch_mm is larger than the cell", "Give the pitch in mm"
    hidden_mm = max(grid.busbar_width_mm, grid.probe_bar_width_mm) + 2 * wafer.mesh_mm
    frame_mm = 2 * (grid.frame_width_mm + wafer.mesh_mm) if grid.frame_width_mm else 0
    if grid.busbars * hidden_mm + frame_mm > across_mm or frame_mm > along_mm:
        yield "the busbars cover the whole cell", "Use fewer or narrower busbars"


def _defects(description: CellDescription) -> Iterator[Problem]:
    grid = description.grid
    has_metal = description.cell.shape == "rectangle"
    has_contact_resistance = (
        description.electrical.contact_mohm_cm2 or description.maps.contact_mohm_cm2
    )
    for number, defect in enumerate(description.defects, 1):
        place = f"defects, entry {number}"
        lacks_fingers = defect.kind in _NEED_FINGERS and (grid.mask or not has_metal)
        if lacks_fingers or (defect.kind == "poor-contact" and not has_metal):
            yield f"{place}: {defect.kind} needs fingers and busbars", "Remove the defect"
        elif defect.kind == "poor-contact" and not has_contact_resistance:
            yield f"{place}: its factor multiplies a resistance of 0", "Raise contact_mohm_cm2"
        elif "busbar" in defect.model_fields_set and defect.busbar > grid.busbars:
            yield f"{place}: there is no busbar {defect.busbar}", f"Count from 1 to {grid.busbars}"


def _module(description: CellDescription) -> Iterator[Problem]:
    module = description.module
    if module and description.kind != "luminescence":
        yield "a module is simulated only in luminescence", "Remove [module], or change the kind"
    for number, defect in enumerate(description.defects, 1):
        if module is None and defect.cell is not None:
            yield f"defects, entry {number} names a cell of no module", "Add [module]"
        elif module and defect.cell not in module.names:
            yield (
                f"defects, entry {number} names no cell of the module",
                f'Give it a cell, from cell = "r1c1" to cell = "{module.names[-1]}"',
            )


def _positions(description: CellDescription) -> Iterator[Problem]:
    positions: list[tuple[str, Position]] = [
        *(("a probe", probe) for probe in description.grid.probes_mm),
        *(("a site", site) for site in description.spot.sites_mm),
    ]
    for number, defect in enumerate(description.defects, 1):
        positions.append((f"defects, entry {number}", (defect.x_mm, defect.y_mm)))
        positions.append((f"the end of defects, entry {number}", (defect.to_x_mm, defect.to_y_mm)))
    width_mm, height_mm = description.cell.size_mm
    for name, (x_mm, y_mm) in positions:
        if not (0 <= x_mm <= width_mm and 0 <= y_mm <= height_mm):
            yield (
                f"{name} at x = {x_mm:g}, y = {y_mm:g} mm lies off the cell",
                f"Keep x within 0 to {width_mm:g} mm and y within 0 to {height_mm:g} mm",
            )


def _camera(description: CellDescription) -> Iterator[Problem]:
    camera, (rows, columns) = description.camera, description.cell.mesh_shape
    border = 2 * camera.border_mm / description.cell.mesh_mm
    height, width = description.scene_shape
    if (height + border) * (width + border) > 4 * MOST_NODES:
        yield "the frames would be too large", "Lower the camera's border_mm, or raise mesh_mm"
    if min(rows, columns) < FEWEST_NODES_ACROSS * camera.binning:
        yield f"the cell is fewer than {FEWEST_NODES_ACROSS} pixels across", "Lower the binning"
    if camera.hot_pixels > rows * columns / camera.binning**2:
        yield "there are more hot pixels than pixels of cell", "Lower hot_pixels"


def _shots(description: CellDescription) -> Iterator[Problem]:
    shots = description.shots
    lists = {
        "shots, dark_current_suns": shots.dark_current_suns,
        "shots, load_suns": shots.load_suns,
        "curves, suns": description.curves.suns,
        "spot, suns": description.spot.suns,
    }
    for name, values in lists.items():
        # Files are named after these values.
        if len({f"{value:g}" for value in values}) < len(values):
            yield f"{name} holds a value twice", "List each value once"
    if set(shots.frames) == {"load"} and max(shots.load_suns, default=0) <= max(
        shots.dark_current_suns
    ):
        yield "a working point has no frame", "Raise load_suns above every dark_current_suns"
    if description.kind == "irradiation" and len(shots.dark_current_suns) > 1:
        yield "a spot scan has one working point", "Give one value for dark_current_suns"


def _bench(description: CellDescription) -> Iterator[Problem]:
    bench, shots = description.bench, description.shots
    if description.kind != "luminescence" and (bench.repeat_reference or not bench.lamp):
        yield "lamp and repeat_reference are for luminescence", "Remove them from [bench]"
    elif not bench.lamp and ("el" not in shots.frames or len(shots.dark_current_suns) < 2):
        yield (
            "a bench without a lamp needs electroluminescence at two currents",
            'In [shots], list "el" under frames, and two values under dark_current_suns',
        )


def _effort(description: CellDescription) -> Iterator[Problem]:
    shots, spot = description.shots, description.spot
    curves = len(description.curves.suns)
    if description.kind == "irradiation":
        curves += (len(spot.sites_mm) or spot.sites_across**2) * len(spot.suns)
    frames = len(shots.dark_current_suns) * (4 + len(shots.load_suns))
    solutions = frames + _SOLUTIONS_PER_CURVE * curves
    solutions *= 1 + len({defect.cell for defect in description.defects} - {None})
    rows, columns = description.cell.mesh_shape
    if rows * columns * solutions > _MOST_EFFORT:
        yield (
            f"this asks for about {solutions:,} solutions of {rows * columns:,} nodes",
            "Raise mesh_mm, or ask for fewer sites, curves or working points",
        )
