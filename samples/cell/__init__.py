"""From a description to the cell that the network model solves."""
