"""What the jobs of all families use: the base class, the shuffle, joins and names."""
