"""The rounds of a cut between two sets of vertices."""
