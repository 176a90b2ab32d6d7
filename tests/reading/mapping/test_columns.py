import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from tests.reading.five import FLOW, NAMES, POINTS, ROADS, clean, lanes, load, matrix, nodes

NO_FLOWS = {
    "Shipment ID": "{k}",
    "Shipment": "{id}",
    "Package": "{k}",
    "Tracking": "{id}",
    "Order number": "{f}",
    "Sendung": "S{k}",
    "Periode": "202403",
    "Year": "2024",
    "Shipment Date": "45{k:03}",
    "Transit days": "3",
    "Amount": "${money}",
    "Amount (EUR)": "{money}",
    "Shipment cost": "{money}",
    "Price per pallet": "{money}",
    "Revenue": "{money}",
    "Pallet type": "EUR",
}
FLOWS = [
    "Kg",
    "Pallets",
    "No. of pallets",
    "Pallets/week",
    "Gross weight (lbs)",
    "flow rate",
    "Count of Order ID",
    "TEU",
]


@given(st.lists(st.sampled_from(list(NO_FLOWS)), unique=True, max_size=4), st.sampled_from(FLOWS), st.randoms())
def test_the_one_quantity_is_found_among_ids_dates_and_money(others, heading, random):
    columns = [("From", "{o}"), ("To", "{d}"), (heading, "{f}"), *((other, NO_FLOWS[other]) for other in others)]
    random.shuffle(columns)
    clean(flows=lanes(*map(",".join, zip(*columns, strict=True))))


@pytest.mark.parametrize("heading", NO_FLOWS)
def test_an_id_a_date_or_money_is_never_the_flow(heading):
    log = lanes(f"From,To,{heading}", "{o},{d}," + NO_FLOWS[heading])
    with pytest.raises(sahlp.InputError, match=r"no column holds a quantity.*--count-rows.*count_rows=True"):
        load(flows=log)
    clean(flows=log, count_rows=True, flow=1 - np.eye(5))


@pytest.mark.parametrize(("header", "row"), [("Freight", "{f}"), ("Pallets,Kg", "{f},{money}")])
def test_a_doubtful_flow_is_a_warning_until_it_is_named(header, row):
    log, first = lanes(f"From,To,{header}", "{o},{d}," + row), header.partition(",")[0]
    instance, (doubt,) = load(flows=log)
    assert instance.flow.tolist() == FLOW.tolist()
    assert f"--column flow={first}" in doubt
    clean(flows=log, columns={"flow": first.upper()})


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Origin ID,Origin Name,Dest ID,Dest Name,Volume", "{i},{o},{j},{d},{f}"),
        ("Origin City,Origin Zone,Dest Zone,Dest City,Volume", "{o},N,N,{d},{f}"),
        ("Source,Ship From,Ship To,Time to deliver,Units", "ERP,{o},{d},3,{f}"),
        ("start_time,start_station,end_station,trips", "10:00,{o},{d},{f}"),
        ("To,Depot,Qty", "{d},{o},{f}"),
        ("A-end,B-end,value", "{o},{d},{f}"),
    ],
)
def test_the_ends_are_the_columns_that_name_nodes(header, row):
    clean(flows=lanes(header, row))


def test_columns_under_unknown_headings_or_none_can_be_named():
    log = lanes("Absender,Empfänger,Datum,Paletten", "{o},{d},1.2.2024,{f}")
    with pytest.raises(sahlp.InputError, match=r"origin=Absender --column 'destination=Empfänger', or the reverse"):
        load(flows=log)
    clean(flows=log, columns={"origin": "Absender", "destination": "Empfänger"})
    clean(flows=lanes("", "x,{o},{d},{f},7"), columns={"origin": "#2", "destination": "#3", "flow": "#4"})
    clean(nodes=nodes("", "{name},{y},{x}"), columns={"name": "#1", "latitude": "#2", "longitude": "#3"})


def test_a_place_is_that_in_its_own_table():
    tables = {"flows": lanes("", "x,{d},{o},{f}"), "distances": lanes("From,To,Km", "{o},{d},{km}")}
    instance = clean(**tables, columns={"origin": "#3", "destination": "#2", "flow": "#4"})
    assert instance.distance.tolist() == ROADS.tolist()


def test_a_quantity_with_its_unit_in_the_cell_is_not_passed_over():
    with pytest.raises(sahlp.InputError, match="row 2, column C: '12 kg' is not a number"):
        load(flows=lanes("From,To,Gross weight", "{o},{d},{f} kg"))


