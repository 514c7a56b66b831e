"""Jobs for matchings and covers."""
