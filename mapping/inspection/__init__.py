"""What someone who inspects a cell asks for: regions, profiles and the mask."""
