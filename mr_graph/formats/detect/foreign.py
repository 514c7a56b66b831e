"""Formats that are known and not supported, so that a refusal can name them."""

from __future__ import annotations

import re

from mr_graph.errors import InputError
from mr_graph.formats.detect.sample import Sample
from mr_graph.formats.options import ReadOptions

_EXPORT = "export its edges as CSV or Parquet"
_UNPACK = "unpack it first"
_SOME_LINE = rb"(?m)(?:[^\n]*\n){0,40}?[ \t]*"
#: How each begins, its name, and what to do.
_KNOWN = (
    (rb"(?i)\s*<(!doctype html|html)", "a web page", "perhaps a download went wrong"),
    (rb"\s*<\?xml", "XML", _EXPORT),
    (rb'\s*(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{', "Graphviz DOT", _EXPORT),
    (rb"(?s)PK\x03\x04.*spreadsheet", "a spreadsheet (ods)", "save it as CSV or xlsx"),
    (rb"\xd0\xcf\x11\xe0", "a spreadsheet (xls)", "save it as CSV or xlsx"),
    (rb"(?s)PK\x03\x04.{26}[^\0]{1,200}\.npy", "a NumPy npz archive", "save one array as .npy"),
    (rb"PK\x03\x04", "a zip archive", _UNPACK),
    (rb"(?s).{257}ustar[\0 ][0 ][0\0]", "a tar archive", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a", "an archive", _UNPACK),
    (rb"\x04\x22\x4d\x18|\xff\x06\0\0sNaPpY", "LZ4 or Snappy data", _UNPACK),
    (rb"ORC[\0-\x08\x0b-\x1f]", "ORC", _EXPORT),
    (rb"Obj\x01.{1,40}avro", "Avro", _EXPORT),
    (rb"SEQ[\x04-\x06]", "a Hadoop SequenceFile", _EXPORT),
    (rb"ARROW1\0|FEA1\0", "Arrow or Feather", _EXPORT),
    (rb"\x89HDF|MATLAB \d\.\d MAT-file", "HDF5 or a MATLAB file", _EXPORT),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb"\x80[\x02-\x05]", "a Python pickle", _EXPORT),
    (rb"RDX[23]\n|X\n\0\0\0[\x02\x03]", "R data", _EXPORT),
    (rb"%PDF-", "PDF", _EXPORT),
    (rb">>(graph|sparse|digraph)6<<", "graph6", _EXPORT),
    (
        rb"(Weighted)?AdjacencyGraph\s+\d+\s",
        "Ligra's list of offsets, in which no line is an edge",
        f"{_EXPORT}, or give --format edgelist to read each line as a vertex",
    ),
    (rb"LEDA\.GRAPH", "a LEDA graph", _EXPORT),
    (rb"(?i)dl[\s,]+n\s*=", "UCINET DL", _EXPORT),
    (rb"nodedef>", "GDF", _EXPORT),
    (rb"(?s)\s*<(graph|network|gxl|osm|rdf:RDF)[\s>]", "XML", _EXPORT),
    (
        _SOME_LINE + rb"(TYPE\s*:\s*[A-Z]+|(NODE_COORD|EDGE_WEIGHT|EDGE_DATA)_SECTION)\s*$",
        "TSPLIB",
        _EXPORT,
    ),
    (_SOME_LINE + rb"(33D32945 STP|SECTION +(Graph|Comments?)\s*$)", "SteinLib's STP", _EXPORT),
    (_SOME_LINE + rb"<TOTAL OD FLOW>", "a TNTP table of trips", "give the network's file"),
    (_SOME_LINE + rb"(?i:\*(node|tie) data)", "NetDraw's VNA", _EXPORT),
    (_SOME_LINE + rb"(?i:@relation\s)", "Weka's ARFF", _EXPORT),
    (_SOME_LINE + rb"(VERTEX|EDGE)_SE[23]", "a pose graph of g2o", _EXPORT),
    (_SOME_LINE + rb"(?i:(create table|insert into)\s.*\()", "SQL", _EXPORT),
    (_SOME_LINE + rb"S\t\S+\t([ACGTNacgtn]+|\*)(\t\w\w:\w:.*)?\r?$", "GFA", _EXPORT),
    (
        rb"(#[^\n]*\n|\s)*(@prefix\s|(<[^>\s]+>|_:\S+)\s+<[^>\s]+>\s[^\n]*\.\s)",
        "RDF",
        "for the triples of N-Triples, give --columns 1,3",
    ),
    (rb"ply\s+format |C?OFF\s+(#[^\n]*\s+)*\d+ +\d+ +\d+\s", "a mesh (PLY or OFF)", _EXPORT),
    (rb"\s*\(tlp ", "Tulip's TLP", _EXPORT),
    (rb"(\*[^\n]*\n)*NAME[^\n]*\nROWS", "a linear program (MPS)", _EXPORT),
    (
        rb"([^\n]*\n){2}[rcpiRCPI][suhzrSUHZR][aeAE] +\d+ +\d+ +\d+[^\n]*\n\(",
        "Harwell-Boeing",
        _EXPORT,
    ),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file with `git lfs pull`"),
)
_BY_SUFFIX = {
    ".lgl": "LGL",
    ".g6": "graph6",
    ".s6": "sparse6",
    ".sif": "Cytoscape's SIF",
    ".hgr": "a hypergraph of hMETIS",
    ".tgf": "Trivial Graph Format",
}


def refuse_known(sample: Sample, options: ReadOptions) -> None:
    start = sample.text[:8192].removeprefix(b"\xef\xbb\xbf")
    for pattern, name, advice in _KNOWN:
        if re.match(pattern, start) and not (name == "RDF" and options.chosen):
            raise sample.error(f"this is {name}, which is not supported; {advice}")
    if name := _BY_SUFFIX.get(sample.suffix, ""):
        raise sample.error(f"this is {name}, which is not supported; {_EXPORT}")
    if b"\0" in start:
        cause = (
            "the file has a NUL byte, so it is binary, damaged, or text in an encoding that you "
            "need to name with --encoding"
        )
        raise InputError(cause, sample.path, sample.line_of(sample.text.index(0)))
