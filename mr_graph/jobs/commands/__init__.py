"""Jobs for the commands that solve no problem."""
