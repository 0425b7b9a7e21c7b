"""Single pictures, of which nothing is known but their pixels."""
