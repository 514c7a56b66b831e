"""Chains of rounds for spanning forests and components."""
