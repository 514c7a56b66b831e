"""One module for each problem, and the command line."""
