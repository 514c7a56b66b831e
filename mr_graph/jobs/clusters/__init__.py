"""Rounds for clusters of scored pairs."""
