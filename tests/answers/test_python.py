"""Answers, comparisons and networks by name, as an analyst uses them."""

import json
import pickle
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from matplotlib.figure import Figure

import sahlp_deap as sahlp
from tests.cli.test_solve_and_check import EXAMPLES, NETWORK
from tests.networks import instances, plain_cost, random_network, seeds

HOSTILE = ["<img src=x onerror=alert(1)>", "$\\frac{a$ and $b$", "=1+1", "a & b"]


@pytest.fixture(scope="module")
def depots():
    return sahlp.load(nodes=EXAMPLES / "depots.csv", flows=EXAMPLES / "shipments.csv", transfer=0.6)


@pytest.fixture(scope="module")
def proof(depots):
    return sahlp.certify(depots)


def line(names):
    places = np.arange(len(names), dtype=float)
    return sahlp.Instance(np.ones((len(names),) * 2), abs(places[:, None] - places), 1, names=names)


@given(instances(6), seeds)
def test_every_form_of_a_network_has_one_cost(instance, seed):
    rng = np.random.default_rng(seed)
    instance = instance.replace(names=[f"n{k}" for k in rng.permutation(instance.size)])
    hub_of, names = random_network(rng, instance.size), np.array(instance.names)
    series, cost = pd.Series(names[hub_of], names), plain_cost(instance, hub_of)
    answer = sahlp.describe(instance, hub_of)
    positions = pd.Series(hub_of, names).iloc[::-1]
    for form in (answer, series, series.iloc[::-1], dict(series), list(series), positions, answer.nodes["hub"]):
        assert sahlp.evaluate(instance, form) == pytest.approx(cost)
        assert sahlp.violations(instance, form) == answer.violations
        assert sahlp.describe(instance, form).allocation == hub_of
    assert answer.cost == pytest.approx(cost)
    assert answer.costs["amount"].sum() == pytest.approx(cost)
    assert answer.lanes["cost"].sum() + answer.hubs["hub cost"].sum() == pytest.approx(cost)
    assert answer.hubs["load"].sum() == pytest.approx(instance.flow.sum())


def test_numbers_are_names_in_a_mapping_and_positions_in_a_list():
    instance = line(["1", "2", "3", "4"])
    by_name = {1: 2, 2: 2, 3: 3, 4: 3}
    for form in (by_name, pd.Series(by_name), pd.Series(by_name, dtype=float), pd.Series([1, 1, 2, 2]), {1: 2, 4: 3}):
        assert sahlp.describe(instance, form).allocation == [1, 1, 2, 2]


@pytest.mark.parametrize(
    ("network", "message"),
    [
        ({"a": "a", "b": "a"}, "gives no hub for 'c'"),
        ({}, "gives no hub for 'a', 'b', 'c'"),
        ({"a": "a", "b": "a", "c": "aa"}, "Unknown node 'aa'. Did you mean 'a'"),
        ({0: 0, 1: 0, 2: 0}, "Unknown node '0'"),
        (pd.Series(["a", "a", None], list("abc")), "Node 'c' has no hub"),
        (pd.Series(list("aabc"), list("abbc")), "'b' is listed twice"),
        (pd.DataFrame({"hub": list("aaa")}), "Give its column of hubs"),
        (sahlp.Proof(0.0, np.inf, None, 1.0), "This proof has no network"),
        (None, "one hub for each of 3 nodes"),
    ],
)
def test_a_network_that_is_none_is_refused(network, message):
    for function in (sahlp.describe, sahlp.evaluate, sahlp.violations):
        with pytest.raises(sahlp.InputError, match=message):
            function(line(list("abc")), network)


def test_a_search_starts_from_any_form(depots, proof):
    by_name = sahlp.describe(depots, proof).nodes["hub"]
    for initial in (proof, by_name, dict(by_name)):
        result = sahlp.solve(depots, initial=initial, generations=0, population_size=4)
        assert result.cost == pytest.approx(proof.cost)
    assert sahlp.certify(depots, initial=result).cost == pytest.approx(sahlp.evaluate(depots, result))


def test_python_saves_what_the_command_writes(depots, proof, sahlp_command):
    sahlp_command("solve", *NETWORK, "--certify", "--today", EXAMPLES / "today.csv", "--out", "command")
    answer = sahlp.describe(depots, proof, today=pd.read_csv(EXAMPLES / "today.csv", index_col=0).iloc[:, 0])
    answer.save("python")
    assert {path.name for path in Path("python").iterdir()} == {path.name for path in Path("command").iterdir()}
    for name in ("allocation.csv", "network.geojson", "network.png"):
        assert Path("python", name).read_bytes() == Path("command", name).read_bytes()
    book = pd.read_excel("command/network.xlsx", sheet_name=None, engine="openpyxl")
    for sheet, frame in (("hubs", answer.hubs), ("allocation", answer.nodes), ("lanes", answer.lanes)):
        frame = frame.reset_index(drop=sheet == "lanes")
        pd.testing.assert_frame_equal(book[sheet][frame.columns], frame, check_dtype=False)
    assert answer.costs["saving"].sum() == pytest.approx(425_290.27, abs=0.01)


def test_a_bound_is_repeated_only_for_the_instance_that_was_proven(depots, proof):
    def claims(instance, network=proof):
        return "Proven optimal" in sahlp.describe(instance, network)._repr_html_()

    assert claims(pickle.loads(pickle.dumps(depots)), pickle.loads(pickle.dumps(proof)))
    unused_hub_is_free = np.where(np.arange(depots.size) == 13, 0, depots.fixed_cost)
    assert not claims(depots.replace(fixed_cost=unused_hub_is_free))
    assert not claims(depots.replace(capacity=None))


