import csv
import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from tests.networks import examples

NAMES = ["007", "NA", "Zürich, Ost", "=SUM(A1)"]
NODES = [
    ["Name", "X", "Y", "Hub cost", "Capacity"],
    *([name, 3.0 * k, -4.0 * k, 1234.5 + k, 20000.0] for k, name in enumerate(NAMES)),
]
FLOW = np.array([[0, 1500.25, 0, 2], [3, 0, 0, 0], [0, 4.5, 6, 0], [7, 0, 8, 0]])
DISTANCE = 5.0 * abs(np.arange(4)[:, None] - np.arange(4))
ORDER = [2, 0, 3, 1]
SHAPES = {
    "bare": FLOW.tolist(),
    "headed": [NAMES, *FLOW.tolist()],
    "labelled": [["", *NAMES[::-1]], *([NAMES[i], *FLOW[i, ::-1].tolist()] for i in ORDER)],
    "sparse": [["from/to", *NAMES], *([NAMES[i], *(value or "" for value in FLOW[i].tolist())] for i in ORDER)],
    "rows": [["Qty", "From", "To"], *([FLOW[i, j] / 2, NAMES[i], NAMES[j]] for i, j in np.argwhere(FLOW).tolist() * 2)],
}
USUAL = {"transfer": 0.5, "num_hubs": 1}


def saved(
    name, rows, delimiter=",", comma=False, group="", encoding="utf-8", newline="\n", title=False, pad="", gap=False
):
    def text(cell):
        if isinstance(cell, str):
            return cell
        return f"{cell:,}".translate({ord("."): ".,"[comma], ord(","): ",."[comma] if group == "usual" else group})

    lines = [["Network of 2026"], []] * title + [
        line for row in rows for line in [[pad + text(cell) + pad for cell in row]] + [[]] * gap
    ]
    content = io.StringIO()
    csv.writer(content, delimiter=delimiter, lineterminator=newline).writerows(lines)
    Path(name).write_bytes(content.getvalue().encode(encoding))
    return name


def written(name, text):
    Path(name).write_text(text)
    return name


def assert_is_the_network(instance):
    assert list(instance.names) == NAMES
    assert instance.flow.tolist() == FLOW.tolist()
    assert instance.distance.tolist() == DISTANCE.tolist()
    assert instance.fixed_cost.tolist() == [1234.5, 1235.5, 1236.5, 1237.5]
    assert instance.capacity.tolist() == [20000] * 4


dialects = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from(",;\t|"),
        "comma": st.booleans(),
        "group": st.sampled_from(["", "usual", " ", "\xa0", "'"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
        "newline": st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
        "title": st.booleans(),
        "pad": st.sampled_from(["", " "]),
        "gap": st.booleans(),
    }
)


@examples(400)
@given(dialects, dialects, st.sampled_from(list(SHAPES)))
def test_the_result_is_the_same_however_a_file_was_saved(first, second, shape):
    assert_is_the_network(
        sahlp.load(nodes=saved("n.csv", NODES, **first), flows=saved("f.csv", SHAPES[shape], **second), **USUAL)
    )


@pytest.mark.parametrize("shape", SHAPES)
def test_workbooks(shape):
    book = openpyxl.Workbook()
    for title, rows in (("Depots", NODES), ("Shipments", SHAPES[shape])):
        sheet = book.create_sheet(title)
        for row in [["A title"], [], *([None, *row] for row in rows)]:
            sheet.append(row)
    book.save("my böök.xlsx")
    assert_is_the_network(sahlp.load(nodes="my böök.xlsx:depots", flows="my böök.xlsx:Shipments", **USUAL))
    assert_is_the_network(sahlp.load("my böök.xlsx", **USUAL))
    with pytest.raises(sahlp.InputError, match="Did you mean 'Shipments'"):
        sahlp.load(flows="my böök.xlsx:Shipment", **USUAL)


