"""From stacks and scans to maps, with their checks, defects and QA; the network model."""
