"""Edge lists as people and spreadsheets write them."""

import bz2
import gzip
import lzma

import pytest
import zstandard

from mr_graph.errors import InputError
from tests.formats.reading import graph_of, read, saved

NUMBERS = [(1, 2, 0.5), (2, 30, 1.5), (30, 1, -2)]
TOWNS = [("New York", "Zürich", 0.5), ("Zürich", "Köln", 1.5), ("Köln", "New York", -2)]
CSV = "Source,Target,Weight\nNew York,Zürich,0.5\nZürich,Köln,1.5\nKöln,New York,-2\n"

ORDINARY = {
    "spaces": ("1 2 0.5\n2  30   1.5\n  30 1 -2  \n", NUMBERS),
    "no last newline": ("1\t2\t.5\n2\t30\t15e-1\n30\t1\t-2.", NUMBERS),
    "crlf": ("1,2,0.5\r\n2,30,1.5\r\n30,1,-2\r\n", NUMBERS),
    "bare cr": ("1,2,0.5\r2,30,1.5\r30,1,-2\r", NUMBERS),
    "tabs and spaces": ("1 2\t0.5\n2\t30 1.5\n30\t\t1\t-2\n", NUMBERS),
    "comments": ("# a, b\n% c\n1 2 0.5 # d\n\n#2 9 9\n2 30 1.5\n30 1 -2\n\x1a", NUMBERS),
    "further columns": ("1 2 0.5 1700000000 x\n2 30 1.5 1700000001\n30 1 -2 9 y z\n", NUMBERS),
    "unusual header": ("left right km\n1 2 0.5\n2 30 1.5\n30 1 -2\n", NUMBERS),
    "header in a comment": ("# weight src dst\n0.5 1 2\n1.5 2 30\n-2 30 1\n", NUMBERS),
    "a time is no weight": ("src,dst,timestamp\n1,2,1700000000\n", [(1, 2)]),
    "title above numbers": ("Roads of the north\n1 2 0.5\n2 30 1.5\n30 1 -2\n", NUMBERS),
    "pipes": ("1|2|0.5\n2|30|1.5\n30|1|-2\n", NUMBERS),
    "spaces and decimal commas": ("1 2 0,5\n2 30 1,5\n30 1 -2\n", NUMBERS),
    "csv": (CSV, TOWNS),
    "bom": (CSV.encode("utf-8-sig"), TOWNS),
    "utf-16": (CSV.replace(",", "\t").encode("utf-16"), TOWNS),
    "utf-16 without a mark": (CSV.encode("utf-16-be"), TOWNS),
    "cp1252": (CSV.encode("cp1252"), TOWNS),
    "semicolons": (CSV.replace(",", ";").replace(".", ","), TOWNS),
    "excel's hint": ("sep=;\n" + CSV.replace(",", ";"), TOWNS),
    "padded": (CSV.replace(",", " , "), TOWNS),
    "empty rows and columns": (CSV.replace("\n", ",,\n,,,,\n\n"), TOWNS),
    "title": ("Flights, 2024\n\n" + CSV, TOWNS),
    "padded title": ("Flights,,\n,,\n" + CSV, TOWNS),
    "repeated header": (CSV + "\ufeff" + CSV, TOWNS),
    "gephi": ("Source,Target,Type,Id,Weight\na,b,Undirected,7,2.5\n", [("a", "b", 2.5)]),
    "any order": ("WEIGHT,to,From\n2.5,a,b\n", [("a", "b", 2.5)]),
    "gzip": (gzip.compress(CSV[:30].encode()) + gzip.compress(CSV[30:].encode()), TOWNS),
    "bzip2": (bz2.compress(CSV.encode()), TOWNS),
    "xz": (lzma.compress(CSV.encode()), TOWNS),
    "zstd": (zstandard.compress(CSV.encode()), TOWNS),
    "hive": ("a b\x01c\x012\nd\x01\\N\x01\\N\n", [("a b", "c", 2), ("d",)]),
    "spark's tuples": ("('a', 'b c', 2.5)\n('d', 'a', 1)\n", [("a", "b c", 2.5), ("d", "a")]),
    "spark's escapes": ('"say \\"hi\\"",b,2\nb,c,3\n', [('say "hi"', "b", 2), ("b", "c", 3)]),
    "r's csv": (
        '"","from","to","w"\n"1","a","b",2\n"2","b","c",3\n',
        [("a", "b", 2), ("b", "c", 3)],
    ),
    "r's table": ('"V1" "V2"\n"1" "a" "b"\n"2" "b" "c"\n', [("a", "b"), ("b", "c")]),
    "r's round numbers": ('"","from","to"\n"1",1e+05,7\n"2",8,100000\n', [(10**5, 7), (8, 10**5)]),
    "counts on two lines": ("4\n2\n0 1 0.5\n1 2 1.5\n", [(0, 1, 0.5), (1, 2, 1.5), (3,)]),
    "counts on one line": ("4 2\n1 2 5\n2 4 7\n", [(1, 2, 5), (2, 4, 7), (3,)]),
    "names as typed": (
        f"007 7\nNA x#1\n{2**64 + 1} -0\n+7 1e3\n",
        [("007", "7"), ("NA", "x#1"), (2**64 + 1, "-0"), ("+7", "1e3")],
    ),
    "quotes": (
        'source,target\n"Doe, J","a\nb"\n"say ""hi""","tab\there"\n',
        [("Doe, J", "a\nb"), ('say "hi"', "tab\there")],
    ),
    "coordinates as names": ("0,0 0,1\n0,1 1,1\n", [("0,0", "0,1"), ("0,1", "1,1")]),
}


