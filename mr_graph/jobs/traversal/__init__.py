"""Jobs for distances."""
