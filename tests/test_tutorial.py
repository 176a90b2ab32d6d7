"""The commands and the code of docs/operators.md."""

import re
import shlex
import shutil
from pathlib import Path

import numba
import numpy as np
import pandas as pd

import sahlp_deap as sahlp
from examples import my_operators
from tests.processes import ROOT

TUTORIAL = (ROOT / "docs/operators.md").read_text()


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", TUTORIAL, re.DOTALL)


def test_its_commands_lead_to_a_table_of_significance(sahlp_command, monkeypatch, page):
    monkeypatch.setenv("COLUMNS", "80")
    shutil.copytree(ROOT / "examples", "examples")
    outputs = []
    for _, name, *arguments in map(shlex.split, "".join(blocks("sh")).splitlines()):
        # In one process, which spares starting workers for each command.
        extra = [] if name == "report" else ["hydra/launcher=basic"]
        # Only the first command's figures are shown, so the others may be short.
        extra += ["generations=2"] if name != "report" and outputs else []
        code, output, errors = sahlp_command(name, *arguments, *extra)
        assert code == 0, errors
        outputs.append(output)
    assert "3 configurations, 30 runs" in outputs[0]
    shown = re.findall(r"\| not significant \| (\S+) \| (\S+) \|", TUTORIAL)
    tests = outputs[0].partition("better: not significant")[2]
    assert shown == re.findall(r"([\d,]+\.\d\d) +(\S+) .*", tests) != []
    assert max(len(line) for output in outputs[:2] for line in output.splitlines()[:-1]) <= 80
    for name in ("ttests.csv", "ttests_equal_time.csv"):
        assert {"mutation", "params.reach", "improvement", "survival", "repair", "selection", "ga"} <= set(
            pd.read_csv(f"report/{name}").factor
        )
    page.goto(Path("report/index.html").resolve().as_uri())
    assert all("examples.annealing.anneal" in page.text_content(part) for part in ("#expected", "#equal-time"))
    assert page.locator("#targets img").count() == 1


def test_its_code_runs_and_is_that_of_the_examples():
    shown, demo = {"np": np, "numba": numba}, sahlp.load("demo")
    for block in blocks("python"):
        exec(block, shown)
    mutations = [each[name] for each in (shown, vars(my_operators)) for name in ("open_a_hub", "open_a_hub_fast")]
    plain, fast, *examples = (
        sahlp.solve(demo, 2, generations=9, mutation=one, params={"reach": 0.8}).allocation for one in mutations
    )
    assert [plain, fast] == examples
