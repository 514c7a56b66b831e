"""Writers of each format and dialect, independent of the readers. Vertices count from 1."""

import csv
import io
import json

import pyarrow as pa
import pyarrow.parquet as pq


def table(delimiter, ending, quoting=csv.QUOTE_MINIMAL, encoding="utf-8", comma=False):
    def write(count, rows):
        text = io.StringIO()
        writer = csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=quoting)
        writer.writerow(["source", "target", "weight"])
        for u, v, w in rows:
            writer.writerow([u, v, repr(w).replace(".", ",") if comma else w])
        return text.getvalue().encode(encoding)

    return write


def json_lines(count, rows):
    return "".join(json.dumps({"to": v, "w": w, "from": u}) + "\n" for u, v, w in rows).encode()


def parquet(count, rows):
    columns = dict(zip(["src", "dst", "weight"], zip(*rows, strict=True), strict=True))
    pq.write_table(pa.table(columns), stream := io.BytesIO(), row_group_size=3)
    return stream.getvalue()


def lines(head, pattern):
    def write(count, rows):
        body = "".join(pattern.format(*row) + "\n" for row in rows)
        return (head.format(n=count, m=len(rows)) + body).encode()

    return write


def metis(count, rows):
    lists = [[] for _ in range(count)]
    for u, v, w in rows:
        lists[u - 1] += [v, w]
        lists[v - 1] += [u, w]
    body = "".join(" ".join(map(str, row)) + "\n" for row in lists)
    return f"{count} {len(rows)} 001\n{body}".encode()


def adjacency(count, rows):
    lists = [[u, *(v for x, v, _ in rows if x == u)] for u in range(1, count + 1)]
    return "".join("\t".join(map(str, row)) + "\r\n" for row in lists).encode()


#: These take any names.
NAMED = {
    "a.csv": table(",", "\r\n"),
    "b.csv": table(",", "\r", csv.QUOTE_ALL),
    "c.csv": table(";", "\r\n", encoding="utf-8-sig", comma=True),
    "d.tsv": table("\t", "\n", csv.QUOTE_NONNUMERIC),
    "e.txt": table("\t", "\r\n", encoding="utf-16"),
    "f.jsonl": json_lines,
    "g.parquet": parquet,
}
#: These declare their vertices.
NUMBERED = {
    "h.mtx": lines("%%MatrixMarket matrix coordinate real general\n%\n{n} {n} {m}\n", "{} {} {}"),
    "i.gr": lines("c a graph\np sp {n} {m}\n", "a {} {} {}"),
    "j.net": lines("*Vertices {n}\n*Arcs\n*Edges\n", "  {} {} {}"),
    "k.metis": metis,
    "l.adj": adjacency,
}
PLAIN = {
    "m.txt": lines("# Nodes: {n} Edges: {m}\n", "{}\t{}\t{}"),
    "n.konect": lines("% sym weighted\n% {m} {n} {n}\n", "{} {}  {} 1700000000"),
}
ALL = NAMED | NUMBERED | PLAIN
