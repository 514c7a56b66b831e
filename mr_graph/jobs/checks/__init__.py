"""Jobs for checking results."""

from mr_graph import moved

moved.forward(__name__)
