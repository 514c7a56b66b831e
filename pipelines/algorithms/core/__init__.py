"""The code that the chains of all families share: steps on tables of vertices, and forecasts."""
