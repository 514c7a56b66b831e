"""Jobs for spanning forests and components."""
