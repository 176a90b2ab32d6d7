import numpy as np
import pandas as pd
import pytest

import sahlp_deap as sahlp

GOOD = {"flow": np.ones((3, 3)), "distance": 1 - np.eye(3)}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"flow": np.ones((3, 2))}, r"flow must be a square matrix.*\(3, 2\)"),
        ({"flow": []}, "square"),
        ({"flow": [[1, 2], [3]]}, "rows of equal length"),
        ({"flow": np.broadcast_to(0.0, (10**6, 10**6))}, "limit is 5,000"),
        ({"distance": np.ones((2, 2))}, "distance is 2 x 2, but flow is 3 x 3"),
        ({"distance": np.diag([0, np.nan, 0])}, r"distance\[1, 1\] is NaN"),
        ({"distance": np.diag([0, np.inf, 0])}, "too large"),
        ({"fixed_cost": [1, -2, 3]}, r"fixed_cost\[1\] is negative"),
        ({"capacity": [1, 2]}, "each of 3 nodes"),
        ({"transfer": -1}, "transfer must be"),
        ({"num_hubs": 1.5}, "whole number"),
        ({"num_hubs": 4}, "4 hubs are asked for, but only 3"),
        ({"forced_hubs": [0, 1], "num_hubs": 1}, "2 hubs are forced"),
        ({"forced_hubs": [0], "forbidden_hubs": [0]}, "both forced and forbidden"),
        ({"forbidden_hubs": [3]}, "not a node"),
        ({"names": "aab"}, "2 nodes are named 'a'"),
        ({"flow": pd.DataFrame(1, [*"abc"], [*"abc"]), "distance": pd.DataFrame(1, [*"cba"], [*"cba"])}, "orders"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(sahlp.InputError, match=message):
        sahlp.Instance(**GOOD | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"capacity": 2}, "total flow is 9, but all hubs together hold 6"),
        ({"capacity": 4, "num_hubs": 2}, "total flow is 9, but the 2 largest hubs together hold 8"),
        ({"capacity": [5, 5, 2]}, "No hub can hold node 3"),
        ({"capacity": [9, 9, 2], "forced_hubs": [2]}, "own flow of 3 exceeds its capacity of 2"),
    ],
)
def test_too_little_capacity_is_refused_with_both_numbers(change, message):
    with pytest.raises(sahlp.InfeasibleError, match=message):
        sahlp.solve(sahlp.Instance(**GOOD | change))


def test_each_violation_is_listed():
    instance = sahlp.Instance(**GOOD, capacity=5, num_hubs=1, forced_hubs=["c"], forbidden_hubs=["a"], names="abc")
    assert sahlp.violations(instance, [0, 0, 1]) == [
        "Node c is attached to b, which is not a hub: it is attached to a.",
        "Hub a carries 6, over its capacity of 5.",
        "The network has 2 hubs, but must have 1.",
        "Node c must be a hub.",
        "Node a may not be a hub.",
    ]


def test_the_fingerprint_follows_the_data_and_not_the_names():
    changes = [
        {},
        {"transfer": 0.5},
        {"capacity": 9},
        {"fixed_cost": 9},
        {"num_hubs": 1},
        {"forced_hubs": [1]},
        {"flow": np.eye(3)},
    ]
    assert len({sahlp.Instance(**GOOD | change).fingerprint for change in changes}) == len(changes)
    assert sahlp.Instance(**GOOD, names="xyz").fingerprint == sahlp.Instance(**GOOD).fingerprint
