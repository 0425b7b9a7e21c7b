"""The names in a result's folder."""

MAPS_NAME = "maps.nc"
ZARR_NAME = "maps.zarr"
SUMMARY_NAME = "summary.json"
REPORT_NAME = "report.html"
TIFF_NAME = "rs.tif"
PARTS_NAME = "cells"
DIAGNOSIS_MAPS_NAME = "diagnosis.nc"
DIAGNOSIS_NAME = "diagnosis.json"

# The summary comes last, so that it never stands beside files of another run.
RESULT_NAMES = (ZARR_NAME, TIFF_NAME, REPORT_NAME, MAPS_NAME, SUMMARY_NAME)
