"""What a lot shows as a whole."""
