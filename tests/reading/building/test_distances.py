import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from tests.reading.five import NAMES, ROADS, clean, lanes, load, matrix

PLACES = [*NAMES, "Junction 1", "Junction 2"]


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6), st.integers(0, 50)), min_size=5, max_size=25))
def test_shortest_paths_agree_with_floyd_and_warshall(links):
    links = [(min(i, j), max(i, j), km) for i, j, km in links]
    expected = np.where(np.eye(7), 0, np.inf)
    for i, j, km in links:
        expected[i, j] = expected[j, i] = min(expected[i, j], km)
    for k in range(7):
        expected = np.minimum(expected, expected[:, [k]] + expected[[k]])
    table = "From,To,Km\n" + "".join(f"{PLACES[i]},{PLACES[j]},{km}\n" for i, j, km in links)
    if np.isfinite(expected[:5, :5]).all():
        assert load(distances=table, shortest_paths=True)[0].distance.tolist() == expected[:5, :5].tolist()
    else:
        with pytest.raises(sahlp.InputError, match="no road leads to"):
            load(distances=table, shortest_paths=True)


def test_every_unconnected_node_is_named():
    with pytest.raises(sahlp.InputError, match="no road leads to 'Dunes', 'Elm' from"):
        load(distances="From,To,Km\nAlder,Birch,1\nBirch,Cedar,2\nDunes,Elm,3\n", shortest_paths=True)


def test_junctions_are_no_nodes_and_zeros_in_a_matrix_no_links():
    star = np.zeros((6, 6))
    star[5, :5] = [1, 2, 3, 4, 5]
    instance = clean(nodes=None, distances=matrix(star, PLACES[:6]), shortest_paths=True)
    assert instance.names == tuple(NAMES)
    assert instance.distance[0].tolist() == [0, 3, 4, 5, 6]


def test_a_table_with_extra_nodes():
    rows = lanes("From,To,Km", "{o},{d},{km}") + "Fir,Alder,5\nOak,Fir,\n"
    wide = pd.DataFrame(ROADS, NAMES, NAMES).assign(Fir=7).to_csv()
    for distances in (rows, wide):
        assert clean(distances=distances).distance.tolist() == ROADS.tolist()


def test_a_misspelt_node_is_named_beside_the_missing_one():
    with pytest.raises(sahlp.InputError, match=r"node 'Cedar' is missing.*unknown node: 'Ceder'"):
        load(distances=matrix(ROADS).replace("Cedar", "Ceder"))


def test_shortest_paths_are_not_advised_for_a_gap_or_for_lanes():
    gap = "".join(line for line in lanes("From,To,Km", "{o},{d},{km}").splitlines(True) if f"{ROADS[0, 4]}" not in line)
    sparse = "From,To,Qty,Km\nA,B,1,5\nB,C,1,5\nC,D,1,5\n"
    for options in ({"distances": gap}, {"source": sparse}):
        with pytest.raises(sahlp.InputError, match="is missing") as refusal:
            load(**options)
        assert "shortest" not in str(refusal.value)
