"""One network of five nodes, and ways to write it down."""

import itertools
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import sahlp_deap as sahlp
from sahlp_deap.instances.geometry import great_circle

NAMES = ["Alder", "Birch", "Cedar", "Dunes", "Elm"]
POINTS = np.array([[10.2, 60.1], [14.8, 60.9], [11.1, 63.4], [17.9, 59.2], [20.3, 64.8]])
FLOW = np.array([[0, 12, 30, 7, 5], [9, 0, 14, 40, 3], [22, 6, 0, 8, 19], [4, 35, 11, 0, 16], [2, 8, 27, 13, 0]])
ROADS = (1.2 * great_circle(POINTS)).round().astype(int)
PAIRS = list(itertools.permutations(range(5), 2))
LANES = pd.DataFrame(
    [(NAMES[i], NAMES[j], FLOW[i, j], "NS"[i > 2], "NS"[j > 2], i + 1, j + 1) for i, j in PAIRS],
    columns=["From", "To", "Pallets", "Region", "Area", "i", "j"],
)


def lanes(header, row):
    """`row` may hold the ends {o} and {d}, their numbers {i} and {j} and points {p} and {q}, the flow {f}, and more."""
    values = (
        {"o": NAMES[i], "d": NAMES[j], "i": i + 1, "j": j + 1, "p": POINTS[i], "q": POINTS[j], "f": FLOW[i, j]}
        | {"km": ROADS[i, j], "k": k + 1, "id": 100_000 + k * 1_037_389 % 900_000, "money": FLOW[i, j] * 3.25}
        for k, (i, j) in enumerate(PAIRS)
    )
    return "\n".join([header, *(row.format(**each) for each in values), ""])


def nodes(header="Name,Lat,Lon", row="{name},{y},{x}"):
    values = (
        {"name": NAMES[k], "x": x, "y": y, "i": k + 1, "shuffled": (3, 1, 5, 2, 4)[k], "cost": 9000 + 1000 * k}
        for k, (x, y) in enumerate(POINTS)
    )
    return "\n".join([header, *(row.format(**each) for each in values), ""])


def matrix(values, names=NAMES):
    return pd.DataFrame(values, names, names).to_csv()


def pivot(**options):
    return LANES.pivot_table(**{"index": "From", "columns": "To", "values": "Pallets", "aggfunc": "sum"} | options)


def load(source=None, **options):
    """The instance and its warnings. Text of several lines is saved as a file first."""
    usual = {} if source else {"nodes": nodes(), "flows": lanes("From,To,Pallets", "{o},{d},{f}")}
    options = {"source": source, **usual, "transfer": 0.5, "num_hubs": 2, **options}
    for name, value in options.items():
        if isinstance(value, str) and "\n" in value:
            options[name] = f"{name}.csv"
            Path(options[name]).write_text(value, encoding="utf-8")
    with warnings.catch_warnings(record=True, action="always", category=sahlp.InputWarning) as caught:
        return sahlp.load(**options), [str(each.message) for each in caught if each.category is sahlp.InputWarning]


def clean(source=None, flow=FLOW, **options):
    """The instance, once it is seen to have the flows and no warning."""
    instance, doubts = load(source, **options)
    assert instance.flow.tolist() == flow.tolist()
    assert doubts == []
    return instance
