"""Tables of travel times and of hub sizes."""

from datetime import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sahlp_deap as sahlp

NAMES = ["Alder", "Birch", "Cedar"]
HOURS = np.array([[0, 2, 3.5], [2.5, 0, 1], [3.5, 1, 0]])
PAIRS = [(a, b, HOURS[i, j]) for i, a in enumerate(NAMES) for j, b in enumerate(NAMES) if i != j]
SIZES = ((10, 100, "Small", None), (25, 180, "Large", None), (25, 150, "Large", 1))


def written(name, text):
    Path(name).write_text(text)
    return name


def load(**options):
    flows, distances = (pd.DataFrame(values * (1 - np.eye(3)), NAMES, NAMES) for values in (4, 100))
    return sahlp.load(**{"flows": flows, "distances": distances, "transfer": 0.5, "num_hubs": 2} | options)


def rows(header, line):
    return header + "\n" + "".join(line.format(*pair) + "\n" for pair in PAIRS[::-1])


@pytest.mark.parametrize(
    "text",
    [
        rows("From,To,Hours", "{},{},{}"),
        rows("Origin,Destination,Distance (km),Travel time (h),Cost per hour", "{},{},100,{},55"),
        rows("To,From,Pallets per day,Duration", "{1},{0},4,{2}"),
        rows("From,To,Value", "{},{},{}"),
        pd.DataFrame(HOURS, NAMES, NAMES).iloc[::-1, [1, 0, 2]].to_csv(),
    ],
)
def test_times_are_matched_by_name_and_direction(text):
    assert load(times=written("times.csv", text)).time.tolist() == HOURS.tolist()


def test_one_table_may_give_the_distances_and_the_times():
    routes = written("routes.csv", rows("From,To,Km,Hours", "{},{},70,{}"))
    instance = load(distances=routes, times=routes)
    assert instance.time.tolist() == HOURS.tolist()
    assert instance.distance.max() == 70


def test_a_speed_divides_the_scaled_distances():
    assert load(speed=50, distance_scale=2).time[0, 1] == 4


def test_links_give_the_quickest_paths():
    links = written("links.csv", "From,To,Km,Hours\nAlder,Birch,9,2\nBirch,Cedar,9,1\n")
    assert load(distances=links, times=links, shortest_paths=True).time[2, 0] == 3


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (rows("From,To,Km", "{},{},{}"), {}, "no column is headed as a travel time.*--column time=Km"),
        (rows("From,To,Hours,Minutes", "{},{},{},5"), {}, "could each be the time"),
        (rows("From,To,Hours", "{},{},2:30"), {}, "'2:30' is not a number"),
        ("From,To,Hours\nAlder,Birch,2\nBirch,Cedar,1\n", {}, "the time from 'Alder' to 'Cedar' is missing"),
        (rows("From,To,Hours", "{},{},{}"), {"speed": 80}, "both give the travel times"),
    ],
)
def test_doubtful_times_are_refused(text, options, message):
    with pytest.raises(sahlp.InputError, match=message):
        load(times=written("times.csv", text), **options)


def test_a_workbooks_time_of_day_is_not_taken_as_a_share_of_a_day():
    from openpyxl import Workbook

    book = Workbook()
    for row in [("From", "To", "Time"), *((a, b, time(2, 30)) for a, b, _ in PAIRS)]:
        book.active.append(row)
    book.save("times.xlsx")
    with pytest.raises(sahlp.InputError, match="is not a number"):
        load(times="times.xlsx")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_transit": 5}, "--max-transit .* Give --times or --speed"),
        ({"hub_time": 1}, "--hub-time .* there are none"),
        ({"speed": 0}, "above 0"),
        ({"speed": 9, "service_level": 0.9}, "Give --max-transit"),
        ({"speed": 9, "max_transit": 5, "multiple_allocation": True}, "needs single allocation"),
        ({"speed": 9, "objective": "worst", "num_hubs": None, "fixed_costs": 1}, "needs a number of hubs"),
        ({"speed": 9, "objective": "missed"}, "--objective missed is for facility location"),
        ({"hub_sizes": [(5, 1)], "multiple_allocation": True}, "need single allocation"),
        ({"hub_sizes": [(5, 1), (5, 2)]}, "Two hub sizes are called '5'"),
        ({"hub_sizes": [5, 1]}, "list of .capacity, cost."),
        ({"hub_sizes": [(-5, 1)]}, "capacity of a hub size"),
        ({"columns": {"time": "Alder"}}, "--times"),
    ],
)
def test_options_that_cannot_hold_are_refused_by_name(options, message):
    with pytest.raises(sahlp.InputError, match=message):
        load(**options)


