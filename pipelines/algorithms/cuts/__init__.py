"""Chains of rounds for minimum cuts."""
