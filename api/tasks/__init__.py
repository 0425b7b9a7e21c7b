"""The work of each command, from paths to a folder of results."""
