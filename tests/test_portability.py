"""What can be checked here of macOS and Windows."""

import gc
import nturl2path
import os
import shlex
import socket
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from sahlp_deap.cli import ui
from sahlp_deap.reading.tables.cell_ranges import split_range
from sahlp_deap.reading.tables.unpacking import split_part
from sahlp_deap.store import location
from sahlp_deap.store.store import Store
from sahlp_deap.sweeps.planning.composition import Composer
from sahlp_deap.system.shell import for_shell
from tests.processes import MAIN, finish, started, stored_costs

WITHOUT_POSIX = """
import os, signal, warnings
import platformdirs  # which goes by the name of the system
for name in '''fork forkpty register_at_fork killpg getpgid getpgrp setsid setpgid getuid geteuid getgid nice mkfifo
        chown sched_getaffinity getloadavg wait4'''.split():
    vars(os).pop(name, None)
for name in ("SIGHUP", "SIGQUIT", "SIGUSR1", "SIGALRM", "alarm"):
    vars(signal).pop(name, None)
os.getppid = lambda: 1
warnings.filterwarnings("ignore", category=EncodingWarning)
warnings.filterwarnings("error", category=EncodingWarning, module="sahlp_deap")
open(f"{os.getpid()}.stripped", "wb").close()
"""


@pytest.mark.slow
def test_a_solve_and_a_sweep_need_no_posix_functions_and_no_default_encoding(tmp_path):
    (site := tmp_path / "site").mkdir()
    (site / "sitecustomize.py").write_text(WITHOUT_POSIX)
    environment = os.environ | {"PYTHONPATH": str(site), "PYTHONWARNDEFAULTENCODING": "1"}
    sweep = "run -m ga=1,2 runs=2 generations=3 hydra.launcher.n_jobs=2"
    for command in ("solve demo --certify --out answer", sweep):
        with started(sys.executable, "-c", MAIN, *command.split(), env=environment) as process:
            code, output = finish(process)
        assert code == 0, output
    assert Path("answer/map.html").exists()
    assert len(stored_costs()) == 2
    assert len(list(Path().glob("*.stripped"))) >= 4  # the workers too


@pytest.mark.parametrize(
    ("address", "path"),
    [
        ("file:///C:/my%20work/mlartifacts", r"C:\my work\mlartifacts"),
        ("file://server/share/mlartifacts", r"\\server\share\mlartifacts"),
        (r"C:\work\mlartifacts", r"C:\work\mlartifacts"),
        ("mlflow-artifacts:/1", None),
    ],
)
def test_an_artifact_address_means_a_windows_path(address, path, monkeypatch):
    monkeypatch.setattr("urllib.request.url2pathname", nturl2path.url2pathname)
    monkeypatch.setattr("mlflow.utils.file_utils.is_windows", lambda: True)
    monkeypatch.setattr(location, "Path", PureWindowsPath)
    assert location.local_path(address) == (path and PureWindowsPath(path))


@pytest.mark.parametrize("path", [r"C:\100% mine\mlflow.db", r"\\server\share\mlflow.db"])
def test_a_windows_path_comes_back_from_its_store_address(path, monkeypatch):
    monkeypatch.setattr(PureWindowsPath, "resolve", lambda path: path, raising=False)
    monkeypatch.setattr(location, "Path", PureWindowsPath)
    assert location.database_of(location.sqlite_uri(PureWindowsPath(path))) == PureWindowsPath(path)


def test_a_drive_is_no_sheet_and_no_range():
    for source in (r"C:\data\flows.csv", r"C:\data\book.xlsx", "C:flows.csv"):
        assert split_range(source)[0] == source
        assert split_part(source) == (Path(source), None)
    file, cells = split_range(r"C:\data\book.xlsx:flows:B3:F9")
    assert split_part(file) == (Path(r"C:\data\book.xlsx"), "flows")
    assert cells.rows == range(3, 10)


@pytest.mark.parametrize("path", [r"C:\Users\Zoë\new (2)\flows.csv", r"\\server\share\flows.csv", r".\n\t.csv"])
def test_a_sweep_takes_a_windows_path(path):
    config = Composer().compose([f"instance={path}", f"input.nodes={path}"])
    assert config.instance == config.input.nodes == path


@given(st.text())
def test_advice_is_one_argument_of_a_posix_shell(text):
    assert shlex.split(for_shell(text, "linux")) == [text]


@pytest.mark.parametrize(
    ("text", "quoted"),
    [
        (r"C:\data\book.xlsx:B3:F9", r"C:\data\book.xlsx:B3:F9"),
        ("flow=Kg a & b's", '"flow=Kg a & b\'s"'),
        ("flow=$(calc) it's", "'flow=$(calc) it''s'"),
    ],
)
def test_advice_is_quoted_for_windows(text, quoted):
    assert for_shell(text, "win32") == quoted


def test_a_copy_of_the_store_is_closed_before_it_is_deleted(sweep, monkeypatch):
    sweep()
    still_open = []
    monkeypatch.setattr(
        "shutil.rmtree",
        lambda folder, **_: still_open.append(
            [one for one in psutil.Process().open_files() if folder.name in one.path]
        ),
    )
    monkeypatch.setattr("tempfile.tempdir", str(Path.cwd()))
    gc.collect()
    still_open.clear()
    assert Store(location.tracking_uri(), read_only=True).records()
    gc.collect()
    assert still_open == [[]]


def test_a_run_shorter_than_a_tick_of_the_processors_clock_has_its_times(monkeypatch):
    monkeypatch.setattr("sahlp_deap.system.processor_time.TICK", 1000)
    monkeypatch.setattr("time.process_time", lambda: 7.0)
    result = sahlp.solve(sahlp.load("demo"), 2, generations=5)
    assert result.processor_times == sorted(set(result.processor_times))
    assert 0 < result.processor_times[0] < result.processor_seconds <= result.seconds


def test_the_ui_leaves_a_port_to_the_program_that_has_it(monkeypatch):
    with socket.create_server((ui.HOST, 0)) as other:
        monkeypatch.setattr(ui, "USUAL_PORT", taken := other.getsockname()[1])
        with ui._listener(None) as listener:
            assert listener.getsockname()[0] == "127.0.0.1"
            assert listener.getsockname()[1] != taken
        with pytest.raises(sahlp.SahlpError, match="is in use"):
            ui._listener(taken)


@pytest.mark.slow
def test_a_terminal_in_cp1252_gets_no_escapes():
    command = [sys.executable, "-c", MAIN, "solve", "demo", "--hubs", "6"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}).decode("cp1252")
    assert "-" * 20 in printed
    assert "\\u" not in printed