def test_without_a_node_table_two_levels_of_place_are_a_question():
    log = lanes("Origin Zone,Origin City,Dest Zone,Dest City,Qty,Km", "N,{o},N,{d},{f},{km}")
    with pytest.raises(sahlp.InputError, match="or --column 'origin=Origin City' --column 'destination=Dest City'"):
        load(log)
    assert clean(log, columns={"origin": "Origin City"}).names == tuple(NAMES)
    joined = {"origin": ["Origin City", "Origin Zone"], "destination": ["Dest City", "Dest Zone"]}
    assert clean(log, columns=joined).names[0] == "Alder, N"


def test_one_city_in_two_states_is_a_warning():
    log = (
        lanes("From City,From State,To City,To State,Qty", "{o},{o}shire,{d},{d}shire,{f}")
        + "Elm,MA,Alder,Aldershire,0\n"
    )
    assert "more than one 'From State'" in load(flows=log)[1][0]


@pytest.mark.parametrize(
    ("heading", "is_hub_cost"),
    [
        *(
            (heading, False)
            for heading in ("Cost per unit", "Cost (€/pallet)", "Variable cost", "Cost center", "Pallet cost")
        ),
        *((heading, True) for heading in ("Cost per year", "Fixed cost (EUR)", "Annual site cost", "Setup cost k$")),
    ],
)
def test_a_price_per_unit_is_no_hub_cost(heading, is_hub_cost):
    instance = clean(nodes=nodes(f"Name,Lat,Lon,{heading}", "{name},{y},{x},{cost}"))
    assert instance.fixed_cost[0] == 9000 * is_hub_cost


def test_a_row_of_units_counts_as_part_of_the_heading():
    assert not clean(nodes=nodes("Name,Lat,Lon,Cost\n,°N,°E,EUR/pallet", "{name},{y},{x},2")).fixed_cost.any()


@pytest.mark.parametrize(
    ("header", "row"),
    [("Nr,Filiale", "{i},{shuffled}"), ("#,Filiale", "{i},{shuffled}"), ("id,Depot", "{i},{shuffled}")],
)
def test_two_keys_that_fit_are_a_question(header, row):
    tables = {"nodes": nodes(f"{header},Lat,Lon", row + ",{y},{x}"), "flows": lanes("From,To,Qty", "{i},{j},{f}")}
    first, second = header.split(",")
    with pytest.raises(sahlp.InputError, match=f"id={first}.* or --column id={second}"):
        load(**tables)
    clean(**tables, columns={"id": first})
    order = [2, 0, 4, 1, 3]
    assert clean(**tables, columns={"id": second}, flow=FLOW[np.ix_(order, order)]).names == tuple("31524")


@pytest.mark.parametrize(
    ("header", "row"),
    [("Region ID,Name", "1,{name}"), ("id,name,iata", "{i},Port {i},{name}"), ("Row,Filiale", "{i},{name}")],
)
def test_the_key_is_the_column_that_knows_the_flows(header, row):
    clean(nodes=nodes(f"{header},Lat,Lon", row + ",{y},{x}"))


def test_candidates_are_marked_by_a_column():
    table = nodes("Name,Lat,Lon,Can be hub", "{name},{y},{x},yes").replace("60.9,14.8,yes", "60.9,14.8,No")
    assert "--column 'candidate=Can be hub'" in load(nodes=table)[1][0]
    assert clean(nodes=table, columns={"candidate": "Can be hub"}).forbidden_hubs == (1,)
    with pytest.raises(sahlp.InputError, match="row 3, column D: 'maybe' is neither yes nor no"):
        load(nodes=table.replace("No", "maybe"), columns={"candidate": "Can be hub"})


def test_a_forbidden_node_needs_no_hub_cost():
    costs = "Depot,Hub cost\nAlder,5\nCedar,6\nDunes,7\nElm,8\n"
    assert clean(fixed_costs=costs, forbidden_hubs=["Birch"]).fixed_cost.tolist() == [5, 0, 6, 7, 8]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("From,lat1,lon1,To,lat2,lon2,Kg", "{o},{p[1]},{p[0]},{d},{q[1]},{q[0]},{f}"),
        ("pickup_lng,pickup_lat,dropoff_lng,dropoff_lat,passengers", "{p[0]},{p[1]},{q[0]},{q[1]},{f}"),
        (
            "O,D,OriginLatitude,OriginLongitude,DestLatitude,DestLongitude,Qty",
            "{o},{d},{p[1]}N,{p[0]}E,{q[1]}N,{q[0]}E,{f}",
        ),
    ],
)
def test_coordinates_in_the_flow_rows(header, row):
    instance = clean(lanes(header, row))
    assert instance.coordinates.tolist() == POINTS.tolist()
    assert instance.geographic


