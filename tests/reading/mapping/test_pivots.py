import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from tests.reading.five import FLOW, LANES, NAMES, ROADS, clean, lanes, load, matrix, nodes, pivot

EXCEL = pivot(margins=True, margins_name="Grand Total").to_csv()
HEAD, *ROWS, TOTAL = EXCEL.splitlines()
BY_DESTINATION = pivot(index="To", columns="From")


def outline(above):
    lines = ["From,To,Sum of Pallets"]
    for i, name in enumerate(NAMES):
        group = [f",{NAMES[j]},{FLOW[i, j]}" for j in range(5) if j != i]
        total = f",,{FLOW[i].sum()}"
        lines += [name + total, *group] if above else [name + group[0], *group[1:], f"{name} Total{total}"]
    return "\n".join([*lines, "Grand Total,,291"])


FORMS = {
    "pandas margins": pivot(margins=True).to_csv(),
    "a named value": pivot(values=["Pallets"], margins=True).to_csv(),
    "two levels of rows": pivot(index=["Region", "From"], margins=True).to_csv(),
    "two levels of both": pivot(index=["Region", "From"], columns=["Area", "To"]).to_csv(),
    "stacked": pivot(margins=True).stack().dropna().rename("Pallets").to_csv(),
    "a filter": "Year,2024,,,,,\n\nSum of Pallets,Column Labels,,,,,\n" + EXCEL.replace("From", "Row Labels"),
    "destinations as rows": "Sum of Pallets,From,,,,\n" + BY_DESTINATION.to_csv(),
    "a source above": "Sum of Pallets,Column Labels,,,,,\n# Source: ERP\n" + EXCEL.replace("From", "Row Labels"),
    "Markdown": lanes("| From | To | Qty |\n|---|---|--:|", "| {o} | {d} | {f} |"),
    "in Finnish": "Summa,Sarakeotsikot,,,,,\n" + EXCEL.replace("From", "Riviotsikot").replace("Grand Total", "Kaikki"),
    "the total first": "\n".join([HEAD, TOTAL, *ROWS]),
    "subtotals below": "\n".join(
        [HEAD, *ROWS[:3], "N Total,31,18,44,55,27,175", *ROWS[3:], "S Total,6,43,38,13,16,116"]
    ),
    "subtotals above": "\n".join(
        [HEAD, "North,31,18,44,55,27,175", *ROWS[:3], "South,6,43,38,13,16,116", *ROWS[3:], TOTAL]
    ),
    "an outline": outline(above=False),
    "an outline with its sums above": outline(above=True),
    "remarks and a repeated header": lanes("From,To,Qty", "{o},{d},{f}") + "From,To,Qty\nSource: our ERP\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_totals_are_left_out(form):
    clean(flows=FORMS[form])


def test_frames_know_their_direction():
    for flows in (pivot(margins=True), BY_DESTINATION, LANES.groupby(["To", "From"])["Pallets"].sum()):
        clean(flows=flows)


@pytest.mark.parametrize(
    "frame",
    [
        pivot(index=["Region", "From"], margins=True),
        pivot(index=["Region", "From"], columns=["Area", "To"], margins=True),
        LANES.groupby(["From", "To"])[["Pallets"]].sum(),
    ],
)
def test_merged_cells(frame):
    frame.to_excel("book.xlsx")
    clean(flows="book.xlsx")


@given(st.sets(st.integers(0, 19), min_size=6), st.booleans(), st.booleans(), st.sampled_from(["All", "Grand Total"]))
def test_any_pivot_of_any_lanes(kept, numbered, blanks, total):
    part, ends = LANES.iloc[sorted(kept)], ("i", "j") if numbered else ("From", "To")
    table = part.pivot_table("Pallets", *ends, "sum", None if blanks else 0, margins=True, margins_name=total)
    flow = np.zeros((5, 5))
    flow[part["i"] - 1, part["j"] - 1] = part["Pallets"]
    clean(nodes=nodes("id,Lat,Lon", "{i},{y},{x}") if numbered else nodes(), flows=table.to_csv(), flow=flow)


def test_without_a_node_table():
    clean(nodes=None, flows=EXCEL.replace("Grand Total", "Kaikki"), distances=matrix(ROADS))
    clean(nodes=None, flows=pivot().drop("Birch").to_csv(), distances=matrix(ROADS), flow=FLOW * np.c_[[1, 0, 1, 1, 1]])
    with pytest.raises(sahlp.InputError, match=r"unknown node 'Brich'\. Did you mean 'Birch'"):
        load(nodes=None, flows=pivot().rename({"Birch": "Brich"}).to_csv(), distances=matrix(ROADS))


@pytest.mark.parametrize("name", ["Total", "ALL", "Total Garage"])
def test_a_node_may_be_called_a_total(name):
    for flows in (matrix(FLOW), lanes("From,To,Qty", "{o},{d},{f}")):
        assert clean(nodes=nodes().replace("Elm", name), flows=flows.replace("Elm", name)).names[-1] == name


def test_a_corner_that_leaves_the_direction_open():
    assert "--column origin=columns" in load(flows=BY_DESTINATION.to_csv())[1][0]
    clean(flows=BY_DESTINATION.to_csv(), columns={"origin": "columns"})
    clean(flows=BY_DESTINATION.to_csv(), columns={"origin": "rows"}, flow=FLOW.T)


def test_the_triangle_of_a_road_atlas():
    chart = pd.DataFrame(np.tril(ROADS), NAMES, NAMES).replace(0, "").iloc[1:, :-1]
    assert clean(distances=chart.to_csv()).distance.tolist() == ROADS.tolist()


@pytest.mark.parametrize(
    ("flows", "message"),
    [
        ("Row Labels,Sum of Pallets\nAlder,42\nBirch,12\nCedar,30\nGrand Total,42\n", "all its nodes in one column"),
        (lanes("From,To,Qty", "{o},{d},{f}") + "Alder,,5\n", "row 22, column B: a node is missing"),
        (lanes("From,To,Qty", "{o},{d},{f}") + ",Elm,5\n", "row 22, column A: a node is missing"),
    ],
)
def test_what_is_no_total_is_refused(flows, message):
    with pytest.raises(sahlp.InputError, match=message):
        load(flows=flows)


@pytest.mark.parametrize("totals", [False, True])
@pytest.mark.parametrize("before", [["Code", "Name"], ["Name", "Code"]])
def test_a_number_and_a_name_before_each_row(before, totals):
    table = pd.DataFrame(FLOW, columns=NAMES).assign(Name=NAMES, Code=[101, 7, 230, 45, 98], Total=FLOW.sum(axis=1))
    clean(flows=table[before + NAMES + ["Total"] * totals].to_csv(index=False))


@pytest.mark.parametrize("size", [3, 4, 5])
def test_a_bare_matrix_as_the_source(size):
    bare = pd.DataFrame(FLOW[:size, :size]).to_csv(header=False, index=False)
    clean(bare, nodes="\n".join(nodes().splitlines()[: size + 1]), flow=FLOW[:size, :size])
