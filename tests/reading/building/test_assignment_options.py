from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sahlp_deap as sahlp
from tests.processes import ROOT

EXAMPLES = ROOT / "examples"
TABLES = {"nodes": EXAMPLES / "depots.csv", "flows": EXAMPLES / "shipments.csv", "transfer": 0.6}
PLAIN = sahlp.load(**TABLES)
LONDON, LEEDS, NORWICH, CARDIFF = map(PLAIN.names.index, ("London", "Leeds", "Norwich", "Cardiff"))


def costs(**options):
    for name, value in options.items():
        if isinstance(value, str) and "\n" in value:
            options[name] = Path(f"{name}.csv")
            options[name].write_text(value)
    return sahlp.load(**TABLES | options).assignment_cost


def test_the_distance_limit_holds_either_way_and_after_scaling():
    distance = np.array([[0, 1, 3], [4, 0, 3], [3, 3, 0]])
    instance = sahlp.load(
        flows=np.ones((3, 3)), distances=distance, transfer=1, num_hubs=1, distance_scale=0.1, max_distance=0.3
    )
    assert np.argwhere(instance.assignment_cost).tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        ("node,hub,rule\nNorwich,London,must\nCardiff,Leeds,may not\n", {}),
        ("Hub;Type;Depot;Comment\nLondon;Required;Norwich;x\nLeeds;NEVER;Cardiff;\n", {}),
        ("Our rules,,\nAs of,May,\nnode,hub,rule\nNorwich,London,must\nCardiff,Leeds,may not\n", {}),
        ("Norwich,London,must\nCardiff,Leeds,must not\n", {}),
        ("Depot,Must use,May not use\nNorwich,London,\nCardiff,,Leeds\n", {}),
        ("a,b,c\nLondon,Norwich,must use\nLeeds,Cardiff,forbidden\n", {"node": "b", "hub": "a", "rule": "c"}),
        (pd.DataFrame({"node": ["Norwich", "Cardiff"], "hub": ["London", "Leeds"], "rule": ["must", "may not"]}), {}),
    ],
)
def test_each_form_of_assignments_gives_one_matrix(table, columns):
    expected = np.zeros((14, 14))
    expected[[NORWICH, LONDON]], expected[CARDIFF, LEEDS] = np.inf, np.inf
    expected[[NORWICH, LONDON], LONDON] = 0
    assert (costs(assignments=table, columns=columns) == expected).all()


def test_a_first_rule_is_not_taken_for_a_header():
    Path("rules.csv").write_text("Depot 1,Hub 2,must\nHub 3,Hub 2,never\n")
    flows = pd.DataFrame(1.0, *[["Depot 1", "Hub 2", "Hub 3"]] * 2)
    instance = sahlp.load(flows=flows, distances=1 - np.eye(3), transfer=1, num_hubs=2, assignments="rules.csv")
    assert np.isinf(instance.assignment_cost).tolist() == [[1, 0, 1], [1, 0, 1], [0, 1, 0]]


def test_handling_is_paid_on_all_that_a_node_sends_and_receives_and_only_when_asked_for():
    nodes = pd.read_csv(TABLES["nodes"]).assign(**{"Handling cost": np.arange(14) / 4, "Handling time": 9})
    nodes[::-1].to_csv("both.csv", index=False)
    nodes.to_csv("nodes.csv", index=False)
    units = PLAIN.flow.sum(axis=0) + PLAIN.flow.sum(axis=1)
    assert sahlp.load(**TABLES | {"nodes": "nodes.csv"}).fingerprint == PLAIN.fingerprint
    for given in ("both.csv", np.arange(14) / 4, nodes.set_index("Depot")["Handling cost"]):
        assert (costs(handling_costs=given) == np.outer(units, np.arange(14) / 4)).all()
    assert (costs(handling_costs="1.5") == 1.5 * units[:, None]).all()


def test_each_node_that_leaves_its_hub_pays_for_the_move():
    today = pd.read_csv(EXAMPLES / "today.csv")
    hub_of = today.set_index("Depot").Hub[list(PLAIN.names)].map(PLAIN.names.index).to_numpy()
    for given in (EXAMPLES / "today.csv", today, hub_of, hub_of.tolist()):
        assert (costs(today=given, move_cost=7) == 7 * (1 - np.eye(14)[hub_of])).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_distance": -1}, "max_distance must be"),
        ({"move_cost": 5}, "Give those with --today"),
        ({"today": EXAMPLES / "today.csv"}, "Give a move cost with it"),
        ({"today": [1, 2, *[2] * 12], "move_cost": 1}, "In today's network: Node London is attached to Birmingham"),
        ({"handling_costs": EXAMPLES / "depots.csv"}, "'Hub cost' is not one for each unit"),
        ({"handling_costs": "Depot,Capacity\nLondon,4\nLeeds,5\n"}, "'Capacity' is not one for each unit"),
        ({"handling_costs": "Depot,Handling\nLondon,4\nLeeds,5\n"}, "are missing"),
        ({"columns": {"handling_cost": "Capacity"}}, "Give that too"),
        ({"assignments": "node,hub\nNorwich,London\n"}, "no single column says whether"),
        ({"assignments": "node,hub,allowed\nNorwich,London,yes\n"}, "no single column says whether"),
        ({"assignments": "node,hub,rule\nNorwich,London,maybe\n"}, "row 2, column C: 'maybe' is neither"),
        ({"assignments": "node,hub,rule\nNorwich,Londn,must\n"}, "Did you mean 'London'"),
        ({"assignments": "node,hub,rule\nNorwich,London,must\nNorwich,Leeds,must\n"}, "row 3: this contradicts"),
        ({"assignments": "node,hub,rule\nNorwich,London,must\nLondon,Leeds,must\n"}, "row 3: this contradicts"),
        ({"assignments": "node,hub,rule\nNorwich,London,may not\nNorwich,London,must\n"}, "row 2: this contradicts"),
        ({"assignments": "node,hub,forbidden\nNorwich,London,yes\n"}, "'hub' stands beside 'forbidden'"),
        ({"assignments": "node,hub,must\nNorwich,London,1\n"}, "'hub' stands beside"),
    ],
)
def test_what_is_wrong_or_unclear_is_named(options, message):
    with pytest.raises(sahlp.InputError, match=message):
        costs(**options)


def test_a_sweep_takes_them(sweep):
    Path("to day=1.csv").write_bytes((EXAMPLES / "today.csv").read_bytes())
    given = (
        f"instance={TABLES['flows']}",
        f"input.nodes={TABLES['nodes']}",
        "input.transfer=0.6",
        "input.today=to day=1.csv",
    )
    code, output, _ = sweep(
        *given, "input.move_cost=5000", "input.max_distance=180,250", "ga=memetic", "generations=30"
    )
    for limit in (180, 250):
        best = sahlp.certify(sahlp.load(**TABLES, today="to day=1.csv", move_cost=5000, max_distance=limit))
        assert code == 0
        assert f"{best.cost:,.2f}" in output
    assert "cannot honour assignment_cost" in sweep(*given, "input.move_cost=1", "ga=2")[2]
