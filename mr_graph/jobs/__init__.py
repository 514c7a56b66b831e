"""MRJob classes: one round, or one fixed chain of rounds, each."""
