import gzip
import json
import pickle
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import sahlp_deap as sahlp
from sahlp_deap.reading.tables.unpacking import MAX_BYTES
from tests.reading.five import FLOW, LANES, NAMES, ROADS, clean, lanes, load, nodes

TABLE = LANES[["From", "To", "Pallets"]]
WRITERS = {
    **{f"f.csv.{ending}": lambda name: TABLE.to_csv(name, index=False) for ending in ("gz", "bz2", "xz", "zip")},
    "f.parquet": TABLE.to_parquet,
    "indexed.parquet": TABLE.astype({"To": "category"}).set_index(["From", "To"]).to_parquet,
    "records.json": lambda name: TABLE.to_json(name, orient="records", indent=2),
    "records.json.gz": lambda name: TABLE.to_json(name, orient="records"),
    "lines.jsonl": lambda name: TABLE.to_json(name, orient="records", lines=True),
    "wrapped.json": lambda name: TABLE.to_json(name, orient="table"),
    "nested.json": lambda name: Path(name).write_text(
        json.dumps([{"from": {"name": o}, "to": {"name": d}, "qty": f} for o, d, f in TABLE.to_numpy().tolist()])
    ),
    "brackets.csv": lambda name: Path(name).write_text(lanes("[From],[To],[Pallets]", "{o},{d},{f}")),
}


def matrices(*blocks):
    return "".join(
        block if isinstance(block, str) else pd.DataFrame(block).to_csv(sep=" ", header=False, index=False)
        for block in blocks
    )


@pytest.mark.parametrize("name", WRITERS)
def test_formats_that_we_read(name):
    WRITERS[name](name)
    clean(flows=name)
    clean(name, nodes=nodes())


def test_a_zip_of_several_tables_needs_a_name():
    with zipfile.ZipFile("all.zip", "w") as archive:
        for name, text in {"data/f.csv": TABLE.to_csv(), "README.txt": "Hello", "__MACOSX/._f.csv": "\0"}.items():
            archive.writestr(name, text)
    clean(flows="all.zip")
    with zipfile.ZipFile("all.zip", "a") as archive:
        archive.writestr("n.csv", nodes())
    with pytest.raises(sahlp.InputError, match=r"holds the files 'data/f\.csv', 'n\.csv'"):
        load(flows="all.zip")
    clean(flows="all.zip:data/f.csv", nodes="all.zip:n.csv")


