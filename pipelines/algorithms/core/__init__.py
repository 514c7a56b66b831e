"""What the chains of all families use: steps on tables of vertices, and forecasts."""
