"""The files of `--out`: tables too long for a workbook, and writes that fail."""

import csv
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from tests.processes import MAIN, posix_only


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def sheets():
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook("out/network.xlsx")}


@pytest.mark.slow
def test_tables_too_long_for_a_workbook_go_to_csv_and_leave_with_the_next_answer(sahlp_command, monkeypatch):
    solve = ("solve", "demo", "--multiple-allocation", "--hubs", 6, "--out", "out")
    with monkeypatch.context() as patch:
        patch.setattr("sahlp_deap.answers.sheets.MOST_ROWS", 20)
        assert sahlp_command(*solve)[0] == 0
    assert {"lanes", "routes"}.isdisjoint(sheets())
    assert "see routes.csv" in sheets()["summary"][-1][0]
    tables = {
        name: list(csv.reader(Path(f"out/{name}.csv").read_text("utf-8-sig").splitlines()))
        for name in ("lanes", "routes")
    }
    assert sahlp_command(*solve)[0] == 0
    for name, (header, *rows) in tables.items():
        assert header[:-1] == list(sheets()[name][0])
        assert [float(row[-2]) for row in rows] == pytest.approx([row[-1] for row in sheets()[name][1:]])
        assert not Path(f"out/{name}.csv").exists()


@posix_only
@pytest.mark.slow
def test_a_full_disk_leaves_the_old_answer_whole_and_says_so(sahlp_command):
    assert sahlp_command("solve", "demo", "--hubs", 7, "--out", "out")[0] == 0
    old = contents("out")
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (16384, 16384))"
    command = [sys.executable, "-c", f"{limit}; {MAIN}", "solve", "demo", "--hubs", "6", "--out", "out"]
    ended = subprocess.run(command, capture_output=True, text=True)
    assert ended.returncode == 1
    assert "The files in out are as they were" in " ".join(ended.stderr.split())
    assert contents("out") == old
    (aside,) = Path("out").glob("new-*")
    assert aside.name in ended.stderr
    assert contents(aside)["solution.json"] != old["solution.json"]


@pytest.mark.parametrize("held", ["network.xlsx", "map.html"])
@pytest.mark.slow
def test_a_file_that_is_held_open_is_named_and_both_answers_are_whole(sahlp_command, monkeypatch, held):
    assert sahlp_command("solve", "demo", "--hubs", 7, "--out", "out")[0] == 0
    old, replace = contents("out"), Path.replace

    def as_on_windows(source, target):
        if Path("out", held).resolve() in (source.resolve(), target.resolve()):
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    code, _, errors = sahlp_command("solve", "demo", "--hubs", 6, "--out", "out")
    (aside,) = Path("out").glob("new-*")
    assert code == 1
    assert f"Cannot replace {Path('out', held)}" in errors
    assert f"all the new ones are in {aside}" in errors
    assert contents("out") == old
    assert contents(aside).keys() == old.keys()


def test_a_tilde_in_out_is_the_home_folder(sahlp_command, monkeypatch, tmp_path):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    assert sahlp_command("solve", "demo", "--out", "~/x")[0] == 0
    assert (tmp_path / "home/x/solution.json").exists()
    assert not Path("~").exists()