@pytest.mark.parametrize(("content", "rows"), ORDINARY.values(), ids=list(ORDINARY))
def test_an_ordinary_file_needs_no_flag(content, rows, tmp_path):
    path = saved(tmp_path, content)
    assert read(path)[:2] == read(path, cuts=(0.1, 0.4, 0.7), block_rows=1)[:2] == graph_of(rows)


DOUBTFUL = {
    "hashtags": ("a,b\n#c,d\nb,e\n", 2, "--format csv", {"format": "csv"}),
    "header or edge": ("start end\nend middle\n", 1, "--no-header", {"header": False}),
    "counts or edge": ("3 2\n1 2\n2 3\n", 1, "--header", {"header": True}),
    "thousands": ("a\tb\t1,234\nb\tc\t2\n", 1, "thousands", {"unweighted": True}),
    "cyrillic": ("Москва,Тверь\n".encode("cp1251"), 1, "--encoding", {"encoding": "cp1251"}),
    "two weights": (
        "from,to,cost,length\n1,2,3,4\n",
        None,
        "--columns",
        {"columns": ("1", "2", "4")},
    ),
    "comma in a name": ("source,target\na,b\nDoe, J,b\n", 3, "quotes", {"columns": ("1", "2")}),
    "bad first weight": ("1 2 heavy\n2 3 1\n3 4 1\n", 1, "heavy", {"unweighted": True}),
    "another delimiter": ("a,b\nb,c\nc;d\n", 3, "--delimiter", {"delimiter": ","}),
    "matrix": (",a,b,c\na,0,1,1\nb,1,0,0\nc,1,0,0\n", None, "matrix", {"columns": ("2", "3")}),
}


@pytest.mark.parametrize(
    ("content", "line", "cause", "flag"), DOUBTFUL.values(), ids=list(DOUBTFUL)
)
def test_a_doubtful_file_is_refused_until_a_flag_settles_it(content, line, cause, flag, tmp_path):
    path = saved(tmp_path, content)
    with pytest.raises(InputError, match=cause) as refusal:
        read(path)
    assert (refusal.value.path, refusal.value.line) == (str(path), line)
    assert read(path, **flag).edges


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("8\n16\n0 7 0.5\n1 2 1.5\n", "declares 16 edges, and has 2"),
        ("# Nodes: 3 Edges: 9\n1\t2\n", "declares 9 edges, and has 1"),
        ("source,target,weight\na,b,\nb,c,2\n", "empty weight"),
        ("0,1,2\n1,2,3\n", "--header"),
        ("Some roads\nhin,her,km\n1,2,0.5\n2,3,1\n", "--no-header"),
        (CSV.encode("cp1252"), "cp1252"),
        ("a b\n#c d\n", "skipped as comments"),
    ],
)
def test_a_guess_is_told(content, warning, tmp_path):
    assert any(warning in told for told in read(saved(tmp_path, content)).warnings)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (b"a\0,b,1", "NUL byte"),
        ("é".encode() + b"\xe9,b,1", "--encoding"),
        (b"a,b,n/a", "not a number"),
        (b'a,b,"1,200.5"', "thousands"),
        (b"Total,,12", "no target"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(row, cause, tmp_path):
    with pytest.raises(InputError, match=f":5: .*{cause}"):
        read(saved(tmp_path, CSV.encode() + row))


def test_part_files_are_one_table(tmp_path):
    saved(tmp_path, "Source,Target,Id,Weight\na,b,1,2\n", "part-0")
    saved(tmp_path, "Source,Target,Id,Weight\n", "part-1")
    saved(tmp_path, "b,c,2,3\n", "part-2")
    saved(tmp_path, "", "part-3")
    for hidden in ("_SUCCESS", ".part-0.crc", "_metadata"):
        saved(tmp_path, "x,y\n", hidden)
    expected = graph_of([("a", "b", 2), ("b", "c", 3)])
    assert read(tmp_path)[:2] == read(tmp_path / "part-*", tmp_path / "part-0")[:2] == expected


def test_an_unfinished_result_is_no_empty_graph(tmp_path):
    saved(tmp_path, "{}", "_checkpoint.json")
    with pytest.raises(InputError, match="unfinished"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a " + "b" * 70_000 + "\n", "name is longer"),
        ("1 2\n" * 50_000 + "x" * 9_000_000, "line is longer"),
        ('a,b\nc,"d\n' + "e,f\n" * 400_000, "quote is not closed"),
        ("p sp 999999999999 1\na 1 2 3\n", "limit for its size"),
        (gzip.compress(b"7" * 50_000_000), "line is longer"),
    ],
    ids=["name", "line", "quote", "vertices", "bomb"],
)
def test_limits(content, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(saved(tmp_path, content))


@pytest.mark.parametrize("end", ["\n1,3\n", "\r\n1,3\r\n", ""])
@pytest.mark.parametrize("size", [8 << 20, (8 << 20) + 1, 9_000_000])
def test_a_line_may_have_8_mb_and_no_more(size, end, tmp_path):
    path = saved(tmp_path, "1,2\n" * 50_000 + "2,3,1,".ljust(size, "x") + end)
    if size == 8 << 20:
        assert ("2", "3", 1) in read(path).edges
    else:
        with pytest.raises(InputError, match=":50001: a line is longer than the limit of 8 MB"):
            read(path)
