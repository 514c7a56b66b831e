"""Finding out from a sample, once and in the driver, how a file is to be read."""