def test_a_formula_without_a_value_is_not_taken_for_zero():
    book = openpyxl.Workbook()
    for row in (["", "a", "b"], ["a", 0, "=1+1"], ["b", 1, 0]):
        book.active.append(row)
    book.save("book.xlsx")
    with pytest.raises(sahlp.InputError, match=r"row 2, column C: the formula '=1\+1' has no saved value"):
        sahlp.load(flows="book.xlsx", distances=np.ones((2, 2)), **USUAL)


def test_frames():
    nodes, matrix = pd.DataFrame(NODES[1:], columns=NODES[0]), pd.DataFrame(FLOW, NAMES, NAMES)
    rows = pd.DataFrame(SHAPES["rows"][1:], columns=SHAPES["rows"][0])
    for flows in (
        matrix.iloc[ORDER, ::-1],
        rows,
        rows.iloc[::-1],
        rows.groupby(["From", "To"]).sum(),
        FLOW,
        pd.DataFrame(FLOW),
    ):
        assert_is_the_network(sahlp.load(nodes=nodes.set_index("Name"), flows=flows, **USUAL))
    costs = nodes.set_index("Name")["Hub cost"].iloc[ORDER]
    distances = pd.DataFrame(DISTANCE, NAMES, NAMES).iloc[ORDER]
    assert_is_the_network(sahlp.load(flows=matrix, distances=distances, fixed_costs=costs, capacities=20000, **USUAL))


@pytest.mark.parametrize(
    "text", ["5\n6\n7", "5,6,7", "Costs\n5\n6\n7", "c,7\na,5\nb,6", "Depot;Hub cost\nb;6,0\nc;7\na;5"]
)
def test_hub_costs_from_a_file_override_the_node_table(text):
    nodes = written("n.csv", "id,x,y,cost\na,0,0,1\nb,0,1,1\nc,1,0,1")
    assert sahlp.load(
        nodes=nodes, flows=np.eye(3), fixed_costs=written("c.csv", text), **USUAL
    ).fixed_cost.tolist() == [5, 6, 7]


@pytest.mark.parametrize(
    "text",
    [
        "from,to,km\na,b,1\nc,a,2\nb,c,3",
        ",a,b,c\na,-,1,2\nb,,-,3\nc,,,-",
        ",1,2\n1,,3\n2,3,",
        "a b c\na 0 1 2\nb 1 0 3\nc 2 3 0",
        "3\n0,0 1,0 2,0\n1,0 0,0 3,0\n2,0 3,0 0,0",
    ],
)
def test_distances_as_people_leave_them(text):
    instance = sahlp.load(
        nodes=written("n.csv", "id\na\nb\nc"), flows=np.eye(3), distances=written("d.csv", text), **USUAL
    )
    assert instance.distance.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize("diagonal", ["0", ""])
@pytest.mark.parametrize("misspelt", range(3))
def test_a_misspelt_label_never_drops_a_node(diagonal, misspelt):
    rows = [["a", diagonal, "6", "7"], ["b", "6", diagonal, "8"], ["c", "7", "8", diagonal]]
    rows[misspelt][0] += "x"
    matrix = saved("m.csv", [["", *"abc"], *rows])
    with pytest.raises(sahlp.InputError, match="unknown node"):
        sahlp.load(flows=matrix, distances=matrix, **USUAL)


def test_totals_are_not_a_node():
    flows = written("f.csv", ",a,b,Grand Total\na,0,1,1\nb,2,0,2\nGrand Total,2,1,3")
    assert sahlp.load(flows=flows, distances=np.ones((2, 2)), **USUAL).flow.tolist() == [[0, 1], [2, 0]]


def test_great_circle_kilometres():
    nodes = written("n.csv", "City;Lat;Lng\nequator;0,000;10,000\npole;90,000;10,000")
    assert sahlp.load(nodes=nodes, flows=np.eye(2), **USUAL).distance[0, 1] == pytest.approx(6371.0088 * np.pi / 2)


