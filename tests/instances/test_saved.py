"""`sahlp.save`, and instances that a user's function makes."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sahlp_deap as sahlp
from sahlp_deap.problem.checks import arguments_of
from tests.multiple import multiple_instances
from tests.networks import shaped_instances
from tests.problem.test_whole_vehicles import vehicle_instances
from tests.processes import rows

DEMO = sahlp.load("demo", forced_hubs=["Paris"], max_distance=1500)


@given(shaped_instances() | multiple_instances() | vehicle_instances, st.data())
def test_any_instance_comes_back_the_same(instance, data):
    names = data.draw(st.lists(st.text(max_size=4), min_size=instance.size, max_size=instance.size, unique=True))
    sahlp.save(instance := instance.replace(names=names), "mine.npz")
    np.testing.assert_equal(arguments_of(sahlp.load("mine.npz")), arguments_of(instance))


def test_the_command_reads_it_and_options_override_it(sahlp_command):
    sahlp.save(DEMO, "mine.npz")
    assert json.loads(sahlp_command("solve", "mine.npz", "--json")[1])["cost"] == pytest.approx(sahlp.solve(DEMO).cost)
    changed = sahlp.load("mine.npz", num_hubs=9, forbidden_hubs=["Oslo"])
    assert changed.fingerprint == DEMO.replace(num_hubs=9, forbidden_hubs=["Oslo"]).fingerprint


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:900]), "damaged"),
        (lambda path: np.savez(path, flow=np.eye(2)), "only holds the arrays flow"),
        (lambda path: np.savez(path, sahlp=np.array({"a": 1})), "allow_pickle"),
        (lambda path: np.savez(path, sahlp='{"format_version": 9}'), "Upgrade"),
        (lambda path: sahlp.save(DEMO, "mine.csv"), "must end in .npz"),
        (lambda path: sahlp.save(DEMO, "nowhere/mine.npz"), "Cannot write"),
        (lambda path: sahlp.save(path, DEMO), "an instance and then a path"),
    ],
)
def test_a_wrong_file_is_refused(spoil, message):
    sahlp.save(DEMO, path := Path("mine.npz"))
    with pytest.raises(sahlp.InputError, match=message):
        spoil(path)
        sahlp.load(path)


def test_a_function_and_its_saved_instance_are_one_to_a_sweep(sweep):
    assert sweep("instance=sahlp_deap.generate", "input.nodes=12,15", "input.num_hubs=3")[0] == 0
    assert sorted(row.data.params["instance"] for row in rows())[0] == "sahlp_deap.generate num_hubs=3 nodes=12"
    sahlp.save(sahlp.generate(12, num_hubs=3), "mine.npz")
    assert "3 already stored, 0 to do" in sweep("instance=mine.npz")[1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("instance=sahlp_deap.generate", "missing a required argument: 'nodes'"),
        ("instance=sahlp_deap.generate input.nodes=9 input.skw=1", "skw"),
        ("instance=networks_of_mine.nothing", "must return a sahlp.Instance or Facilities, not NoneType"),
        ("instance=networks_of_mine.unseeded", "another instance each time"),
        ("instance=networks_of_mine.broken", "ZeroDivisionError: division by zero"),
        ("instance=networks_of_mine.misspelt", "Cannot import the instance"),
        ("instance=networks_of_mine.csv", "no such file"),
    ],
)
def test_a_function_that_gives_no_instance_is_named(sweep, keys, message):
    Path("networks_of_mine.py").write_text(
        "import itertools, sahlp_deap\nseeds = itertools.count()\ndef nothing(): pass\ndef broken(): 1 / 0\n"
        "def unseeded(): return sahlp_deap.generate(9, next(seeds))"
    )
    code, _, errors = sweep(*keys.split())
    assert code == 1
    assert message in errors
