"""One module for each command: its name is the command and its `run` the entry point."""
