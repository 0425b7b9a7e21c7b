"""What the lumped analysis finds."""
