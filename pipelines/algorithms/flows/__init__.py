"""Chains of rounds for the lightest cut between two sets of vertices."""
