"""Runs jobs on a runner: budget, shipping, checkpoints and accounting."""
