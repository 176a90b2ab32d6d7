from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.mapping.labels.roster import numbered
from sahlp_deap.reading.mapping.node_tables.allocations import read_allocation
from sahlp_deap.reading.tables.unpacking import MAX_BYTES
from tests.networks import examples

USUAL = {"transfer": 0.5, "num_hubs": 1}


def load(content, **options):
    Path("network.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return sahlp.load("network.txt", **options)


def lines(*blocks):
    return "\n".join(" ".join(map(str, row)) for block in blocks for row in np.atleast_2d(block).tolist()) + "\n"


@pytest.mark.parametrize("size", [1, 3, 4, 5, 8])
@pytest.mark.parametrize("trailer", [False, True])
@pytest.mark.parametrize("extras", [0, 1, 2])
def test_the_ap_layout_with_each_ending(size, trailer, extras):
    flow, values = np.arange(size**2).reshape(size, size) + 0.5, 100.5 + np.arange(extras * size).reshape(extras, size)
    text = lines(size, np.outer(np.arange(size), [3, -4]), flow, *[[1, 3, 0.75, 2]] * trailer, *values)
    instance = load(text, **USUAL)
    assert instance.flow.tolist() == flow.tolist()
    assert instance.distance[0, -1] == 5 * (size - 1)
    assert (instance.collection, instance.transfer, instance.distribution) == ((3, 0.5, 2) if trailer else (1, 0.5, 1))
    assert instance.fixed_cost.tolist() == (values[0].tolist() if extras else [0] * size)
    assert (instance.capacity is not None and instance.capacity[0] == values[1, 0]) == (extras == 2)


def test_an_ambiguous_layout_can_be_named():
    text = "2\n0 1\n2 0\n0 5\n5 0\n"
    with pytest.raises(sahlp.InputError, match="--layout"):
        load(text, **USUAL)
    assert load(text, layout="matrices", **USUAL).flow.tolist() == [[0, 1], [2, 0]]
    assert load(text, layout="ap", **USUAL).flow.tolist() == [[0, 5], [5, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "Some prose, from here to there\n\n1 2 1.5 7\n2 1 3 8\n",
        "0 1 1,5 7\r1 0 3 8\r",
        "1,2,1.5,7\n2,1,3,8\n",
        "i,j,distance,flow\n1,2,7,1.5\n2,1,8,3\n",
    ],
)
def test_lists(text):
    instance = load(text, **USUAL)
    assert instance.flow.tolist() == [[0, 1.5], [3, 0]]
    assert instance.distance.tolist() == [[0, 7], [8, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1000000000\n1 2\n", "1,000,000,000 nodes; the limit is 5,000"),
        ("1e9\n1 2\n", "the limit is 5,000"),
        (lines(5, np.ones((5, 2)), np.ones((4, 5))), "line 10 after 31 numbers.*truncated"),
        (lines(5, np.ones((7, 5))), "truncated"),
        (lines(9, np.ones((9, 2)), np.ones((9, 9)), [3, 3, 0.75, 2], [5000] * 5), "truncated"),
        ("3\n0 1 2\n1 x 2\n", "line 3, value 2: 'x' is not a number"),
        (lines(3, np.ones((3, 3)), -np.ones((3, 3))), "line 5, value 1: -1 is negative"),
        ("1 2 3 4\n2 1 3\n", "line 2: has 3 values"),
    ],
)
def test_bad_files_are_named(text, message):
    with pytest.raises(sahlp.InputError, match=f"network.txt.*{message}"):
        load(text, **USUAL)


def test_two_matrices_with_their_factors():
    instance = load(lines([3, 2, 0.4, 3, 2], np.eye(3), 1 - np.eye(3)))
    assert instance.num_hubs == 2
    assert instance.transfer == 0.4
    assert instance.collection == 3
    assert instance.distribution == 2
    assert instance.flow.sum() == 3
    assert instance.distance.sum() == 6


def test_a_file_past_the_limit_is_refused_unread():
    with Path("huge.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(sahlp.InputError, match="over the limit of 100 MB"):
        sahlp.load(flows="huge.csv")


WORDS = [
    "0",
    "1",
    "2",
    "3",
    "-1",
    "1.5",
    "1,5",
    "1e9",
    "a",
    "b",
    "",
    "x",
    "y",
    "id",
    "from",
    "to",
    "flow",
    "hub",
    "total",
    "lat",
    "lon",
    "cost",
    '"',
    "# ",
    "²",
    "PK\x03\x04",
]
tables = st.builds(
    lambda rows, delimiter: "\n".join(map(delimiter.join, rows)).encode(),
    st.lists(st.lists(st.sampled_from(WORDS), max_size=5), max_size=6),
    st.sampled_from(",; \t"),
)


@examples(600)
@given(st.one_of(st.binary(max_size=60), st.text(max_size=40).map(str.encode), tables, tables))
def test_any_bytes_give_an_instance_or_our_own_error(content):
    with suppress(sahlp.InputError):
        assert isinstance(load(content, **USUAL), sahlp.Instance)
    for role in ("nodes", "flows", "distances", "fixed_costs"):
        for options in (
            {"flows": np.eye(2), "distances": np.eye(2)},
            {"flows": "network.txt", "distances": "network.txt"},
        ):
            with suppress(sahlp.InputError):
                assert isinstance(sahlp.load(**options | {role: "network.txt"}, **USUAL), sahlp.Instance)
    with suppress(sahlp.InputError):
        assert len(read_allocation("network.txt", numbered(2), Reading())) == 2
