"""Jobs for matchings and covers of grids."""

from mr_graph import moved

__getattr__ = moved.forwarding(__name__)
