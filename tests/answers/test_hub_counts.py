import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.escape import unescape

import sahlp_deap as sahlp
from sahlp_deap.answers import solving
from tests.cli.test_solve_and_check import EXAMPLES, HOSTILE, NETWORK

TODAY = ("--today", EXAMPLES / "today.csv")


def load(**options):
    return sahlp.load(nodes=EXAMPLES / "depots.csv", flows=EXAMPLES / "shipments.csv", transfer=0.6, **options)


def test_today_stands_beside_the_best(sahlp_command):
    _, output, text = sahlp_command("solve", *NETWORK, *TODAY, "--json")
    answer, checked = (
        json.loads(output),
        json.loads(sahlp_command("check", *NETWORK, "--allocation", TODAY[1], "--json")[1]),
    )
    today, names = answer["today"], np.array(answer["names"])
    assert answer["cost"] == sahlp.solve(load()).cost
    assert today["cost"] == checked["cost"]
    assert today["saving"] == pytest.approx(sum(today["saving_by_part"].values())) == checked["cost"] - answer["cost"]
    assert set(today["opened"]) == set(answer["hub_names"]) - set(checked["hub_names"])
    assert today["moved"] == names[np.not_equal(answer["allocation"], checked["allocation"])].tolist()
    assert all(
        words in text for words in (f"saves {today['saving']:,.2f}", "Hubs that close: none", "breaks 2 constraints")
    )


def test_todays_hubs_alone_and_the_furthest_node(sahlp_command):
    code, text, _ = sahlp_command("solve", *NETWORK, "--today", "London", "--today", "Leeds")
    assert code == 0
    assert "taken to use their nearest hub" in text
    furthest = load().distance[:, [load().names.index(hub) for hub in ("London", "Leeds")]].min(axis=1)
    assert f"today it is {load().names[furthest.argmax()]}, {furthest.max():.2f} km from Leeds" in text


def test_dear_moves_keep_a_feasible_today(sahlp_command):
    answer = json.loads(sahlp_command("solve", *NETWORK, *TODAY, "--capacities", 9999, "--move-cost", 1e7, "--json")[1])
    assert answer["today"]["moved"] == []
    assert answer["today"]["saving"] == 0


def test_each_option_has_its_line_and_check_agrees(sahlp_command):
    Path("rules.csv").write_text("node,hub,rule\nNorwich,London,must\n")
    options = (
        *NETWORK,
        *TODAY,
        "--move-cost",
        10,
        "--handling-costs",
        2,
        "--max-distance",
        200,
        "--assignments",
        "rules.csv",
        "--json",
    )
    answer = json.loads(sahlp_command("solve", *options, "--certify", "--out", "out")[1])
    lines = {"max_distance": 0, "assignments": 0, "handling": 2 * 2 * 5435, "moves": 10 * len(answer["today"]["moved"])}
    assert lines.items() <= answer["breakdown"].items()
    assert answer["proven"]
    assert answer["longest_distance"] <= 200
    for name in ("allocation.csv", "solution.json", "network.xlsx:allocation"):
        code, output, _ = sahlp_command("check", *options, "--allocation", f"out/{name}")
        assert code == 0
        assert json.loads(output)["breakdown"] == answer["breakdown"]
    broken = json.loads(sahlp_command("check", *options, "--allocation", TODAY[1])[1])
    assert "Node Aberdeen may not use the hub Manchester (max_distance)." in broken["violations"]
    assert broken["cost"] == answer["today"]["cost"]


@pytest.mark.parametrize("certify", [(), ("--certify",)])
def test_a_limit_that_cannot_be_met_says_why(sahlp_command, certify):
    options = (*NETWORK, "--max-distance", 120, "--capacities", 9999, *certify)
    assert "No hub can serve 'Aberdeen'" in sahlp_command("solve", *options, "--forbid", "Aberdeen")[2]
    assert (
        "4 hubs cannot serve every node under max_distance. It takes at least 8"
        in sahlp_command("solve", *options, "--hubs", 4)[2]
    )


@pytest.mark.slow
def test_each_number_of_hubs_is_a_row(sahlp_command):
    code, output, _ = sahlp_command("solve", *NETWORK, "--hubs", "1-4,15", "--certify", "--json", "--out", "out")
    table, answer = pd.read_csv("out/hubs.csv", index_col="hubs"), json.loads(output)
    assert code == 0
    assert table.status.tolist() == ["infeasible", "infeasible", "optimal", "optimal", "infeasible"]
    for count in (3, 4):
        best = sahlp.certify(instance := load(num_hubs=count))
        distances = instance.distance[np.arange(14), best.allocation]
        figures = table.loc[count, ["cost", "longest_distance", "mean_distance"]].tolist()
        assert figures == pytest.approx([best.cost, distances.max(), distances.mean()])
        assert json.loads(Path(f"out/{count}-hubs/solution.json").read_text())["allocation"] == best.allocation
    assert answer["cost"] == pytest.approx(table.cost.min())
    assert len(answer["scenarios"]) == 5
    assert Path("out/hubs.png").read_bytes().startswith(b"\x89PNG")
    assert (
        "Warning: left from an earlier run in out: 3-hubs."
        in sahlp_command("solve", *NETWORK, "--hubs", "4-5", "--out", "out")[1]
    )


