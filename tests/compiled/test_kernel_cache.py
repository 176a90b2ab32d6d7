import shutil
import subprocess
import sys
from collections import namedtuple

import numba
import pytest
from filelock import FileLock
from numba.core.datamodel import default_manager, models

from sahlp_deap.operators.scratch import Scratch
from sahlp_deap.system.paths import PACKAGE
from tests.processes import finish, started

pytestmark = pytest.mark.slow
CODE = (
    "import numpy as np; from sahlp_deap.operators.selection import hold_tournaments as hold\n"
    "winners = np.zeros(20, np.int32); hold(np.zeros(9), 1, winners, np.ones(1, np.uint64)); print(winners)"
)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SAHLP_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def run():
    done = subprocess.run([sys.executable, "-c", CODE], capture_output=True, text=True, check=True)
    return done.stdout, "Compiling" in done.stderr


def test_kernels_compile_once_for_all_checkouts_and_again_after_an_edit_to_a_callee(tmp_path):
    first = run()
    shutil.copytree(PACKAGE, tmp_path / "sahlp_deap", copy_function=shutil.copy)
    second = run()
    callee = tmp_path / "sahlp_deap/operators/random_numbers.py"
    callee.write_text(callee.read_text().replace("0x9E3779B97F4A7C15", "0x9E3779B97F4A7C17"))
    third = run()
    assert first[1]
    assert not second[1]
    assert third[1]
    assert first[0] == second[0] != third[0]


def test_what_a_dry_run_calls_is_compiled_by_several_processes_and_nothing_else(cache):
    code = (
        "import numpy as np; from sahlp_deap.compiled import ahead\n"
        "from sahlp_deap.operators import population_statistics, selection\n"
        "kernels = population_statistics.fitness_statistics, selection.hold_tournaments; cost = np.arange(3.0)\n"
        "def calls(): return kernels[0](cost), kernels[1](cost, 1, np.zeros(0, np.int32), np.ones(1, np.uint64))\n"
        "ahead._compile_unclaimed = lambda wanted: [one for one in wanted if not ahead.is_on_disk(*one)]\n"
        "ahead.load_kernels_of(calls, 2); print(calls()[0][2], [len(one.stats.cache_hits) for one in kernels])"
    )  # this process takes none of the work, so all of it must come from the other
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True, timeout=200)
    assert done.stdout == "1.0 [1, 1]\n"
    assert "of 2 kernels are compiled" in done.stderr
    assert len(list(cache.rglob("*.nbc"))) == 2


def test_a_damaged_file_is_compiled_again(cache):
    winners, _ = run()
    for pattern, kept in (("*.nbi", 0), ("*.nbc", 100)):
        (path,) = cache.rglob(pattern)
        path.write_bytes(path.read_bytes()[:kept])
        assert run() == (winners, True)
    assert run() == (winners, False)


def test_a_process_says_that_it_waits(cache):
    run()
    with (
        FileLock(next(cache.rglob("*.nbi")).with_name("hold_tournaments.lock")) as lock,
        started(sys.executable, "-c", CODE) as process,
    ):
        assert "Waiting for another process" in process.stdout.readline()
        lock.release()
        assert finish(process)[0] == 0


def test_another_release_of_numba_costs_only_speed(cache):
    known = run()[0]
    shutil.rmtree(cache)
    blocked = "sys.modules |= dict.fromkeys(['sahlp_deap.compiled.disk_cache', 'sahlp_deap.compiled.shortcuts'])"
    code = f"import sys, numba; numba.__version__ = '0.99.0'; {blocked}; import sahlp_deap.search.proving\n{CODE}"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout == known
    assert "With numba 0.99.0, kernels are slower" in done.stderr
    assert not list(cache.rglob("*.nbc"))


def test_a_users_named_tuples_keep_the_form_in_which_numba_has_cached_their_functions():
    Own = namedtuple("Own", "size weights")
    ours, theirs = (
        default_manager[numba.types.NamedTuple([numba.int64, numba.float64[::1]], kind)] for kind in (Scratch, Own)
    )
    assert type(theirs) is models.TupleModel
    assert ours.get_argument_type() == ours.get_value_type()
