"""From a measurement or a picture to its result."""

from dataclasses import replace
from pathlib import Path

from lrrs.core.notes import noted
from lrrs.imaging.measurement.model import Measurement
from lrrs.mapping.assembly.dataset import build_dataset
from lrrs.mapping.assembly.defects import with_defects
from lrrs.mapping.assembly.evidence import gather_evidence
from lrrs.mapping.assembly.intervals import with_intervals
from lrrs.mapping.assembly.sources import PictureSource, Source, open_source, with_provenance
from lrrs.mapping.assembly.working_points import with_checked_figures
from lrrs.mapping.checks.busbar_contrast import inverted_pattern
from lrrs.mapping.checks.cautions import map_cautions
from lrrs.mapping.checks.split import Split
from lrrs.mapping.local.local_maps import LocalMaps
from lrrs.mapping.local.one_cell import for_one_cell
from lrrs.mapping.module.ranking import with_ranked_cells
from lrrs.mapping.result.map_result import MapResult


def map_measurement(
    source: Source,
    *,
    dark_current_a: float | None = None,
    cells: tuple[int, int] | None = None,
    busbars: int | None = None,
) -> MapResult:
    """Map a measurement or one image, and check the result.

    The maps of large frames stay lazy: they are computed from the input again when their pixels
    are asked for.

    Args:
        source: A measurement file, its folder, a `Measurement`, or one image.
        dark_current_a: Map only the working point nearest this total dark current.
        cells: The rows and columns of cells, as the picture is shown. Found if not given.
        busbars: The busbars of each cell, 0 for none. Found if not given.

    Returns:
        The maps in Ω·cm², and the summary with its intervals, checks, defects and notes.

    Raises:
        InputError: If the input cannot be used.
    """
    return map_source(open_source(source, dark_current_a, cells, busbars))


def map_source(source: Measurement | PictureSource, store: Path | None = None) -> MapResult:
    """Map an opened source. Large maps are written to the NetCDF file `store` in the same pass."""
    measurement = source if isinstance(source, Measurement) else None
    return with_provenance(finish_maps(_local_maps(source), measurement, store), source)


def finish_maps(
    local: LocalMaps,
    measurement: Measurement | None,
    store: Path | None = None,
    split: Split | None = None,
) -> MapResult:
    """The steps that all kinds of input share. The cells of a module take over its `split`."""
    summary = local.summary
    if measurement is None or local.resistance is None:
        parts = {name: finish_maps(part, None) for name, part in local.parts.items()}
        places = tuple(
            replace(each, defects=len(parts[each.name].summary.defects))
            if each.name in parts
            else each
            for each in summary.cells
        )
        return MapResult(local.maps, replace(summary, cells=places, **noted(summary.notes)), parts)

    evidence = gather_evidence(for_one_cell(measurement), local, store, split)
    parts = {
        name: finish_maps(part, measurement, split=evidence.split)
        for name, part in local.parts.items()
    }
    summary = with_checked_figures(summary, evidence)
    summary = summary if parts else with_defects(summary, evidence)
    summary = with_intervals(summary, evidence)
    cells = {name: part.summary for name, part in parts.items()}
    summary = with_ranked_cells(summary, local, cells, measurement) if parts else summary
    notes = [
        *summary.notes,
        *inverted_pattern(evidence.reduction.overview, summary.cell, [*cells.values()]),
        *map_cautions(summary, evidence.split, local.curves),
    ]
    maps = build_dataset(evidence, summary, local.maps)
    return MapResult(maps, replace(summary, **noted(notes)), parts)


def _local_maps(source: Measurement | PictureSource) -> LocalMaps:
    # Each kind loads only its own libraries.
    if isinstance(source, PictureSource):
        from lrrs.mapping.picture.relative_maps import picture_maps

        return picture_maps(source.path, source.stated)
    if source.kind == "irradiation":
        from lrrs.mapping.irradiation.scan import scan_maps

        return scan_maps(source)
    if source.kind == "cello":
        from lrrs.mapping.cello.maps import cello_maps

        return cello_maps(source)
    from lrrs.mapping.luminescence.maps import luminescence_maps

    return luminescence_maps(source)
