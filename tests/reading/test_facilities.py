"""Customers and sites, in each form that users keep them."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from sahlp_deap.instances.geometry import euclidean, great_circle
from tests.networks import examples

pytestmark = pytest.mark.filterwarnings("error::sahlp_deap.InputWarning")
CUSTOMERS = "Name,X,Y,Demand\nAsh,0,10,5\nBirch,30,10,7\nCedar,30,50,2\n"
SITES = "Name,X,Y,Fixed cost,Capacity\nNorth,0,50,100,9\nSouth,30,0,120,9\n"
DISTANCES = ",North,South\nAsh,1,2\nBirch,3,4\nCedar,5,6\n"
MATRIX = [[1, 2], [3, 4], [5, 6]]
NAMINGS = {
    "words": lambda side, count: [f"{side} {'abcdefgh'[k]}" for k in range(count)],
    "numbers": lambda side, count: [str(k + 1) for k in range(count)],
    "codes": lambda side, count: [str(len(side) * 100 + 7 * k) for k in range(count)],
}


def load(customers=CUSTOMERS, **options):
    """Texts with a line break become files."""
    for name, text in (options := options | {"customers": customers}).items():
        if isinstance(text, str) and "\n" in text:
            Path(f"{name}.csv").write_text(text)
            options[name] = f"{name}.csv"
    return sahlp.load(**options)


def lanes_text(frame, form, rng):
    """A frame of customers by sites as a file's text, and the option that says which end has the sites."""
    is_turned, kind = rng.random() < 0.5, form.split()[0]
    frame = frame.T if is_turned else frame
    titles = ["Customer", "Site"][:: -1 if is_turned else 1]
    if kind == "matrix":
        corner = {"matrix": "", "matrix named": titles[0], "matrix both": " \\ ".join(titles)}[form]
        return frame.to_csv(index_label=corner), "rows" if is_turned else "columns"
    rows = frame.stack().dropna().reset_index().sample(frac=1, random_state=rng)
    header = {"rows named": [*titles, "Km"], "rows": ["From", "To", "Distance"], "rows unknown": ["P", "Q", "Length"]}
    return rows.to_csv(index=False, header=header[form]), header[form][not is_turned]


@examples(200)
@given(
    seed=st.integers(0, 10**6),
    naming=st.sampled_from(list(NAMINGS)),
    form=st.sampled_from(["matrix", "matrix named", "matrix both", "rows", "rows named", "rows unknown"]),
    has_sites=st.booleans(),
)
def test_each_form_of_lanes_is_read_truly_or_asked_about(seed, naming, form, has_sites):
    rng = np.random.RandomState(seed)
    names = [NAMINGS[naming](side, rng.randint(2, 7)) for side in ("Customer", "Site")]
    frame = pd.DataFrame(rng.randint(10, 900, list(map(len, names))).astype(float), *names)
    frame.iloc[1:, 1:] = frame.iloc[1:, 1:].mask(
        rng.random((len(names[0]) - 1, len(names[1]) - 1)) < rng.choice([0, 0.3])
    )
    text, site_end = lanes_text(frame.sample(frac=1, random_state=rng), form, rng)
    tables = {"distances": text, "num_hubs": 1, "customers": "ID,Demand\n" + "".join(f"{one},3\n" for one in names[0])}
    tables |= {"sites": "ID,Capacity\n" + "".join(f"{one},50\n" for one in names[1])} if has_sites else {}
    try:
        problem = load(**tables)
    except sahlp.InputError as error:
        assert naming == "numbers"
        assert len(set(frame.shape)) == 1
        assert f"--column site={site_end}" in str(error)
        problem = load(**tables, columns={"site": site_end})
    assert list(problem.customer_names) == names[0]
    assert problem.distance.tolist() == frame[list(problem.site_names)].fillna(np.inf).to_numpy().tolist()
    assert sorted(problem.site_names) == sorted(names[1])


