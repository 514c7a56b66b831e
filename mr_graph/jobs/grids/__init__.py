"""Jobs for matchings and covers of grids."""

from mr_graph import moved

moved.forward(__name__)
