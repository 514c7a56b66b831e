"""Chains of rounds for matchings and covers."""
