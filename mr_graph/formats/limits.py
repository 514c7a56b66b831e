"""The limits that keep a reader's memory and time bounded, whatever a file holds."""

#: Bytes in a line. Adjacency lists and METIS files are read word by word, and have no such limit.
MAX_LINE = 8 << 20
#: Bytes between a pair of quotes.
MAX_QUOTED = 1 << 20
#: Bytes in the name of a vertex.
MAX_NAME = 1 << 16
#: About the most bytes that a reader takes from a table at a time. It makes a few copies of them.
BATCH_BYTES = 2 << 20


def most_vertices(file_bytes: int) -> int:
    """Return how many vertices a file of this size may declare."""
    return 10_000_000 + 100 * file_bytes
