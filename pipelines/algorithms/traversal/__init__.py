"""Chains of rounds for distances."""
