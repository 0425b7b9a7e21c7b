"""Results that are assembled from a given map of Rs, with no frames behind them."""

from dataclasses import replace

import numpy as np

from lrrs.imaging.measurement.model import Measurement
from lrrs.mapping.local.local_maps import LocalMaps, PointConditions, ResistanceMaps
from lrrs.mapping.pipeline import finish_maps
from lrrs.mapping.result.defect import Defect
from lrrs.mapping.result.summary import CellSummary, Summary

AREA_CM2, PIXEL_MM, CURRENT_STEP_A = 100.0, 0.5, 2.0


def result_of(rs_ohm_cm2, calibration="absolute", **changes):
    """`rs_ohm_cm2` is on (working point, y, x). Working point n lies at n amperes."""
    rs = np.asarray(rs_ohm_cm2, dtype=np.float32)
    resistance = ResistanceMaps(
        rs_ohm_cm2=rs,
        sigma_ohm_cm2=np.where(np.isnan(rs), np.nan, 0.001).astype(np.float32),
        exclusion=np.isnan(rs[0]).astype("u1"),
        points=tuple(
            PointConditions(at + 1.0, 2.6 / (at + 1), CURRENT_STEP_A) for at in range(len(rs))
        ),
        is_image=False,
        **changes,
    )
    cell = CellSummary("plain", area_cm2=AREA_CM2, pixel_mm=PIXEL_MM)
    summary = Summary(kind="luminescence", calibration=calibration, cell=cell)
    local = LocalMaps(summary, resistance=resistance)
    return finish_maps(local, Measurement(cell={"area_cm2": AREA_CM2}))


def ramp(rows=40, columns=101):
    """Rs rises by 0.002 with each column, from 0.4."""
    return np.broadcast_to(0.4 + 0.002 * np.arange(columns), (1, rows, columns)).copy()


def changed(result, **summary_changes):
    return replace(result, summary=replace(result.summary, **summary_changes))


def defect_at(row, column, kind="broken-finger", loss_mw=2.0):
    box = row - 2, column - 4, row + 3, column + 5
    return Defect(kind, row, column, *box, 45, 45 * PIXEL_MM**2, 0.3, loss_mw, 12.0)
