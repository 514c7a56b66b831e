"""What a person reads of a result: the summary, the HTML page, and pictures."""
