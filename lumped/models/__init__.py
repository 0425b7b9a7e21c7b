"""What is fitted to curves: the diode, the two-light-level slope, the modified circuit."""
