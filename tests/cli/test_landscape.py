import json
from pathlib import Path

import pandas as pd
import pytest

from tests.processes import ROOT

HOSTILE = "=1+1 <script>alert(1)</script> $x_1$"
NETWORK = ("--nodes", "nodes.csv", "--flows", "flows.csv", "--transfer", 0.5, "--fixed-costs", 30)
OWN = "examples.my_operators.open_a_hub"


@pytest.fixture(autouse=True)
def files(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    names = [HOSTILE, *"bcdef"]
    pd.DataFrame({"name": names, "x": [0, 1, 2, 7, 8, 9], "y": [1, 0, 3, 1, 4, 0]}).to_csv("nodes.csv", index=False)
    pairs = [(a, b, 1 + 5 * (a == HOSTILE)) for a in names for b in names if a != b]
    pd.DataFrame(pairs, columns=["origin", "destination", "flow"]).to_csv("flows.csv", index=False)


def test_it_writes_a_page_and_its_data(sahlp_command, page):
    code, output, _ = sahlp_command("landscape", *NETWORK, "--mutation", OWN, "--param", "reach=0.5", "--out", "out")
    data, optima = json.loads(Path("out/landscape.json").read_text()), pd.read_csv("out/optima.csv")
    assert code == 0
    assert OWN in output
    assert data["format_version"] == 1
    assert {"shift", "swap", "replace_hub", OWN} <= data["mutations"].keys()
    assert data["mutations"][OWN]["correlation_length"] is None  # its walks end with every node a hub
    assert data["mutations"][OWN]["one_step_correlation"] > 0
    assert optima.cost.corr(optima.distance) == pytest.approx(data["local_optima"]["cost_distance_correlation"])
    assert optima.hubs[0].startswith(f"'{HOSTILE}")
    assert pd.read_csv("out/transitions.csv").chains.sum() > 0
    page.goto(Path("out/index.html").resolve().as_uri())
    assert HOSTILE in page.inner_text("#funnels")
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == 2
    assert page.trouble == []
    sahlp_command("landscape", *NETWORK, "--out", "again")
    del data["mutations"][OWN]
    assert json.loads(Path("again/landscape.json").read_text()) == data


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--mutation", "swop"), "Did you mean 'swap'"),
        (("--crossover", "nowhere.cross"), "Cannot import the crossover"),
        (("--mutation", OWN, "--param", "raech=1"), "Did you mean 'reach'"),
        (("--param", "reach"), "--param takes NAME=VALUE"),
        (("--param", "reach=1,2"), "--param takes NAME=VALUE"),
        (("--repair", "penalty"), "not the penalty"),
        (("--improvement", "none"), "need an improvement"),
        (("--seed", "-1"), "seed must be"),
    ],
)
def test_bad_options_are_named(sahlp_command, options, message):
    code, _, errors = sahlp_command("landscape", *NETWORK, *options, "--out", "out")
    assert code == 1
    assert message in errors
    assert list(Path("out").glob("*")) == []


def test_an_operator_that_raises_is_named_with_its_line(sahlp_command):
    code, _, errors = sahlp_command("landscape", *NETWORK, "--mutation", "tests.sweeps.operators.fail", "--out", "out")
    assert code == 1
    assert "a bug in my operator" in errors
    assert "operators.py" in errors
