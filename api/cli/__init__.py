"""The `lrrs` command."""
