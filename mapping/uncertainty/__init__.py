"""The budget of uncertainty of a map, the same for luminescence, CELLO and spot scans."""
