"""From a map to its causes: the emitter, the fingers, the remainder and local defects."""

from lrrs.mapping.diagnosis.analysis import diagnose_result
from lrrs.mapping.diagnosis.findings import Diagnosis, DiagnosisSummary, StatedGrid

__all__ = ["Diagnosis", "DiagnosisSummary", "StatedGrid", "diagnose_result"]
