"""One run from end to end: reading graphs in memory, the driver, and the delivery of rows."""
