"""The defects of a finished map."""

from dataclasses import replace

from lrrs.mapping.assembly.evidence import Evidence
from lrrs.mapping.defects.placing import defects_of_map
from lrrs.mapping.result.summary import Summary

# Up to this many busbars are wide enough for soldered ribbons, and may have lost one.
_MOST_RIBBONS = 4


def with_defects(summary: Summary, evidence: Evidence) -> Summary:
    if not evidence.resistance.is_image:
        return summary
    measurement = evidence.measurement
    frame = None
    if summary.kind == "luminescence" and evidence.frame is not None:
        frame = evidence.frame.to_numpy()
    found = defects_of_map(evidence.reduction, summary, measurement.frames, frame)
    # Thin wires are only soldered in a module. A single cell of that design lies under probe bars.
    if measurement.module is None and (summary.cell.busbars or 0) > _MOST_RIBBONS:
        found = tuple(
            replace(each, kind="lifted-probe-bar") if each.kind == "unconnected-busbar" else each
            for each in found
        )
    return replace(summary, defects=found, defects_searched=True)
