"""The data type of the ids in a result, which is their type in the input if the input had types.

A type is named as Arrow prints it. `output/typed.py` turns names into values of such a type.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from mr_graph.formats.layout import Source

TEXT, WHOLE = "string", "int64"
#: Goes before a binary type whose values are named in hexadecimal.
HEX = "hex "


def types_of_end(sources: Sequence[Source], end: int | None) -> set[str]:
    """Return the types of all the sources (0), targets (1) or vertices. Text has the type "".

    Under `--record`, the sources are the records, and the targets are the values, which are text.
    """
    layouts = {source.layout for source in sources}
    found = set()
    # A file without rows has whatever type its writer likes.
    for layout in [layout for layout in layouts if layout.edges != 0] or layouts:
        own = layout.id_types or (("", WHOLE) if layout.format == "npy" else ("",))
        if end is not None and len(layout.id_types) == 2:
            own = (own[end],)
        found |= {HEX * (layout.hex_ids and "binary" in name) + name for name in own}
    return found


def common_type(types: Iterable[str], all_numbers: bool) -> str:
    """Return a type for ids from columns of these types, or "" if they are plain text.

    `all_numbers` says that every name has turned out to be a number from 0 to 2^63 - 1.
    """
    typed = (types := set(types)) - {""}
    if len(types) == 1 or not typed:
        return "".join(typed)
    if all(name.startswith(("int", "uint")) for name in typed):
        if all_numbers or not types & {"", "uint64"}:
            return WHOLE
        if all(name.startswith("uint") for name in types):
            return "uint64"
    return TEXT if typed == types else ""
