"""One run from end to end: graphs in memory, the driver, and the delivery of rows."""
