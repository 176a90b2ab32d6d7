import json
import logging
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from sahlp_deap.instances.geometry import euclidean, great_circle
from tests.reading.five import FLOW, LANES, NAMES, ROADS, clean, lanes, load, matrix, nodes, pivot

SHORT = ROADS.copy()
SHORT[0, 4] = SHORT[4, 0] = 400
IDLE = "".join(f"Place {k},{50 + k / 1000},{k % 20 + 1}\n" for k in range(6000))
POINTS_IN_ROWS = lanes("From,To,from_lat,from_lon,to_lat,to_lon,Qty", "{o},{d},{p[1]},{p[0]},{q[1]},{q[0]},{f}")
DOUBTS = {
    "look like flows": {"nodes": None, "flows": matrix(ROADS), "distances": matrix(FLOW)},
    "are the same numbers": {"flows": ROADS, "distances": ROADS},
    "is zero": {"nodes": nodes().replace("64.8,20.3", "59.2,17.9")},
    "at odds with the coordinates for 1 pair": {"distances": SHORT},
    "at odds with the coordinates for 5 pairs": {"distances": matrix(ROADS, NAMES[1:] + NAMES[:1])},
    "--column longitude=Y --column latitude=X": {"nodes": nodes("Name,X,Y", "{name},{y},1{x}")},
    "at 0, 0": {"nodes": nodes("Name,X,Y", "{name},{x}e3,{y}e4").replace("20.3e3,64.8e4", "0,0")},
    "the flows name only 5": {"nodes": nodes() + "".join(IDLE.splitlines(True)[:6])},
    "Only the 5 that have flows": {"nodes": nodes() + IDLE},
    "tiny beside the transport": {"nodes": nodes("Name,Lat,Lon,Cost", "{name},{y},{x},1.5"), "num_hubs": None},
    "taken as the cost of opening": {"nodes": nodes("Name,Lat,Lon,Labour cost", "{name},{y},{x},{cost}")},
    "is not the sum": {"flows": pivot(margins=True, margins_name="Total").drop("Birch").to_csv()},
    "'#N/A' is taken as no flow": {"flows": matrix(FLOW).replace(",40,", ",#N/A,")},
    "If it is the node 'Alder'": {
        "distances": lanes("From,To,Km", "{o},{d},{km}") + "Alder.,Elm,9\nElm,Alder.,9\n",
        "shortest_paths": True,
    },
    "look like money": {"flows": lanes("From,To,Amount", "{o},{d},{money}")},
    "may be three rows": {"nodes": "id,x,y\n1,0,0\n2,5,0\n3,0,5\n", "flows": "1,2,7\n1,3,8\n3,1,9\n"},
    "Every flow is 0": {"flows": 0 * FLOW},
    "different positions for 'Elm'": {"nodes": None, "flows": POINTS_IN_ROWS + "Elm,Alder,50,20,60.1,10.2,1\n"},
    "is not used, since --flows": {"source": POINTS_IN_ROWS, "flows": POINTS_IN_ROWS},
    "--layout has no effect": {"layout": "ap"},
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_each_doubt_is_one_warning(doubt):
    assert [doubt in warning for warning in load(**DOUBTS[doubt])[1]] == [True]


@given(st.integers(0, 1000), st.integers(3, 30), st.booleans(), st.booleans())
def test_clean_networks_get_no_warning(seed, size, geographic, with_roads):
    random = np.random.default_rng(seed)
    points = random.uniform(0, 1, (size, 2)) * (20 if geographic else 1000) + geographic * np.array([-10, 35])
    table = pd.DataFrame(points, [f"Place {k}" for k in range(size)], ["lon", "lat"] if geographic else ["x", "y"])
    roads = (great_circle if geographic else euclidean)(points) * random.uniform(1.15, 1.4, (size, size))
    flow = random.integers(1, 100, (size, size))
    clean(nodes=table, flows=flow, flow=flow, distances=roads if with_roads else None)


def test_only_a_sheet_that_may_matter_is_a_warning():
    with pd.ExcelWriter("book.xlsx") as book:
        pd.DataFrame({"Read me": ["Made up."]}).to_excel(book, sheet_name="About", index=False)
        LANES[["From", "To", "Pallets"]].to_excel(book, sheet_name="Shipments", index=False)
        pd.DataFrame(ROADS, NAMES, NAMES).to_excel(book, sheet_name="Distances")
    clean("book.xlsx")
    (doubt,) = load(flows="book.xlsx:Shipments")[1]
    assert "--distances book.xlsx:Distances" in doubt


def test_python_logs_what_was_understood(caplog):
    with caplog.at_level(logging.INFO, "sahlp_deap"):
        clean()
    assert "flow from 'Pallets'" in caplog.text


@pytest.fixture
def doubtful():
    Path("n.csv").write_text(nodes("Name,Lat,Lon,Manager", "{name},{y},{x},none"))
    Path("f.csv").write_text(lanes("Date,From,To,Weight (kg),Pallets,<b>Km</b>", "2024-01-01,{o},{d},{f},1,{km}"))


def test_a_warning_reaches_the_terminal_the_json_and_the_map(doubtful, sahlp_command, page):
    arguments = ("--nodes", "n.csv", "--flows", "f.csv", "--transfer", 0.5, "--hubs", 2, "--column", "flow=Weight (kg)")
    code, output, _ = sahlp_command("solve", *arguments, "--out", "out")
    answer = json.loads(Path("out/solution.json").read_text())
    (warning,) = answer["warnings"]
    before, between, _ = output.split(warning)
    assert code == 0
    assert "total" in between
    assert "<b>Km</b>" in warning
    assert "name from 'Name', longitude from 'Lon', latitude from 'Lat'; not used: 'Manager'" in before
    assert answer["read"]["f.csv"] == {
        "roles": {"origin": "'From'", "destination": "'To'", "flow": "'Weight (kg)'", "nodes": "'Name' of n.csv"},
        "unused": ["Date", "Pallets", "<b>Km</b>"],
    }
    page.goto(Path("out/map.html").resolve().as_uri())
    assert page.inner_text(".warning") == f"Warning: {warning}"
    assert page.trouble == []


def test_a_sweep_warns_once(doubtful, sweep):
    code, output, errors = sweep(
        "instance=f.csv",
        "input.nodes=n.csv",
        "input.transfer=0.5,0.6",
        "input.fixed_costs=9000",
        "input.columns.flow=Weight (kg),Pallets",
        "ga=1,2",
    )
    assert code == 0
    assert "8 configurations" in output
    assert "flow from 'Weight (kg)'" in output
    assert (output + errors).count("are not used") == errors.count("input.columns.ROLE=HEADING") == 1


@pytest.mark.parametrize("mark", [9999, 99999, 999999, 2147483647, 1e9, 2147483.647])
def test_a_mark_for_no_route(mark):
    roads = ROADS.astype(float)
    roads[0, 4] = roads[4, 0] = mark
    (doubt,) = load(distances=matrix(roads))[1]
    assert "'no route', but is costed, as from 'Alder' to 'Elm' (1 pair)" in doubt
    assert clean(distances=matrix(roads), shortest_paths=True).distance.max() < 2000


def test_a_mark_for_no_route_among_metres():
    metres = np.triu(np.random.default_rng(0).integers(500_000, 1_500_000, (20, 20)), 1)
    metres[0, 5:10] = 999_999
    assert "(5 pairs)" in load(nodes=None, flows=np.ones((20, 20)), distances=metres + metres.T)[1][0]


@pytest.mark.parametrize(("mark", "own", "other"), [(".", "point", "comma"), (",", "comma", "point")])
def test_thousands_that_lost_their_zero(mark, own, other):
    counts = 31 * FLOW
    table = (
        matrix(np.where(counts > 999, counts / 1000, counts)).replace(",", ";").replace(".0;", ";").replace(".", mark)
    )
    assert f"1{mark}24 may mean 1240" in load(flows=table)[1][0]
    clean(flows=table, decimal=other, flow=counts)
    clean(flows=table, decimal=own, flow=np.where(counts > 999, counts / 1000, counts))
    clean(flows=matrix(FLOW * 12.34), flow=FLOW * 12.34)


@pytest.mark.parametrize("share", ["Volume share %", "Flow (%)", "% of volume", "Pallet share"])
def test_a_share_is_the_flow_only_for_want_of_another(share):
    clean(flows=lanes(f"From,To,{share},Kg", "{o},{d},{money},{f}"))
    assert "is a share" in load(flows=lanes(f"From,To,{share}", "{o},{d},{money}"))[1][0]


def test_distances_to_itself_and_links_of_no_length():
    assert "'Alder' to itself is 12" in load(distances=matrix(ROADS + 12 * np.eye(5, dtype=int)))[1][0]
    links = lanes("From,To,Km", "{o},{d},{km}") + "Alder,J1,0\nJ1,Alder,0\n"
    assert "row 22, row 23: the link has a length of 0" in load(distances=links, shortest_paths=True)[1][0]


@pytest.mark.parametrize(
    ("heading", "rows", "option"),
    [
        ("Scenario", ["Base", "Peak"], "Scenario=Base"),
        ("Scenario", ["Base", "Base", "Peak"], "Scenario=Base"),
        ("Outlook", ["low", "mid", "high"], "Outlook=low"),
        ("Year,Mode", ["2020,Road", "2020,Rail", "2021,Road", "2021,Rail"], "Year=2020"),
    ],
)
def test_alternatives_are_not_added_up_without_a_word(heading, rows, option):
    flows = lanes(f"{heading},From,To,Pallets", "\n".join(row + ",{o},{d},{f}" for row in rows))
    (doubt,) = load(flows=flows)[1]
    assert f"--where {option}" in doubt
    every = {heading.partition(",")[0]: sorted({row.partition(",")[0] for row in rows})}
    if "," not in heading:
        clean(flows=flows, where=every, flow=len(rows) * FLOW)


@pytest.mark.parametrize(
    ("heading", "rows"),
    [
        ("Carrier", ["Red", "Red", "Blue"]),
        ("Date", ["2024-03-01", "2024-03-02"]),
        ("Shipment ID,Carrier", ["a{id},Red", "b{id},Blue"]),
    ],
)
def test_a_log_is_added_up_quietly(heading, rows):
    flows = lanes(f"{heading},From,To,Pallets", "\n".join(row + ",{o},{d},{f}" for row in rows))
    clean(flows=flows, flow=len(rows) * FLOW)


@pytest.mark.parametrize("option", ["forced_hubs", "forbidden_hubs", "candidates"])
def test_numbers_are_positions_and_draw_a_warning_if_they_also_name_nodes(option):
    numbered = {"nodes": nodes("Name,Lat,Lon", "{i},{y},{x}"), "flows": lanes("From,To,Qty", "{i},{j},{f}")}
    instance, (doubt,) = load(**numbered, **{option: [1, 3]})
    assert "1, 3 is taken as the node named '2', '4'" in doubt
    assert clean(**numbered, **{option: ["2", "4"]}).fingerprint == instance.fingerprint
    assert clean(**{option: [1, 3]}).fingerprint == instance.fingerprint


def test_an_instance_with_numbers_for_names_warns_too():
    with pytest.warns(sahlp.InputWarning, match="1 is taken as the node named '2'"):
        assert sahlp.Instance(FLOW, ROADS, names=range(1, 6), forced_hubs=[1]).forced_hubs == (1,)
