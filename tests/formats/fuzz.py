"""Read damaged files of every format. Each has to give a graph or an InputError, and soon.

NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=$(mktemp -d) python -m tests.formats.fuzz COUNT [SEED]
"""

import faulthandler
import random
import sys
import tempfile
from pathlib import Path

import networkx as nx

from mr_graph.errors import InputError
from tests.formats import dialects
from tests.formats.reading import read, saved

PIECES = [
    *(bytes([byte]) for byte in b"\"'\\\t\r\n ,;|#%*{}[]():.-+e0\0\x01\x1a\xff"),
    *(b"\xef\xbb\xbf", b"\\u", b"\\ud83d", b"null", b"9" * 25, b"{'weight': ", b"\\N", b'""'),
    *(
        b"*Matrix\n",
        b"*Arcslist\n",
        b"p sp 3 3\n",
        b"<",
        b"/>",
        b"&",
        b"</graph>",
        b"node [",
        b"<graph>",
    ),
]


def seeds():
    rows = [(1, 2, 0.5), (2, 3, -1e-300), (1, 4, 7.0), (3, 4, 123456789.125)]
    named = [(f'é "{u}", x', f"v\n{v}", w) for u, v, w in rows]
    yield from ((n, write(5, rows)) for n, write in dialects.ALL.items() if "parquet" not in n)
    yield from ((n, write(5, named)) for n, write in dialects.NAMED.items() if "parquet" not in n)
    yield "o.txt", b"a b {'weight': np.float64(2.5), 'x': {}}\nb c {}\n"
    yield "p.txt", b"('a', 'b', 1)\n('b', 'c', 2)\n"
    yield "q.grid", b"x1 y1 x2 y2\n0 0 0 1 2\n5 5\n-1 0 0 0\n"
    yield "r.map", b"type octile\nheight 2\nwidth 3\nmap\n..@\n.G.\n"
    yield "s.net", b'*Vertices 3\n1 "a b"\n2 c\n*Edgeslist\n1 2 3\n*Matrix\n0 1 0\n'
    graph = nx.Graph([("é a", "b", {"weight": 2.5}), ("b", "c", {"weight": 1, "kind": "x"})])
    for write in (nx.generate_graphml, nx.generate_gexf, nx.generate_gml):
        yield "document", "\n".join(write(graph)).encode()
    yield "u.jsonl", b'{"src": {"a": {"id": 1}, "b": 2}, "dst": {"a": {"id": "x"}}, "w": 2}\n' * 2
    yield "v.csv", b"source_dataset_l,id_l,source_dataset_r,id_r,score\na,1,b,1,0.5\nb,2,a,1,1\n"
    yield "w.csv", b"userId,movieId,rating\n1,1,5\nx,2,3\nright:7\n"
    yield "x.net", b"*Vertices 4 2\n*Matrix\n1 0\n0 2\n"
    yield "t.txt", b"4\n2\n0 1 0.5\n1 2 1.5\n"


def damaged(content, rng):
    data = bytearray(content)
    for _ in range(rng.randint(1, 5)):
        at = rng.randrange(len(data) + 1)
        piece = rng.choice([b"", rng.choice(PIECES), rng.choice(PIECES), data[at // 2 :][:9]])
        data[at : at + rng.choice([0, 0, 1, 3])] = piece
    return bytes(data[: rng.randrange(len(data) + 1)] if rng.random() < 0.2 else data)


def main(count, seed=0):
    rng, files, refused = random.Random(seed), list(seeds()), 0
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(count):
            faulthandler.dump_traceback_later(240, exit=True)  # long enough to compile
            name, content = rng.choice(files)
            content = damaged(content, rng)
            try:
                path = saved(Path(folder), content, name)
                read(path, cuts=[rng.random()], block_rows=rng.choice([2, 500]))
            except InputError:
                refused += 1
            except Exception:
                print(name, content, file=sys.stderr)
                raise
    print(f"{count} files, of which {refused} were refused")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
