"""Chains of rounds for assignments that have minimums, or that look for the least cost."""