def test_a_failed_search_is_not_called_infeasible(sahlp_command):
    Path("flows.csv").write_text("0,0,0,0,0\n0,0,0,0,0\n2,0,0,0,0\n2,0,0,0,0\n2,0,0,0,0\n")
    Path("distances.csv").write_text("\n".join(",".join(str(abs(i - j)) for j in range(5)) for i in range(5)))
    network = (
        "--flows",
        "flows.csv",
        "--distances",
        "distances.csv",
        "--transfer",
        1,
        "--capacities",
        3,
        "--hubs",
        "1-2",
    )
    for options, status in (((), "none found"), (("--certify",), "infeasible")):
        code, output, _ = sahlp_command("solve", *network, *options, "--json")
        assert code == 1
        assert [one["status"] for one in json.loads(output)["scenarios"]] == ["infeasible", status]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("solve", "--hubs", "8-2"), "--hubs takes a number, or a range"),
        (("solve", "--hubs", "0-2"), "--hubs takes a number, or a range"),
        (("solve", "--hubs", "two"), "--hubs takes a number, or a range"),
        (("solve", "--hubs", "3-4", "--seed", -1), "seed must be"),
        (("check", "--hubs", "2-3", "--allocation", TODAY[1]), "Only solve takes several"),
    ],
)
def test_bad_counts_are_named(sahlp_command, arguments, message):
    code, _, errors = sahlp_command(*arguments, *NETWORK)
    assert code != 0
    assert message in errors


def test_the_workbook_and_the_geojson_add_up_and_keep_names_as_text(sahlp_command):
    names = [*HOSTILE[:4], "#N/A x", "007", "_x0041_"]
    places = {"latitude": [-18, -14, -37, 21, -34, 35, -17], "longitude": [178, -172, 175, -158, 151, 140, -150]}
    pd.DataFrame({"name": names, **places}).to_csv("nodes.csv", index=False)
    rows = [(a, b, 1 + i + 2 * j) for i, a in enumerate(names) for j, b in enumerate(names)]
    pd.DataFrame(rows, columns=["origin", "destination", "flow"]).to_csv("flows.csv", index=False)
    network = ("--nodes", "nodes.csv", "--flows", "flows.csv", "--transfer", 0.5, "--hubs", 3)
    answer = json.loads(sahlp_command("solve", *network, "--json", "--out", "out")[1])
    book = openpyxl.load_workbook("out/network.xlsx")
    assert book.sheetnames == ["summary", "hubs", "allocation", "lanes"]
    assert [unescape(cell.value) for cell in book["allocation"]["A"][1:]] == names
    assert {cell.data_type for sheet in book for row in sheet.rows for cell in row} == {"s", "n"}
    assert (
        sum(cell.value for cell in book["lanes"]["F"][1:])
        == pytest.approx(book["summary"]["B2"].value)
        == answer["cost"]
    )
    features = json.loads(Path("out/network.geojson").read_text())["features"]
    assert [(one["properties"]["name"], one["geometry"]["coordinates"]) for one in features[:7]] == [
        (name, [x, y]) for name, y, x in zip(names, *places.values(), strict=True)
    ]
    assert sum(one["properties"]["cost"] for one in features[7:]) == pytest.approx(answer["cost"])
    lines = [one["geometry"] for one in features[7:]]
    cut = [line["coordinates"] for line in lines if line["type"] == "MultiLineString"]
    pieces = [line["coordinates"] for line in lines if line["type"] == "LineString"] + [
        piece for both in cut for piece in both
    ]
    assert cut != [] and all(abs(start[0] - end[0]) < 90 for start, end in pieces)


@pytest.mark.parametrize("proof", [[], ["--certify"]])
def test_no_number_of_hubs_is_called_the_best_when_time_has_not_settled_it(proof, sahlp_command):
    sahlp.save(sahlp.generate(150), "large.npz")
    _, output, text = sahlp_command("solve", "large.npz", "--hubs", "3-5", "--time-limit", 0, "--json", *proof)
    answer = json.loads(output)
    assert sorted([len(answer["hubs"]), *answer["undecided_numbers_of_hubs"]]) == [3, 4, 5]
    assert "the time did not settle the number of hubs" in text
    assert "of these has" not in text
    assert proof or answer["cut_short"]


def test_the_first_number_of_hubs_starts_again_from_its_neighbour_if_it_had_no_time(monkeypatch):
    instance, find, starts = sahlp.generate(60), solving.find, []

    def busy_at_first(variant, effort, today):
        starts.append((variant.num_hubs, effort.initial and len(set(effort.initial))))
        if len(starts) > 1:
            return find(variant, effort, today)
        poor = solving.design_of(variant, [0, 1, 2, 3] * 15)
        return replace(poor, details={"seconds": 0, "cut_short": True})

    monkeypatch.setattr(solving, "find", busy_at_first)
    first, _ = solving.for_each_hub_count(instance, [4, 5], solving.Effort(600, 0, 1, False), None)
    assert starts == [(4, None), (5, 4), (4, 5)]
    assert first.objective == pytest.approx(sahlp.certify(instance.replace(num_hubs=4)).cost)


def test_a_time_limit_that_is_not_reached_leaves_no_doubt(sahlp_command):
    answer = json.loads(sahlp_command("solve", "demo", "--hubs", "8-9", "--time-limit", 600, "--json")[1])
    assert not answer["cut_short"]
    assert "undecided_numbers_of_hubs" not in answer
