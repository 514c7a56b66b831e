"""Chains of rounds for running vertex programs."""
