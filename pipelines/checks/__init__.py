"""What `verify` runs."""

from mr_graph import moved

__getattr__ = moved.forwarding(__name__)