def database(name):
    with closing(sqlite3.connect(name)) as connection:
        TABLE.to_sql("flows", connection)


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (database, "an SQLite database"),
        (TABLE.to_feather, "Arrow or Feather"),
        (TABLE.to_html, "an HTML page"),
        (lambda name: TABLE.to_xml(name, parser="etree"), "an XML file"),
        (lambda name: TABLE.to_csv(name, compression="tar"), "a tar archive"),
        (TABLE.to_json, "a JSON object with the keys 'From', 'To', 'Pallets'"),
        (pickle.dumps(FLOW), "a Python pickle"),
        (b"\xd0\xcf\x11\xe0" + bytes(50), r"not a readable \.xls workbook"),
        (b'{"type": "FeatureCollection", "features": []}', "GeoJSON"),
        (b'[{"from": "Elm", "to": "Alder", "qty": 1, "qty": 2}]', "the key 'qty' twice"),
        (TABLE.to_json(orient="records").encode()[:300], "not valid JSON"),
        (gzip.compress(TABLE.to_csv().encode())[:60], "damaged or cut short"),
        (TABLE.to_parquet()[:500], "not a readable Parquet file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_named(write, message):
    Path("flows").write_bytes(write) if isinstance(write, bytes) else write("flows")
    with pytest.raises(sahlp.InputError, match=f"^flows: .*{message}"):
        load(flows="flows")


def test_unpacking_stops_at_the_limit():
    Path("f.gz").write_bytes(gzip.compress(bytes(MAX_BYTES + 1), 1))
    with pytest.raises(sahlp.InputError, match="over the limit of 100 MB"):
        load(flows="f.gz")


@pytest.mark.parametrize(
    "text",
    [
        "From,To,Qty\n" + "".join(f"Town {k},Alder,{k}\n" for k in range(20_000)),
        "From,To,Qty\nAlder,Elm," + "x" * 100_000 + "\n",
        "From,To,Qty\n" + "x" * 100_000 + ",Elm,1\n",
        ",".join(["From", "To", *(f"Qty {k}" for k in range(5000))]) + "\nAlder,Elm" + ",1" * 5000,
        json.dumps({f"key {k}": k for k in range(20_000)}, indent=0),
        "Some words. " * 10_000 + "\n" + "More words. " * 10_000,
    ],
    ids=range(6),
)
def test_a_refusal_is_short_whatever_the_file(text):
    for options in ({"flows": text}, {"nodes": text}, {"distances": text}, {"capacities": text}, {"source": text}):
        with pytest.raises(sahlp.InputError) as refusal:
            load(**options)
        assert len(str(refusal.value)) < 1000


def test_a_column_formatted_as_money_is_no_flow():
    TABLE.assign(Amount=2.5).to_excel("book.xlsx", index=False)
    book = openpyxl.load_workbook("book.xlsx")
    for cell in book.active["D"]:
        cell.number_format = "[$€-407] #,##0.00"
    book.save("book.xlsx")
    clean(flows="book.xlsx")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (matrices("5\nDistances\n", ROADS, "Flows\n", FLOW), {}),
        (matrices("Cost matrix:\n", ROADS, "\nFlow matrix:\n", FLOW, "EOF\n"), {}),
        (matrices("5\n# distances\n", ROADS, "# flows\n", FLOW), {}),
        (matrices("5\nALL\n", ROADS, FLOW), {"layout": "matrices"}),
        (matrices("5\n", ROADS, FLOW), {"distances_first": True}),
        (matrices("5\n", np.c_[ROADS.ravel(), FLOW.ravel()]), {"distances_first": True}),
        (matrices("5\n", np.c_[FLOW.ravel(), ROADS.ravel()]), {"layout": "matrices"}),
        (lanes("", "{i} {j} {km} {f}"), {"distances_first": True}),
    ],
    ids=range(8),
)
def test_distances_before_flows(text, options):
    assert clean(text, **options).distance.tolist() == ROADS.tolist()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (matrices("5\n", FLOW, ROADS, "7 8 9\n"), "line 12: 3 numbers too many"),
        (
            matrices("5\n", FLOW[:2], FLOW[2:3, 1:], FLOW[3:], ROADS),
            "line 4: has 4 numbers, but a row of the matrix has 5",
        ),
        (
            matrices("5\n", np.c_[FLOW.ravel(), ROADS.ravel()][:-1]),
            "has 24 lines of flow and distance, but 5 nodes need 25",
        ),
        (matrices("5\nFlows\n", FLOW, "Times\n", ROADS), "line 8: 'Times' is neither"),
        (matrices("5\nALL\n", ROADS, FLOW, "9 9 9 9 9\n"), "give capacities with --capacities"),
    ],
    ids=range(5),
)
def test_a_file_that_fits_no_layout_is_told_where(text, message):
    with pytest.raises(sahlp.InputError, match=message):
        load(text)


@pytest.mark.parametrize("ending", ["", "Total,,,\n", "\n\n", ' "x", "Elm", "Elm",0\n'])
def test_a_long_log_reads_alike_by_either_parser(ending):
    random, rows = np.random.default_rng(0), 120_000
    ends, weights = random.integers(0, 5, (rows, 2)), random.integers(0, 10**8, rows) / 4
    lines = [f'S{k},"{NAMES[i]}", {NAMES[j]},{kg}\n' for k, ((i, j), kg) in enumerate(zip(ends, weights, strict=True))]
    flow = np.zeros((5, 5))
    np.add.at(flow, tuple(ends.T), weights)
    clean(flows="A title\nRef,From,To,Kg\n" + "".join(lines) + ending, flow=flow)
    lines[100_000] = "S,Elm,Alder,\n"
    with pytest.raises(sahlp.InputError, match="row 100003, column D: a number is missing"):
        load(flows="A title\nRef,From,To,Kg\n" + "".join(lines) + ending)
