"""Bytes to edge blocks and back. Nothing here knows an algorithm."""
