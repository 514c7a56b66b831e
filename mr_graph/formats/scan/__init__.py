"""Compiled scanners, which find the cells and numbers in a buffer of text."""
