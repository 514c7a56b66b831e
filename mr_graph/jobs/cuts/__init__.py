"""Jobs for minimum cuts."""
