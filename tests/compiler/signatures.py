"""Compare `signatures.txt` with what has been compiled here. With --write, bring it up to date."""

import inspect
import sys

from mr_graph.compiler.ahead import is_kept
from mr_graph.compiler.cache import kept_lines
from mr_graph.compiler.signatures import LISTING, line_for, listed, read_line


def still_called_so(line):
    """Return the line as it is now written, unless its kernel is gone or takes other arguments."""
    try:
        kernel, signature = read_line(line)
        takes = len(inspect.signature(kernel.py_func).parameters)
    except (ImportError, AttributeError):
        return None
    return (
        line_for(kernel, signature) if line.startswith('[".') and takes == len(signature) else None
    )


if __name__ == "__main__":
    compiled = set(filter(is_kept, filter(None, map(still_called_so, kept_lines()))))
    if "--write" in sys.argv:
        lines = compiled | set(filter(None, map(still_called_so, listed())))
        LISTING.write_text("".join(f"{line}\n" for line in sorted(lines)))
    elif unlisted := sorted(compiled - set(listed())):
        sys.exit("\n".join(["`mr-graph compile` lacks these; run `make signatures`:", *unlisted]))
