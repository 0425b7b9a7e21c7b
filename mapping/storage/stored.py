"""What NetCDF and Zarr results share: the dataset carries its summary and a format number."""

import json
from pathlib import Path

import xarray as xr

from lrrs.core.errors import InputError, refuse_newer_format
from lrrs.core.files.authorship import SOFTWARE
from lrrs.core.files.strict_json import to_plain
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.storage.summary_json import parse_summary

MAPS_FORMAT = 1
CONVENTIONS = "CF-1.11"
MOST_BYTES_TO_LOAD = 64 * 2**20


def plane_names(maps: xr.Dataset) -> list[str]:
    """The variables on the full pixel grid."""
    return [str(name) for name, array in maps.data_vars.items() if array.dims[-2:] == ("y", "x")]


def stored_dataset(result: MapResult) -> xr.Dataset:
    return result.maps.drop_encoding().assign_attrs(
        Conventions=CONVENTIONS,
        format=MAPS_FORMAT,
        software=SOFTWARE,
        summary=json.dumps(to_plain(result.summary), allow_nan=False),
    )


def result_from_stored(maps: xr.Dataset, path: Path) -> MapResult:
    """The reverse of `stored_dataset`, for a dataset that was read from `path`."""
    if "summary" not in maps.attrs or "format" not in maps.attrs:
        raise InputError(path, "lrrs did not write this file", "Open the maps.nc of a result")
    refuse_newer_format(path, maps.attrs["format"], MAPS_FORMAT)
    return MapResult(maps, parse_summary(maps.attrs.pop("summary"), path))