@pytest.mark.parametrize(
    "text",
    [
        "1,2\n3,4\n5,6\n",
        "1,3,5\n2,4,6\n",
        "North,South\n1,2\n3,4\n5,6\n",
        "South,North\n2,1\n4,3\n6,5\n",
        "Cedar,5,6\nAsh,1,2\nBirch,3,4\n",
        "Road km\n,North,South,Total\nAsh,1,2,3\nBirch,3,4,7\nCedar,5,6,11\nTotal,9,12,21\n",
        "No,Customer,North,South\n1,Ash,1,2\n2,Birch,3,4\n3,Cedar,5,6\n",
        "North,Ash,1\nNorth,Birch,3\nNorth,Cedar,5\nSouth,Ash,2\nSouth,Birch,4\nSouth,Cedar,6\n",
        "From,To,Km\nNorth,Ash,1\nAsh,North,9\nBirch,North,3\nNorth,Cedar,5\nSouth,Ash,2\nSouth,Birch,4\nCedar,South,6\n",
        ",Ash,Birch,Cedar,North,South\nAsh,0,,,,\nBirch,9,0,,,\nCedar,9,9,0,,\nNorth,1,3,5,0,\nSouth,2,4,6,9,0\n",
    ],
)
def test_other_forms_of_distances(text):
    assert load(sites=SITES, distances=text).distance.tolist() == MATRIX


@pytest.mark.parametrize("distances", [MATRIX, np.transpose(MATRIX), pd.DataFrame(MATRIX)])
def test_arrays_and_frames(distances):
    customers = pd.DataFrame({"Demand": [5, 7, 2]}, pd.Index(["Ash", "Birch", "Cedar"], name="Customer"))
    problem = load(customers, distances=distances, fixed_costs=[3, 4])
    assert problem.distance.tolist() == MATRIX
    assert problem.fixed_cost.tolist() == [3, 4]
    assert problem.customer_names == ("Ash", "Birch", "Cedar")


def test_coordinates_give_the_distances():
    problem = load(sites=SITES)
    assert problem.distance.tolist() == [[40, np.hypot(30, 10)], [50, 10], [30, 50]]
    assert problem.capacity.tolist() == [9, 9]
    points = np.random.default_rng(0).uniform(-80, 80, (9, 2))
    for measure in (euclidean, great_circle):
        assert np.array_equal(measure(points[:4], points[4:]), measure(points)[:4, 4:])


def test_customers_alone_are_their_own_sites():
    problem = load(num_hubs=1)
    assert problem.site_names == problem.customer_names
    assert sahlp.solve(problem).cost == 5 * 30 + 2 * 40
    triangle = load(num_hubs=1, distances="From,To,Km\nAsh,Birch,30\nAsh,Cedar,50\nBirch,Cedar,40\n")
    assert triangle.distance.tolist() == problem.distance.tolist()
    two = load(num_hubs=1, distances="From,To,Km\nAsh,Birch,30\nAsh,Cedar,50\nBirch,Cedar,40\n", candidates="Ash,Birch")
    assert two.distance.tolist() == problem.distance[:, :2].tolist()
    assert load(num_hubs=1, distances=problem.distance, candidates=["Birch"]).distance.tolist() == [[30], [0], [40]]


def test_a_table_of_nodes_whose_sites_are_only_in_the_distances():
    rows = "From,To,Km\nNorth,Ash,1\nNorth,Birch,3\nNorth,Cedar,5\nSouth,Ash,2\nSouth,Birch,4\nSouth,Cedar,6\n"
    assert load(None, nodes=CUSTOMERS, distances=rows, num_hubs=1).distance.tolist() == MATRIX
    assert load(distances=rows + "Total,,21\n", num_hubs=1).distance.tolist() == MATRIX
    with pytest.raises(sahlp.InputError, match="duplicate node 'south'"):
        load(distances=rows.replace("South,Ash", "SOUTH,Ash"), num_hubs=1)
    with pytest.raises(sahlp.InputError, match="With --customers in place of --nodes"):
        load(None, nodes=CUSTOMERS, distances=DISTANCES, num_hubs=1)


def test_costs_are_for_a_unit_and_distances_set_the_limits():
    problem = load(
        sites=SITES,
        costs="Site,Customer,Km,Cost per t\nNorth,Ash,9,1\nSouth,Ash,9,2\nNorth,Birch,9,3\nSouth,Cedar,9,6\n",
    )
    assert sahlp.evaluate(problem, [1, 0, 1]) == 220 + 5 * 2 + 7 * 3 + 2 * 6
    assert sahlp.evaluate(problem, [1, 1, 0]) == np.inf
    assert problem.distance[0, 0] == 40
    alone = load("Name,Demand\nAsh,5\nBirch,7\nCedar,2\n", costs=DISTANCES, num_hubs=1)
    assert sahlp.solve(alone).cost == 5 + 21 + 10


