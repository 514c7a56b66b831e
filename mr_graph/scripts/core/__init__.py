"""What the scripts share: chaining jobs without a driver, and starting the chain."""
