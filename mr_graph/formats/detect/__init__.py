"""Detecting from a sample how a file is to be read. This is done once, in the driver."""
