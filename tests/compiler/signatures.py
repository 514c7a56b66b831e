"""Compare `signatures.txt` with what has been compiled here. With --write, bring it up to date."""

import inspect
import sys

from mr_graph.compiler.ahead import is_kept
from mr_graph.compiler.cache import kept_lines
from mr_graph.compiler.signatures import LISTING, listed, read_line


def is_current(line):
    """Say if the line is of a kernel of ours that has machine code for its present source."""
    try:
        kernel, signature = read_line(line)
    except (ImportError, AttributeError):
        return False
    takes = len(inspect.signature(kernel.py_func).parameters)
    return line.startswith('[".') and takes == len(signature) and is_kept(line)


if __name__ == "__main__":
    compiled = set(filter(is_current, kept_lines()))
    if "--write" in sys.argv:
        LISTING.write_text("".join(f"{line}\n" for line in sorted(compiled)))
    elif unlisted := sorted(compiled - set(listed())):
        sys.exit("\n".join(["`mr-graph compile` lacks these; run `make signatures`:", *unlisted]))
