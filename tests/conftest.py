import gc
import os
import shutil
import sys
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import sahlp_deap.store  # noqa: F401 - turns MLflow's telemetry off before any test imports it
from sahlp_deap.cli.main import main

gc.set_threshold(1_000_000)  # as the command does; collecting otherwise slows every import
settings.register_profile(
    "whole", derandomize=True, deadline=None, database=None, max_examples=18, suppress_health_check=list(HealthCheck)
)
settings.register_profile("quick", settings.get_profile("whole"), max_examples=4)
settings.register_profile("thorough", settings.get_profile("whole"), max_examples=90)
settings.load_profile("whole")
if os.environ.get("SAHLP_DATA"):
    os.environ["SAHLP_DATA"] = str(Path(os.environ["SAHLP_DATA"]).resolve())
os.environ["PYTHONUTF8"] = "1"  # for the files that tests read and write in pytest's workers
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the processes that tests start, since the cores are busy already
for name in ("TRACKING_URI", "EXPERIMENT_NAME", "EXPERIMENT_ID", "ARTIFACTS_DESTINATION"):
    os.environ.pop(f"MLFLOW_{name}", None)
SLOW_FOLDERS = ("analysis", "answers", "compiled", "landscape", "promises", "sweeps", "tuning")
SLOW_FILES = ("test_formats", "test_samples", "test_tutorial", "test_highs", "test_shapes", "test_tight_capacities")


def pytest_collection_modifyitems(items):
    """Whatever needs a browser or a store is slow, and so are the folders that run whole commands."""
    for item in items:
        if (
            {"page", "sweep"} & set(item.fixturenames)
            or item.path.parent.name in SLOW_FOLDERS
            or item.path.stem in SLOW_FILES
        ):
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    gc.freeze()  # or each full collection goes through all the libraries, for seconds


def need(present, reason):
    if not present:
        (pytest.fail if os.environ.get("SAHLP_NO_SKIPS") else pytest.skip)(reason)


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "400")
    known = len(sys.modules)
    yield
    for name, module in list(sys.modules.items())[known:]:  # another test may write a module of the same name
        if str(tmp_path) in str(getattr(module, "__dict__", {}).get("__file__")):
            del sys.modules[name]


@pytest.fixture
def unrendered(monkeypatch):
    """For tests of a report's or a sweep's numbers: figures are built, but not rendered, which is most of the time."""
    monkeypatch.setattr("matplotlib.layout_engine.ConstrainedLayoutEngine.execute", lambda *_: None)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)


@pytest.fixture
def data():
    folder = Path(os.environ.get("SAHLP_DATA", "unset"))
    need((folder / "AP").is_dir(), "set SAHLP_DATA to a folder with the AP/ and CAB/ benchmarks")
    return folder


@pytest.fixture
def samples(data):
    need((data.parent / "samples").is_dir(), "the public sample files are not in samples/ beside SAHLP_DATA")
    return data.parent / "samples"


@pytest.fixture(scope="session")
def browser():
    """One headless Chromium for all the tests of a process."""
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    need(chromium, "Chromium is not installed")
    with sync_playwright() as playwright, closing(playwright.chromium.launch(executable_path=chromium)) as browser:
        yield browser


@pytest.fixture
def page(browser):
    """A new page. `page.trouble` lists script errors and attempts to reach the network."""
    with closing(browser.new_page(offline=True)) as page:
        page.trouble = []
        page.on("pageerror", lambda error: page.trouble.append(error))
        page.on("dialog", lambda dialog: (page.trouble.append(dialog), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or page.trouble.append(request))
        yield page


@pytest.fixture
def sahlp_command(capsys):
    """Runs the command in this process, and returns its exit code, output and errors."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        return ending.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def sweep(sahlp_command, unrendered):
    """A serial sweep of short runs."""
    short = ("runs=3", "generations=3", "population_size=20")

    def run(*overrides):
        given = {one.partition("=")[0].lstrip("+") for one in overrides}
        usual = [one for one in ("hydra/launcher=basic", *short) if one.partition("=")[0] not in given]
        return sahlp_command("run", "-m", *usual, *overrides)

    return run
