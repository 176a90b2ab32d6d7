"""The planner's commands in the manual print what it shows, and its Python runs."""

import inspect
import re
import runpy
import shlex
import shutil

import pytest

import sahlp_deap as sahlp
from sahlp_deap.reading.options import Options
from tests.processes import ROOT

pytestmark = pytest.mark.slow


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def without_times(text):
    return re.sub(r"in [\d.]+ s", "", " ".join(text.split()))


PAGES = [page.relative_to(ROOT).as_posix() for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))]


@pytest.mark.parametrize("page", [page for page in PAGES if "$ sahlp" in (ROOT / page).read_text()])
def test_each_transcript_is_true(page, sahlp_command):
    shutil.copytree(ROOT / "examples", "examples")
    transcripts = [block.splitlines() for block in blocks(page, "console") if block.startswith("$ sahlp")]
    assert transcripts
    for command, *shown in transcripts:
        code, *printed = sahlp_command(*shlex.split(command)[2:])
        assert bool(code) == any(line.startswith(("Error", "The network is infeasible")) for line in shown), command
        printed = without_times("".join(printed))
        assert [line for line in shown if line != "..." and without_times(line) not in printed] == []


@pytest.mark.parametrize(
    ("page", "printed"),
    [("docs/python.md", "True"), ("docs/facility-location.md", "True"), ("docs/deap.md", "callback")],
)
def test_a_pages_python_runs(page, printed, capsys):
    exec("".join(blocks(page, "python")), {})
    assert printed in capsys.readouterr().out


def test_the_reference_is_that_of_the_docstrings():
    script = runpy.run_path(ROOT / "docs/reference.py")
    assert script["PAGE"].read_text() == script["reference"](), "run `make reference`"


@pytest.mark.parametrize("page", PAGES)
def test_each_link_leads_somewhere(page):
    for target, _, anchor in (
        one.partition("#") for one in re.findall(r"\]\((?!https:)([^)]+)\)", (ROOT / page).read_text())
    ):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings], (target, anchor)


@pytest.mark.parametrize("name", ["Instance", "Facilities", *(name for name in sahlp.__all__ if name.islower())])
def test_each_parameter_of_the_public_interface_is_explained(name):
    function = getattr(sahlp, name)
    explained = set(re.findall(r"\w+", "".join(re.findall(r"^    ([\w, ]+:)", inspect.getdoc(function), re.MULTILINE))))
    wanted = set(inspect.signature(function).parameters)
    assert (wanted - {"options"} | set(Options.__annotations__ if name == "load" else ())) <= explained
    assert "Returns:" in function.__doc__ or name in ("Instance", "Facilities", "save")
