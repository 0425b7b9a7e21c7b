"""The luminescence that depends on voltage, for methods that work on the frames themselves."""

import dask.array as da
import xarray as xr

from lrrs.imaging.calibration.stack import lazy_stack
from lrrs.imaging.measurement.model import Measurement
from lrrs.mapping.luminescence.frames import prepare_frames
from lrrs.mapping.luminescence.groups import biased_shots
from lrrs.mapping.luminescence.response import net_counts


def luminescence_flux(measurement: Measurement) -> xr.DataArray:
    """Φ = C·exp(U/Vt) in counts per second, lazy, on (frame, y, x).

    It is aligned and free of the dark and short-circuit signals, as `map_measurement` uses it.
    """
    frames = prepare_frames(measurement)
    counts = lazy_stack(frames.calibration)["counts"]
    biased = biased_shots(frames.shots)
    terms = [frames.terms[index] for index in biased]
    planes = [
        counts.data.map_blocks(net_counts, each, drop_axis=0, dtype="f4") / each.exposure_s
        for each in terms
    ]
    flux = counts.isel(frame=biased).copy(data=da.stack(planes)).rename("flux")
    voltages_v = flux["voltage_v"].copy(data=[each.voltage_v for each in terms])
    return flux.assign_coords(voltage_v=voltages_v).assign_attrs(units="count/s")
