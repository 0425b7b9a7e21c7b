"""The junction's voltage in each frame, as the diagnosis and the comparison both show it."""

import xarray as xr

from lrrs.viewer.figures import MapPicture


def on_pixels(values: xr.DataArray) -> xr.DataArray:
    """A map on (y, x), also where that of a large frame is binned."""
    return values.rename({dim: dim[0] for dim in ("y_binned", "x_binned") if dim in values.dims})


def voltage_choices(maps: xr.Dataset) -> dict[str, object]:
    """What `junction_voltages.html` needs. The frame that calibrates the others is left out."""
    frames = []
    if (voltages := maps.get("junction_voltage")) is not None:
        frames = list(on_pixels(voltages).drop_sel(frame=voltages.attrs["calibration_frame"]))
    in_mv = [(1e3 * frame).assign_attrs(units="mV") for frame in frames]
    return {
        "frame_titles": dict(enumerate(map(_title, frames))),
        "voltages": [MapPicture(each, "Junction voltage", "viridis") for each in in_mv],
    }


def _title(frame: xr.DataArray) -> str:
    name, voltage_v, current_a = (frame[key].item() for key in ("frame", "voltage_v", "current_a"))
    return f"{name}: {voltage_v:.4f} V, {current_a:.3g} A"
