"""A reader for each format, which tasks use to turn their share of a file into blocks."""
