"""The options that settle a table which defeats the guesses."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils import get_column_letter

import sahlp_deap as sahlp
from tests.reading.five import FLOW, LANES, NAMES, POINTS, ROADS, clean, lanes, load, matrix, nodes

PLAIN = lanes("From,To,Pallets", "{o},{d},{f}")
YEARS = lanes("Year,Mode,From,To,Pallets", "2020,Road,{o},{d},{f}\n2021,Road,{o},{d},{f}\n2021,Rail,{o},{d},1")
HALF = [(i, j) for i in range(5) for j in range(i + 1, 5)]


def refusal(**options):
    with pytest.raises(sahlp.InputError) as refused:
        load(**options)
    return str(refused.value)


def both_ways(header):
    return "\n".join([header, *(f"{NAMES[i]},{NAMES[j]},{FLOW[i, j]},{FLOW[j, i]}" for i, j in HALF), ""])


@given(st.integers(0, 4), st.integers(0, 30), st.sampled_from([PLAIN, matrix(FLOW)]), st.sampled_from(["x", "7", ""]))
def test_a_range_reads_its_cells_whatever_surrounds_them(top, left, table, filler):
    rows = [line.split(",") for line in table.splitlines()]
    around = [[filler] * (left + len(rows[0]) + 2)]
    sheet = around * top + [[filler] * left + row + [filler] * 2 for row in rows] + around * 2
    Path("sheet.csv").write_text("\n".join(map(",".join, sheet)))
    corners = f"{get_column_letter(left + 1)}{top + 1}:{get_column_letter(left + len(rows[0]))}{top + len(rows)}"
    clean(flows=f"sheet.csv:{corners}")


@pytest.mark.parametrize("cells", ["A3:F8", "$A$3:$F$8", "a3:f8", "3:8"])
def test_stacked_tables(cells):
    Path("all.csv").write_text(f'"A title\nof two lines"\n\n{matrix(FLOW)}\n{matrix(ROADS)}')
    assert "A3:F8 and A10:F15" in refusal(flows="all.csv")
    assert clean(flows=f"all.csv:{cells}", distances="all.csv:A10:F").distance.tolist() == ROADS.tolist()


def test_ranges_of_other_formats():
    with pd.ExcelWriter("book.xlsx") as book:
        LANES.to_excel(book, sheet_name="My data", index=False, startrow=2, startcol=1)
        pd.DataFrame(POINTS, NAMES, ["Lon", "Lat"]).to_excel(
            book, sheet_name="My data", startcol=10, index_label="Name"
        )
    clean(flows="book.xlsx:'My data'!B3:D23", nodes="book.xlsx:K1:M6")
    clean("book.xlsx:My data:B:D", nodes=nodes())
    LANES.to_parquet("f.parquet")
    clean(flows="f.parquet:A1:C21")
    assert "these cells are empty" in refusal(flows="book.xlsx:T1:V9")
    assert "from its top left cell" in refusal(flows="book.xlsx:D23:B3")


def test_a_separator_for_any_table_or_for_one():
    odd = PLAIN.replace(",", "~")
    assert "--separator" in refusal(flows=odd)
    clean(flows=odd, separator="~")
    clean(flows=PLAIN.replace(",", "\t"), nodes=nodes().replace(",", ":"), separator={"flows": "tab", "nodes": ":"})
    assert "no text file has it" in refusal(separator="~")
    assert "one character" in refusal(separator="::")
    assert "Unknown table 'flow'" in refusal(separator={"flow": ","})


@pytest.mark.parametrize(
    ("where", "flow"),
    [
        ({"Year": 2020}, FLOW),
        ({"year": [2020.0, 2021], "Mode": "road"}, 2 * FLOW),
        (["Year=2020,2021", "Mode=Road"], 2 * FLOW),
        (["Year=2020", "Year=2021", "Mode=Road"], 2 * FLOW),
        ("Mode=Rail", np.sign(FLOW)),
    ],
)
def test_where(where, flow):
    clean(flows=YEARS, where=where, flow=flow)


def test_where_picks_one_of_stacked_matrices():
    header, *rows = matrix(FLOW).splitlines()
    stacked = [f"Year,{header}", *(f"2020,{row}" for row in rows), *(f"2021,{row}1" for row in rows)]
    clean(flows="\n".join(stacked), where={"Year": 2020})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"flows": YEARS, "where": {"Year": [2020, 2022]}}, "no row has '2022' under 'Year'"),
        ({"flows": YEARS, "where": {"Yaer": 2020}}, "Did you mean 'Year'"),
        ({"flows": YEARS, "where": {"Year": 2020, "Mode": "Rail"}}, "no row meets every --where"),
        ({"flows": YEARS, "where": "2020"}, "takes HEADING=VALUE"),
        ({"flows": FLOW, "where": "Year=2020"}, "--where needs a table"),
        ({"flows": FLOW, "drop_incomplete": True}, "--drop-incomplete needs flows that name"),
        ({"flows": PLAIN + "Elm,,41\nOak,Elm,50\n"}, "leaves out 2 rows with a blank or unknown end (23.8% of"),
        ({"flows": PLAIN + "Elm,Alder,\n"}, "1 row with a blank or unknown end or no quantity"),
        ({"flows": PLAIN.replace(",", "s,"), "drop_incomplete": True}, "5 unknown nodes"),
        ({"candidates": "Alder,Oak"}, "unknown node 'Oak'"),
        ({"candidates": "sites.csv"}, "no such file"),
        ({"candidates": [7]}, "index from 0 to 4"),
        ({"today": "Node,Hub\nAlder,Alder\nBirch,Alder\n", "move_cost": 1}, "are missing"),
        ({"today": "Node,Hub\nAlder,North\nBirch,South\n", "move_cost": 1}, "unknown node"),
        ({"today": [0, 0, 2], "move_cost": 1}, "for each of 5 nodes"),
    ],
)
def test_refusals(options, message):
    assert message in refusal(**options)


def test_a_filter_warns_of_blanks():
    assert "2 rows with a blank under 'Year'" in load(flows=YEARS + ",Road,Elm,Alder,1\n" * 2, where="Year=2020")[1][0]


def test_dropping_incomplete_flows(caplog):
    caplog.set_level("INFO")
    clean(flows=PLAIN + "Elm,,1\nOak,Elm,2\nElm,Alder,\n", drop_incomplete=True)
    assert (
        "left out 3 rows with a blank or unknown end or no quantity (1.02% of the flow). Unknown: 'Oak'" in caplog.text
    )
    clean(flows=matrix(np.pad(FLOW, (0, 1), constant_values=1), [*NAMES, "Other"]), drop_incomplete=True)
    assert "1 row and 1 column of unknown nodes (3.64%" in caplog.text
    placed = lanes("From,To,lat1,lon1,lat2,lon2,Qty", "{o},{d},{p[1]},{p[0]},{q[1]},{q[0]},{f}")
    clean(flows=placed + "Oak,NULL,60,10,,,1\n", nodes=None, drop_incomplete=True)
    assert "left out 1 row" in load(flows=PLAIN + "Oak,Elm,99\n", drop_incomplete=True)[1][0]


@pytest.mark.parametrize(
    ("there", "back"), [("Flow", "Reverse flow"), ("Pax AB", "Pax BA"), ("Outbound", "Inbound"), ("Trips", "Z")]
)
def test_the_way_back_is_never_dropped_silently(there, back):
    flows = both_ways(f"From,To,{there},{back}")
    assert f"return_flow={back}" in " ".join(load(flows=flows, columns={"flow": there})[1])
    clean(flows=flows, columns={"flow": there, "return_flow": back})
    clean(flows=flows, columns={"flow": there, "return_flow": None}, flow=np.triu(FLOW))


def test_an_unknown_way_back_is_no_silent_zero():
    flows = both_ways("From,To,Out,Back").replace(",9\n", ",N/A\n")
    assert "'N/A' is taken as no flow" in load(flows=flows, columns={"flow": "Out", "return_flow": "Back"})[1][0]


def test_ids_that_pandas_saved_as_fractions_for_a_gap():
    flows = lanes("From,To,Pallets", "{i},{j}.0,{f}") + "1,,1\n"
    clean(flows=flows, nodes=nodes("Id,Lat,Lon", "{i},{y},{x}"), drop_incomplete=True)


def test_the_way_back_is_never_counted_twice_silently():
    flows = LANES[["From", "To", "Pallets"]].assign(Back=FLOW.T[FLOW > 0])
    clean(flows=flows)
    assert "count twice" in load(flows=flows, columns={"return_flow": "Back"})[1][0]


@pytest.mark.parametrize(
    ("heading", "cell", "role"),
    [
        ("Lat/Long", '"{y}, {x}"', None),
        ("lng_lat", '"[{x},{y}]"', None),
        ("geometry", "POINT ({x} {y})", None),
        ("Where", "{y}° N {x}° E", None),
        ("Location", '"({y}; {x})"', "lat_lon"),
        ("Coordinates", "{x} {y}", "lon_lat"),
    ],
)
def test_a_position_in_one_cell(heading, cell, role):
    table = nodes(f"Name,{heading}", "{name}," + cell)
    if role:
        assert f"--column {role}={heading}" in load(nodes=table)[1][0]
    instance = clean(nodes=table, columns={role: heading} if role else None)
    assert instance.coordinates.tolist() == POINTS.tolist()
    assert instance.geographic


def test_the_ends_of_flows_in_one_cell_each():
    places = '"{p[1]}, {p[0]}","{q[1]}, {q[0]}",{f}'
    named = clean(flows=lanes("From,To,From lat/lon,To lat/lon,Qty", "{o},{d}," + places), nodes=None)
    bare = clean(
        flows=lanes("A,B,Qty", places), nodes=None, columns={"origin_lat_lon": "A", "destination_lat_lon": "B"}
    )
    assert named.coordinates.tolist() == bare.coordinates.tolist() == POINTS.tolist()


def test_a_guessed_position_leaves_the_flows_own_distances_in_use():
    flows, table = lanes("From,To,Qty,Km", "{o},{d},{f},{km}"), nodes("Name,Lat/Long", '{name},"{y}, {x}"')
    assert clean(flows=flows, nodes=table).distance.tolist() == ROADS.tolist()


@pytest.mark.parametrize(
    "some",
    [
        *("Birch,Dunes", "birch, Dünes", ["Birch", 3], np.array([1, 3]), pd.Series(["Birch", "Dunes"])),
        *("Birch\nDunes\n", "Birch,Dunes\n", "Hub\nDunes\nBirch\n", "No,Site,Rent\n1,Birch,90\n2,Dunes,80\n"),
    ],
    ids=range(9),
)
def test_candidates_and_todays_hubs_as_a_list_or_a_table(some):
    assert clean(candidates=some).forbidden_hubs == (0, 2, 4)
    assert clean(today=some, move_cost=1).assignment_cost.argmin(axis=1).tolist() == [1, 1, 1, 3, 1]


def test_candidates_that_are_marked_or_misspelt():
    marked = "Name,Rent,Candidate\nAlder,5,no\nBirch,6,yes\nCedar,7,\nDunes,8,yes\n"
    assert clean(candidates=marked).forbidden_hubs == (0, 2, 4)
    assert "'Aldre' is no node" in load(candidates="Aldre\nBirch\nDunes\n")[1][0]
    assert "names every node" in load(candidates=nodes())[1][0]


@pytest.mark.parametrize("name", ["book.xls", "book.ods"])
def test_other_workbooks_get_the_checks_of_xlsx(name):
    """Saved by LibreOffice, with merged origins, a date, a column formatted as money, formulas and an error."""
    shutil.copy(Path(__file__).parent / "tables" / "books" / name, name)
    clean(nodes=f"{name}:Depots", flows=f"{name}:Shipments")
    clean(flows=f"{name}:Shipments", where="Day=2020-03-02", flow=FLOW * (np.arange(5) > 0)[:, None])
    message = refusal(flows=f"{name}:Broken")
    assert "row 2, column C: '#DIV/0!' is not a number" in message
    assert "'Depots', 'Shipments', 'Broken'" in message