def test_compare_has_a_column_for_each_answer(depots, proof):
    direct = depots.replace(multiple_allocation=True, direct=2.5)
    answers = {"one hub": sahlp.describe(depots, [0] * 14), "best": sahlp.describe(depots, proof)}
    frame = sahlp.compare(answers | {"direct": sahlp.describe(direct, proof)})
    assert list(frame) == ["one hub", "best", "direct"]
    assert frame.loc["total cost", "best"] == pytest.approx(proof.cost)
    assert frame.loc["number of hubs"].tolist() == [1, 5, 5]
    assert frame.loc["violations"].tolist() == [1, 0, 0]
    assert frame.filter(like="cost of", axis=0).sum().tolist() == pytest.approx(frame.loc["total cost"].tolist())
    with pytest.raises(sahlp.InputError, match="answers by name"):
        sahlp.compare({"proof": proof})


def test_the_weighted_mean_counts_each_unit():
    instance = sahlp.Instance([[0, 90, 10], [0, 0, 0], [0, 0, 0]], [[0, 1, 30], [1, 0, 30], [30, 30, 0]])
    for model in (instance, instance.replace(multiple_allocation=True)):
        figures = sahlp.compare({"": sahlp.describe(model, [0, 0, 0])})[""]
        assert figures["mean distance to a hub"] == pytest.approx(31 / 3)
        assert figures["mean distance to a hub, weighted by flow"] == pytest.approx((90 + 300) / 200)


def test_today_may_be_only_its_hubs(depots, proof):
    answer = sahlp.describe(depots, proof, today=["London", "Leeds"])
    assert answer.nodes.loc[["Aberdeen", "Plymouth"], "today"].tolist() == ["Leeds", "London"]
    assert "taken to use their nearest hub" in answer._repr_html_()


def test_plot_draws_on_given_axes_and_keeps_names_as_text():
    axes = Figure().subplots(1, 2)[1]
    assert sahlp.describe(line(HOSTILE), [0, 1, 2, 3]).plot(axes) is axes
    axes.figure.savefig("both.png")  # which fails on a name that is read as mathematics
    assert HOSTILE[1] in [text.get_text() for text in axes.texts]


def test_a_notebook_shows_names_as_text(page):
    page.set_content(sahlp.describe(line(HOSTILE), [0, 1, 2, 3])._repr_html_())
    assert page.locator(".tex2jax_ignore table").first.locator("td.text").all_text_contents() == HOSTILE
    assert page.evaluate("document.images[0].naturalWidth") > 800
    assert page.trouble == []


@pytest.mark.parametrize(
    "options",
    [
        {"capacities": 1000, "num_hubs": 2},
        {"max_distance": 150, "num_hubs": 4},
        {
            "capacities": 1375,
            "num_hubs": 4,
            "forced_hubs": ["London", "Norwich", "Plymouth", "Aberdeen"],
            "max_distance": 400,
        },
    ],
)
def test_an_infeasible_proof_has_the_commands_reason(options, sahlp_command):
    instance = sahlp.load(nodes=EXAMPLES / "depots.csv", flows=EXAMPLES / "shipments.csv", transfer=0.6, **options)
    sahlp.save(instance, "tight.npz")
    proof = sahlp.certify(instance)
    assert proof.infeasible
    assert sahlp_command("solve", "tight.npz", "--certify")[2].endswith(f"Error: {proof.reason}\n")


def test_frames_give_an_instance_its_names():
    frame = pd.DataFrame(1 - np.eye(3), list("xyz"), list("xyz"))
    instance = sahlp.Instance(frame, frame.to_numpy(), forced_hubs=["z"])
    assert instance.names == ("x", "y", "z")
    assert instance.forced_hubs == (2,)
    assert sahlp.Instance(frame, frame, forced_hubs=["3"]).forced_hubs == (2,)  # as before frames gave names
    assert sahlp.Instance(frame, frame, names="abc").names == ("a", "b", "c")
    assert sahlp.Instance(pd.DataFrame(frame.to_numpy()), frame.to_numpy()).names == ("1", "2", "3")
    with pytest.raises(sahlp.InputError, match="in another order"):
        instance.replace(capacity=pd.Series({"z": 1, "y": 2, "x": 3}))


@pytest.mark.parametrize(
    ("heading", "options", "unit"),
    [
        ("Distance (km)", {}, "km"),
        ("Miles", {}, "miles"),
        ("Distance", {}, None),
        ("Distance (100 km)", {}, None),
        ("Distance (km)", {"distance_scale": 0.62}, None),
    ],
)
def test_distances_have_a_unit_only_if_it_is_certain(heading, options, unit):
    pairs = pd.DataFrame({"From": list("abc"), "To": list("bca"), heading: [5, 6, 7]})
    instance = sahlp.load(
        flows=pairs.set_axis(["From", "To", "Flow"], axis=1), distances=pairs, num_hubs=1, transfer=1, **options
    )
    assert instance.distance_unit == unit
    assert instance.replace(num_hubs=2).distance_unit == unit
    assert instance.replace(distance=2 * instance.distance).distance_unit is None


@pytest.mark.slow
def test_the_example_notebook_runs(monkeypatch):
    monkeypatch.chdir(shutil.copytree(EXAMPLES, "examples"))
    monkeypatch.setenv("MPLBACKEND", "agg")
    cells, names = json.loads(Path("analysis.ipynb").read_text())["cells"], {}
    with warnings.catch_warnings(action="error", category=sahlp.InputWarning):
        exec("\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"), names)
    assert repr(names["best"]) == "Answer(5 hubs, cost 1,729,888.64)"
    assert Path("answer/map.html").exists()