@given(
    st.integers(-89 * 3600, 89 * 3600),
    st.sampled_from(["{d}°{m}'{s}''{h}", "{h}{d}° {m}′ {s}″", "{d} {m} {s} {h}", "{sign}{d}:{m:02}:{s:02}"]),
)
def test_degrees_minutes_and_seconds(seconds, form):
    size = abs(seconds)
    text = form.format(d=size // 3600, m=size // 60 % 60, s=size % 60, h="NS"[seconds < 0], sign="-" * (seconds < 0))
    assert load(nodes=nodes().replace("60.1", text))[0].coordinates[0, 1] == seconds / 3600


def test_the_distance_is_found_among_times_and_prices():
    table = lanes("From,To,Minutes,Cost per km,Road miles", "{o},{d},5,2,{km}")
    assert clean(distances=table).distance.tolist() == ROADS.tolist()


def test_a_heading_may_have_another_role_in_another_table():
    tables = {
        "nodes": nodes("Name,Lat,Lon,Pallets", "{name},{y},{x},{cost}"),
        "distances": lanes("A,B,Pallets", "{o},{d},{km}"),
    }
    instance = clean(**tables, columns={"capacity": "Pallets", "distance": "Pallets"})
    assert instance.capacity[0] == 9000
    assert instance.distance.tolist() == ROADS.tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"flow": "Palets"}}, "no table has a column 'Palets'. Did you mean 'Pallets'"),
        ({"columns": {"flwo": "Pallets"}}, "Unknown role 'flwo'. Did you mean 'flow'"),
        ({"columns": {"capacity": "Pallets"}}, "capacity=Pallets has no effect"),
        ({"columns": {"flow": ["Pallets", "To"]}}, "takes one column"),
        ({"columns": {"flow": "To", "destination": "To"}}, "cannot be both a node and the flow"),
        ({"columns": {"hub": "To"}}, "is for an allocation"),
        ({"columns": "flow=Kg"}, "a heading for each role"),
        ({"columns": {"flow": "Pallets"}, "count_rows": True}, "Give one"),
        ({"flows": FLOW, "count_rows": True}, "a row for each shipment"),
        ({"count_rows": "no"}, "true or false"),
        ({"shortest_paths": True}, "needs road links"),
        ({"distances_first": True}, "holds both flows and distances"),
        ({"nodes": nodes(row="{name},{x}°E,{y}°N")}, "is no (latitude|longitude)"),
    ],
)
def test_no_option_is_ignored(options, message):
    with pytest.raises(sahlp.InputError, match=message):
        load(**options)


def test_a_typed_name_may_lack_its_accents_if_only_one_node_fits():
    def forced(names, typed):
        flows, distances = matrix(FLOW, names), matrix(ROADS, names)
        return clean(nodes=None, flows=flows, distances=distances, forced_hubs=typed).forced_hubs

    assert forced(["İSTANBUL", "Diyarbakır", "Łódź", "D", "E"], ["Istanbul", "diyarbakir"]) == (0, 1)
    assert forced(["Cordoba", "Córdoba", "C", "D", "E"], "Córdoba") == (1,)
    with pytest.raises(sahlp.InputError, match="unknown node 'Cordoba'"):
        forced(["Córdoba", "Cördoba", "C", "D", "E"], "Cordoba")


def test_a_flag_is_no_name_but_files_that_took_it_for_one_still_open():
    table = "id,lat,lon,depot\n" + "".join(f"{k + 11},{y},{x},{k % 2}\n" for k, (x, y) in enumerate(POINTS))
    today = "node,hub,format_version\n" + "".join(f"{k % 2} ({k + 11}),1 (12),1\n" for k in range(5))
    instance = clean(nodes=table, flows=FLOW, today=today, move_cost=1)
    assert instance.names[0] == "11"
    assert instance.assignment_cost.argmin(axis=1).tolist() == [1] * 5