def test_handling_rules_and_moves():
    options = {"sites": SITES, "distances": DISTANCES, "capacities": 99, "fixed_costs": 0}
    assert (
        sahlp.evaluate(load(**options, handling_costs="Site,Handling cost\nSouth,2\nNorth,10\n"), [0, 1, 1])
        == 45 + 50 + 18
    )
    ruled = load(**options, assignments="Customer,Site,Rule\nAsh,South,must\nCedar,North,may not\n")
    assert sahlp.solve(ruled).allocation == [1, 0, 1]
    moved = load(**options, today="Customer,Site\nCedar,South\nAsh,South\nBirch,South\n", move_cost=6)
    assert sahlp.solve(moved).allocation == [1, 0, 1]


def test_a_column_says_which_sites_must_open():
    sites = "Site,Fixed cost,Must open\nNorth,1,\nSouth,900,yes\n"
    assert load(sites=sites, distances=DISTANCES).forced_hubs == (1,)
    assert load(sites=sites, distances=DISTANCES, columns={"must_open": None}).forced_hubs == ()
    assert load(
        sites=sites.replace("Must open", "Keep"), distances=DISTANCES, columns={"must_open": "Keep"}
    ).forced_hubs == (1,)


def test_the_orders_of_a_customer_are_added_up():
    orders = "Order ID,Customer,Year,X,Y,Pallets\n1,Ash,2020,0,10,5\n2,Birch,2020,3,1,7\n3,Ash,2021,0,10,2\n"
    assert load(orders, sites=SITES).demand.tolist() == [7, 7]
    assert load(orders, sites=SITES, where={"Year": 2021}).demand.tolist() == [2]
    assert load(orders, sites=SITES, count_rows=True).demand.tolist() == [2, 1]


def test_a_workbook_has_a_sheet_for_each():
    with pd.ExcelWriter("study.xlsx") as book:
        for name, text in {"Customers": CUSTOMERS, "Warehouses": SITES, "Distances": DISTANCES}.items():
            pd.DataFrame([line.split(",") for line in text.splitlines()]).to_excel(
                book, sheet_name=name, header=False, index=False
            )
    assert sahlp.load("study.xlsx").fingerprint == load(sites=SITES, distances=DISTANCES).fingerprint


def test_road_links_lead_from_the_sites():
    links = "From,To,Km\nNorth,Ash,1\nAsh,Fork,2\nFork,Birch,3\nFork,Cedar,4\nSouth,Cedar,5\n"
    assert load(sites=SITES, distances=links, shortest_paths=True).distance.tolist() == [[1, 11], [6, 12], [7, 5]]


def test_one_table_too_long_for_a_square_network_is_read_as_facilities():
    rows = [f"C{k},{k % 70},{k // 70},2,\n" for k in range(5001)] + ["S1,1,1,,50\n", "S2,60,60,,70\n"]
    problem = load(None, nodes="Name,X,Y,Demand,Hub cost\n" + "".join(rows))
    assert problem.distance.shape == (5001, 2)
    assert problem.fixed_cost.tolist() == [50, 70]


def test_one_table_gives_the_same_optimum_either_way():
    shops = str(Path(__file__).parents[2] / "examples/shops.csv")
    assert sahlp.certify(sahlp.load(customers=shops)).cost == pytest.approx(sahlp.certify(sahlp.load(nodes=shops)).cost)
    assert sahlp.load(shops, split=True).split


def test_a_saved_problem_takes_options():
    sahlp.save(problem := load(sites=SITES, forced_hubs=["North"], split=True), "mine.npz")
    assert sahlp.load("mine.npz").fingerprint == problem.fingerprint
    assert (
        sahlp.load("mine.npz", num_hubs=2, capacities=8).fingerprint
        == problem.replace(num_hubs=2, capacity=8).fingerprint
    )


@pytest.mark.parametrize(
    ("name", "options", "published"),
    [
        ("facilities/cap41.txt", {"split": True}, 1040444.375),
        ("facilities/cap71.txt", {}, 932615.75),
        ("pmed/pmed1.txt", {}, 5819),
    ],
)
def test_or_librarys_files_give_their_published_optima(samples, name, options, published):
    assert sahlp.certify(sahlp.load(samples / name, **options)).cost == pytest.approx(published, abs=0.01)


