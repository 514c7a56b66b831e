"""Chains of rounds for clusters of scored pairs."""
