"""Text, TOML and JSON files, read as people save them and written whole or not at all."""
