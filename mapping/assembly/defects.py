"""The defects of a finished map."""

from dataclasses import replace

from lrrs.mapping.assembly.evidence import Evidence
from lrrs.mapping.defects.placing import defects_of_map
from lrrs.mapping.result.summary import Summary

# Without a lamp, recombination alone moves the map by up to this share of its mean.
_RECOMBINATION_LEAK = 0.15


def with_defects(summary: Summary, evidence: Evidence) -> Summary:
    if not evidence.resistance.is_image:
        return summary
    reduction = evidence.reduction
    found = defects_of_map(reduction, summary, evidence.measurement.frames)
    if summary.calibration == "approximate":
        least = _RECOMBINATION_LEAK * reduction.mean_ohm_cm2[reduction.lead]
        found = tuple(each for each in found if not 0 < (each.excess_rs_ohm_cm2 or 0) < least)
    return replace(summary, defects=found, defects_searched=True)
