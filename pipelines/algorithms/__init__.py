"""Chains of rounds, in a folder for each family of problems."""
