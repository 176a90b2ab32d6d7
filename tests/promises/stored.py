"""Opening what a release stored. Its store is a dump in which {folder} stands for its place."""

import csv
import lzma
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

LATER_COLUMNS = ("evaluations", "moves", "stopped_by", "instance_source", "made_with", "format_version")  # of runs.csv


def unpack(release, folder):
    shutil.copytree(Path(__file__).with_name(release), folder, dirs_exist_ok=True)
    dump = lzma.decompress((folder / "mlflow.sql.xz").read_bytes()).decode()
    dump = dump.replace("{folder}", str(folder / "where it once was"))
    with closing(sqlite3.connect(folder / "mlflow.db")) as database:
        database.executescript(
            "PRAGMA synchronous = OFF;" + dump.replace("{folder}", str(folder / "where it once was"))
        )


def table(path, without=()):
    with Path(path).open(newline="") as file:
        return [{key: row[key] for key in row if key not in without} for row in csv.DictReader(file)]


def assert_holds(new, old):
    """Later releases may add columns."""
    assert len(table(new)) == len(table(old))
    assert all(
        old_row.items() <= row.items() for row, old_row in zip(table(new), table(old, ["format_version"]), strict=True)
    )
