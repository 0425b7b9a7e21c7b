"""The checks that hold a finished map against physics."""
