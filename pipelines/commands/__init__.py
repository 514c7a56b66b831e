"""The command line, and the commands that solve no problem."""
