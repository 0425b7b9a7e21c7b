"""The local maps that every kind of input hands over, and their reduction."""