@pytest.mark.parametrize(
    ("text", "point", "comma"), [('from,to,flow\na,b,"1,234"', 1234, 1.234), ("from;to;flow\na;b;1.234", 1.234, 1234)]
)
def test_an_ambiguous_number_needs_the_option(text, point, comma):
    options = {"flows": written("f.csv", text), "distances": written("d.csv", ",a,b\na,0,1\nb,1,0"), **USUAL}
    with pytest.raises(sahlp.InputError, match=r"f.csv, row 2, column C: .* is ambiguous.*--decimal"):
        sahlp.load(**options)
    assert [sahlp.load(**options, decimal=mark).flow.sum() for mark in ("point", "comma")] == [point, comma]


@pytest.mark.parametrize(
    ("role", "text", "message"),
    [
        ("flows", "from,to,flow\nParis,Lyons,1", "row 2, column B: unknown node 'Lyons'. Did you mean 'Lyon'"),
        ("flows", "from,to,flow\nParis,Lyon,many", "row 2, column C: 'many' is not a number"),
        ("flows", "from,to,flow\nParis,Lyon,nan", "'nan' is not a number"),
        ("flows", "from,to,flow\nParis,Lyon,1e999", "too large"),
        ("flows", "from,to,flow\nParis,Lyon,-1", "row 2, column C: -1 is negative"),
        ("flows", "from,to,flow\nParis,Lyon", "row 2, column C: a number is missing"),
        ("flows", "from,to,flow\nParis,Lyon,1,5", "row 2: has more cells than the header"),
        (
            "flows",
            "from;to;flow\nParis;Lyon;1,5\nLyon;Paris;2.5",
            "row 3, column C: '2.5' does not fit the decimal comma",
        ),
        ("flows", "from,to,pallets,weight\nParis,Lyon,1,2", "'pallets' and 'weight' could each be the flow"),
        ("flows", "from,to,flow", "no rows under the header"),
        ("flows", "0,1,2\n3,4\n5,6,7", "row 2: has 2 values.*truncated"),
        ("flows", "0,1,2\n3,4,5", "2 rows and 3 columns.*not square"),
        ("flows", "0,1\n3,4", "is 2 x 2, but .* has 3 nodes"),
        ("flows", ",Paris,Lyon,Nice\nParis,0,1,2\nLyon,1,0", "row 3: has 2 values.*truncated"),
        ("flows", ",Paris,Lyon,Nice\nParis,0,1,2\nLyon,1,0,2\nLyon,1,1,1", "row 4, column A: duplicate node 'Lyon'"),
        ("flows", "", "is empty"),
        ("distances", "from,to,km\nParis,Lyon,1\nLyon,Nice,1", "from 'Paris' to 'Nice' is missing"),
        ("distances", "0,1,2\n1,0,\n2,,0", "from 'Lyon' to 'Nice' is missing"),
        ("distances", "from,to,km\nParis,Lyon,1\nParis,Lyon,2", "another distance"),
        ("nodes", "name,lat,lon\nParis,1,1\nLyon,95,1\nNice,1,1", "row 3, column B: latitude 95 is outside"),
        ("nodes", "name,x,y\nParis,1,1\nParis,2,1", "row 3, column A: duplicate node 'Paris'"),
        ("nodes", "name,x\nParis,1", "needs both columns"),
        ("nodes", "Paris,1,1\nLyon,2,2", "found no header"),
        ("capacities", "Paris,5\nLyon,5", "node 'Nice' is missing"),
        ("capacities", "5\n5", "2 values for 3 nodes"),
    ],
)
def test_bad_input_names_the_file_and_the_place(role, text, message):
    options = {"nodes": written("n.csv", "name,x,y\nParis,0,0\nLyon,0,1\nNice,1,0"), "flows": np.eye(3), **USUAL}
    with pytest.raises(sahlp.InputError, match=f"^bad.csv.*{message}"):
        sahlp.load(**options | {role: written("bad.csv", text)})


@pytest.mark.parametrize(
    ("options", "message"), [({"num_hubs": 1}, "--transfer"), ({"transfer": 1}, "neither hub costs nor")]
)
def test_nothing_is_guessed(options, message):
    with pytest.raises(sahlp.InputError, match=message):
        sahlp.load(flows=np.eye(2), distances=np.eye(2), **options)
