"""Writing rows for the user."""
