"""Chains of rounds for dividing a graph into parts with few edges between them."""
