"""From camera files to a lazy stack of calibrated counts."""
