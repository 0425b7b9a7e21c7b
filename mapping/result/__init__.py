"""What a result holds: its maps, figures, verdicts and defects."""
