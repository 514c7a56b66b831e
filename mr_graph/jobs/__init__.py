"""The MRJob classes. Each class is one round, or one fixed chain of rounds."""
