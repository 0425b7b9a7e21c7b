"""The plugin's dock: one panel for each task, around one session."""
