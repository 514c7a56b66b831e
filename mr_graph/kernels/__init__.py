"""One-machine algorithms on arrays. Nothing here does I/O or imports mrjob."""