@pytest.mark.parametrize(
    ("options", "doubt"),
    [
        (
            {"distances": "From,To,Km\nNorth,Ash,1\nNorth,Birch,1\nSouth,Cedar,2\nSouth,Brich,2\n"},
            "'Brich' is no site or",
        ),
        ({"distances": "From,To,Km\nNorth,Ash,1\nNorth,Birch,1\nNorth,Cedar,2\n"}, "no lane for 'South'"),
        ({"distances": DISTANCES.replace("6", "99999")}, "99999 looks like a mark"),
        ({"distances": DISTANCES + "Fixed cost,7,8\n"}, "'Fixed cost' is no site or customer"),
        ({"customers": CUSTOMERS.replace("Demand", "People")}, "counts as 1. Give --column demand=People"),
        ({"customers": CUSTOMERS.replace(",7", ",")}, "blank for 'Birch'"),
        ({"customers": "Name,Scenario,X,Y,Demand\nAsh,Low,1,2,3\nAsh,High,1,2,4\n"}, "customers repeat .* --where"),
        ({"sites": SITES.replace("Capacity", "Handling cost")}, "--handling-costs takes it"),
    ],
)
def test_doubts(options, doubt):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        load(**{"sites": SITES} | options)
    assert len(caught) == 1
    with pytest.warns(sahlp.InputWarning, match=doubt):
        warnings.warn(caught[0].message, stacklevel=1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"distances": DISTANCES.replace("Cedar,5,6\n", "")}, "no lane to any site for 'Cedar'"),
        ({"distances": "1,2\n3,4\n"}, "does not have the 3 customers"),
        ({"distances": "From,To,Km\nNorth,Ash,1\nNorth,Ash,2\n"}, "--keep-shortest"),
        ({"customers": CUSTOMERS + "Ash,9,9,1\n"}, "'Ash' has another 'X' in row 2"),
        ({"sites": SITES + "North,1,1,1,1\n"}, "duplicate"),
        ({"sites": SITES.replace("X,Y", "Lon,Lat")}, "Give both one kind"),
        ({"sites": "Name\nNorth\n", "num_hubs": 1}, "no columns headed as coordinates"),
        ({"sites": "Name,X,Y\nNorth,1,1\n"}, "nothing limits how many open"),
        ({"transfer": 0.5}, "--transfer is for hub networks"),
        ({"multiple_allocation": True}, "--split lets"),
        ({"service_level": 0.9}, "--max-distance"),
        ({"forced_hubs": ["Ash"]}, "unknown site 'Ash'"),
        ({"keep_shortest": True}, "--keep-shortest needs"),
        ({"columns": {"cost": "X"}}, "has no effect"),
        ({"customers": None}, "There are no customers"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(sahlp.InputError, match=cause):
        load(**{"sites": SITES} | options)


@pytest.mark.parametrize("option", ["--split", "--objective=missed"])
def test_a_hub_network_refuses_these_options(option, sahlp_command):
    code, _, errors = sahlp_command("solve", "demo", option)
    assert code == 1
    assert f"{option.replace('=', ' ')} is for facility location" in errors


@pytest.mark.parametrize("text", ["2 2\n9 5.\n9 6.\n4\n1. 2.\n3\n1.\n", "4 3 2\n1 2 5\n2 3 5\n"])
def test_a_file_of_or_library_that_is_cut_short(text, sahlp_command):
    Path("cut.txt").write_text(text)
    assert "truncated" in sahlp_command("solve", "cut.txt")[2]


@pytest.mark.parametrize("split", [[], ["--split"]])
@pytest.mark.parametrize("name", ["solution.json", "allocation.csv", "network.xlsx:allocation"])
def test_an_answer_is_read_back(name, split, sahlp_command):
    Path("c.csv").write_text("id,x,y,demand\n1,0,0,6\n2,1,0,6\n3,9,9,1\n")
    Path("s.csv").write_text("id,x,y,fixed_cost,capacity\n3,0,1,5,10\n2,50,50,90,9\n1,4,4,5,7\n")
    tables = ["--customers", "c.csv", "--sites", "s.csv", *split, "--json"]
    found = json.loads(sahlp_command("solve", *tables, "--certify", "--out", "answer")[1])
    code, output, _ = sahlp_command("check", *tables, "--allocation", f"answer/{name}", "--today", f"answer/{name}")
    assert code == 0
    for key in ("cost", "allocation", "hubs", "hub_loads"):
        assert json.loads(output)[key] == found[key]
    assert json.loads(output)["today"]["saving"] == 0
