"""What `verify` runs."""

from mr_graph import moved

moved.forward(__name__)
