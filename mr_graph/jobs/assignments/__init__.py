"""The rounds of assignments that have minimums, or that look for the least cost."""
