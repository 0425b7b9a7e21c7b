"""The names in a result's folder."""

MAPS_NAME = "maps.nc"
ZARR_NAME = "maps.zarr"
SUMMARY_NAME = "summary.json"
REPORT_NAME = "report.html"
TIFF_NAME = "rs.tif"
PARTS_NAME = "cells"
DIAGNOSIS_MAPS_NAME = "diagnosis.nc"
DIAGNOSIS_NAME = "diagnosis.json"

# A diagnosis explains the result beside it, and goes with it.
DIAGNOSIS_NAMES = (REPORT_NAME, DIAGNOSIS_MAPS_NAME, DIAGNOSIS_NAME)
# The summary comes last, so that it never stands beside files of another run.
RESULT_NAMES = (ZARR_NAME, TIFF_NAME, *DIAGNOSIS_NAMES, MAPS_NAME, SUMMARY_NAME)
