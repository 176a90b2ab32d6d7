import csv
import json
import shutil
from pathlib import Path

import pytest

from tests.processes import ROOT

EXAMPLES = ROOT / "examples"
NETWORK = ("--nodes", EXAMPLES / "depots.csv", "--flows", EXAMPLES / "shipments.csv", "--transfer", 0.6)
HOSTILE = ["=SUM(A1)", "<script>alert(1)</script>", "50% & $x_1$", '[bold]"é",\\frac{', "@x\x1b[2J"]


def test_solve_tells_what_it_understood_and_found(sahlp_command):
    code, output, _ = sahlp_command("solve", *NETWORK, "--certify")
    assert code == 0
    assert all(
        text in output
        for text in ("Total flow: 5,435", "great-circle km", "Manchester", "1,729,888.64", "Proven optimal")
    )
    assert list(Path().iterdir()) == []


def test_json_is_the_only_output_and_options_are_honoured(sahlp_command):
    output = sahlp_command(
        "solve", *NETWORK, "--json", "--hubs", 3, "--force", "Norwich,Leeds", "--forbid", "London", "--capacities", 3000
    )[1]
    answer = json.loads(output)
    assert len(answer["hubs"]) == 3
    assert {"Norwich", "Leeds"} < set(answer["hub_names"]) - {"London"}
    assert answer["hubs"] == sorted(set(answer["allocation"]))
    assert answer["cost"] == sum(answer["breakdown"].values())


def test_an_unfinished_proof_gives_its_bound(sahlp_command):
    answer = json.loads(sahlp_command("solve", "demo", "--certify", "--time-limit", 0, "--json")[1])
    assert not answer["proven"]
    assert 0 < answer["lower_bound"] < answer["cost"]


def test_check_lists_each_violation(sahlp_command):
    code, output, _ = sahlp_command("check", *NETWORK, "--allocation", EXAMPLES / "today.csv", "--hubs", 3, "--json")
    assert code == 1
    assert json.loads(output)["violations"] == [
        "Hub London carries 2,928, over its capacity of 2,800.",
        "Hub Manchester carries 2,507, over its capacity of 2,200.",
        "The network has 2 hubs, but must have 3.",
    ]


def test_names_stay_text_and_written_networks_read_back(sahlp_command, page):
    with Path("matrix.csv").open("w", newline="") as file:
        csv.writer(file).writerows(
            [["", *HOSTILE], *([name, *(abs(i - j) for j in range(5))] for i, name in enumerate(HOSTILE))]
        )
    network = ("--flows", "matrix.csv", "--distances", "matrix.csv", "--transfer", 0.5, "--hubs", 2, "--json")
    _, output, errors = sahlp_command("solve", *network, "--out", "out")
    answer = json.loads(output)
    assert answer["names"] == HOSTILE
    assert HOSTILE[3] in errors
    with Path("out/allocation.csv").open(encoding="utf-8-sig") as file:
        assert not [cell for row in csv.reader(file) for cell in row if cell.startswith(("=", "@"))]
    assert Path("out/network.png").read_bytes().startswith(b"\x89PNG")
    for name in ("out/allocation.csv", "out/solution.json"):
        code, output, _ = sahlp_command("check", *network, "--allocation", name)
        assert code == 0
        assert json.loads(output)["allocation"] == answer["allocation"]
        assert (
            json.loads(sahlp_command("solve", *network, "--warm-start", name, "--time-limit", 0)[1])["cost"]
            == answer["cost"]
        )
    page.goto(Path("out/map.html").resolve().as_uri())
    tips = []
    for circle in page.locator("circle").all():
        circle.hover()
        tips.append(page.inner_text("#tip"))
    assert set(HOSTILE[:4]) < {tip.partition("\n")[0] for tip in tips}
    assert all("sends" in tip for tip in tips)
    assert page.trouble == []


def test_an_input_is_never_replaced(sahlp_command):
    shutil.copy(EXAMPLES / "today.csv", "allocation.csv")
    code, _, errors = sahlp_command("solve", *NETWORK, "--warm-start", "allocation.csv", "--out", ".")
    assert code == 1
    assert "is an input" in errors
    assert Path("allocation.csv").read_text() == (EXAMPLES / "today.csv").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "There are no flows"),
        (("missing.txt",), "no such file"),
        ((*NETWORK, "--force", "Londn"), "Did you mean 'London'?"),
        ((*NETWORK, "--hubs", 1), "total flow is 5,435"),
        ((*NETWORK, "--fixed-costs", "1,234"), "ambiguous"),
        ((*NETWORK, "--time-limit", -1), "time_limit must be"),
    ],
)
def test_bad_input_is_one_message(sahlp_command, arguments, message):
    code, _, errors = sahlp_command("solve", *arguments)
    assert code == 1
    assert errors.count("\n") == 1
    assert message in errors


def test_instances_lists_costs_and_proofs(sahlp_command):
    (line,) = [line for line in sahlp_command("instances")[1].splitlines() if " 50TT " in line]
    assert "417440.99" in line
    assert "proven by us" in line
