"""A folder of many small files, beside the same rows as one file."""

from __future__ import annotations

from pathlib import Path

from benchmarks.bench import Bench

_FILES, _ROWS_IN_A_FILE = 3000, 100


def small_files(bench: Bench) -> None:
    import pyarrow.csv
    import pyarrow.parquet

    text = Path(bench.rmat(_FILES * _ROWS_IN_A_FILE))
    table = pyarrow.csv.read_csv(
        text,
        pyarrow.csv.ReadOptions(column_names=["source", "target", "weight"]),
        pyarrow.csv.ParseOptions(delimiter="\t"),
    )
    writers = {"csv": pyarrow.csv.write_csv, "parquet": pyarrow.parquet.write_table}
    for suffix, write in writers.items():
        whole, folder = bench.folder / f"whole.{suffix}", bench.folder / f"small-{suffix}"
        write(table, whole)
        folder.mkdir(exist_ok=True)
        for number in range(_FILES):
            rows = table.slice(number * _ROWS_IN_A_FILE, _ROWS_IN_A_FILE)
            write(rows, folder / f"part-{number:05}.{suffix}")
        commands = {
            **bench.ours("one file", "mst", str(whole), "--output-format", "tsv"),
            **bench.ours(f"{_FILES:,} files", "mst", str(folder)),
        }
        one = next(iter(commands))
        bench.table(f"mst of {table.num_rows:,} rows as {suffix}", commands, unit=one, exact=one)
