"""The command line, and the commands other than problems, such as `stats` and `pack`."""
