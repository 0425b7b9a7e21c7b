"""From the measurement file and camera files to calibrated, masked, lazy stacks."""