@pytest.mark.parametrize("table", ["nodes", "customers"])
def test_facility_location_refuses_times(table):
    shops = written("shops.csv", "Name,X,Y,Demand\nA,0,0,3\nB,5,1,4\n")
    with pytest.raises(sahlp.InputError, match="--speed"):
        sahlp.load(**{table: shops}, num_hubs=1, speed=80)


@pytest.mark.parametrize(
    "text",
    [
        "Size,Capacity,Cost,Node\nSmall,10,100,\nLarge,25,180,\nLarge,25,150,Birch\n",
        "name,capacity,cost,node\nSmall,10,100,all\nLarge,25,180,all\nLarge,25,150,birch\n",
        "Sizes\n\nOnly for;Annual cost (EUR);Hub type;Capacity\n;100;Small;10\n;180;Large;25\nBirch;150;Large;25\n",
        "Size,Capacity,Cost,Node\nSmall,10,100,\nLarge,25,180,\nLarge,25,150,Birch\nTotal,60,430,\n",
        "Small,10,100\nLarge,25,180\nLarge,25,150,Birch\n",
    ],
)
def test_sizes_are_read_by_their_headings(text):
    assert load(hub_sizes=written("sizes.csv", text)).hub_sizes == SIZES


@pytest.mark.parametrize(
    ("text", "message", "columns"),
    [
        (
            "Size,Capacity,Cost,Wo\nSmall,10,100,\nLarge,25,180,\nLarge,25,150,Birch\n",
            "size_node=Wo",
            {"size_node": "Wo"},
        ),
        (
            "Size,Pallets,Cost,Node\nSmall,10,100,\nLarge,25,180,\nLarge,25,150,Birch\n",
            "size_capacity=",
            {"size_capacity": "Pallets"},
        ),
        ("Size,Capacity,Cost per pallet\nSmall,10,1\n", "no column is headed as a size's cost", None),
        ("Size,Capacity,Cost,Node\nSmall,10,100,Birk\n", "unknown node 'Birk'", None),
        ("Size,Capacity,Cost\nSmall,,100\n", "row 2, column B", None),
    ],
)
def test_doubtful_sizes_are_refused(text, message, columns):
    with pytest.raises(sahlp.InputError, match=message):
        load(hub_sizes=written("sizes.csv", text))
    if columns:
        assert load(hub_sizes="sizes.csv", columns=columns).hub_sizes == SIZES


def test_a_nodes_own_size_replaces_the_general_one_of_its_name():
    instance = load(hub_sizes=[(25, 180, "Large"), (25, 300, "large", "Birch")], num_hubs=None)
    costs = [sahlp.describe(instance, [hub] * 3).costs.loc["sizes", "amount"] for hub in range(3)]
    assert costs == [180, 300, 180]


def test_times_and_sizes_survive_saving_and_renaming():
    instance = load(
        hub_sizes=[(np.inf, 9), (25, 3, "Own", "Birch")], speed=50, hub_time=1, max_transit=6, service_level=0.5
    )
    sahlp.save(instance, "mine.npz")
    assert sahlp.load("mine.npz").fingerprint == instance.fingerprint
    assert instance.replace(names=list("xyz")).fingerprint == instance.fingerprint
    assert sahlp.load("mine.npz", max_transit=7).fingerprint != instance.fingerprint
    assert load(speed=50).fingerprint == load().fingerprint  # times that are only reported change no run
