"""Plain mrjob scripts of several steps, which run without the driver: text in, and rows out."""
