"""Jobs for running vertex programs."""
