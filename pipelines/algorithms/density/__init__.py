"""Chains of rounds for the densest subgraph."""
