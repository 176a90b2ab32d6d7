import subprocess
import sys
import threading

import numpy as np

from sahlp_deap.problem import highs

OWN_MODEL = """
import highspy, numpy, sahlp_deap as sahlp

def own_model_runs(threads):
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("threads", threads)
    model.addIntegral(0, 3)
    return model.run() == highspy.HighsStatus.kOk

proof = lambda: sahlp.certify(sahlp.load("demo").replace(multiple_allocation=True, capacity=None), threads=1)
print(proof().proven, own_model_runs(3), proof().proven, own_model_runs(3))
"""


def test_a_proof_and_the_users_own_model_each_choose_their_threads():
    assert subprocess.check_output([sys.executable, "-c", OWN_MODEL], text=True).split() == ["True"] * 4


def test_a_process_that_is_ended_early_has_handed_in_what_it_found(monkeypatch):
    rng, size = np.random.default_rng(0), 300
    rows, columns = np.nonzero(rng.random((3 * size, size)) < 0.03)
    starts, count = rows.searchsorted(np.unique(rows)), len(np.unique(rows))
    each_covered = (np.ones(count), np.full(count, np.inf), starts, columns, np.ones(len(columns)))
    program, stop, loaded = highs.Program(np.ones(size), np.zeros(size), size, *each_covered), threading.Event(), []

    def load(file, usual=highs.pickle.load):
        loaded.append(usual(file))
        if max(bound for bound, _ in loaded) > 0 and any(solution is not None for _, solution in loaded):
            stop.set()
        return loaded[-1]

    monkeypatch.setattr(highs.pickle, "load", load)
    bound, solution = highs._run_apart(program, {"time_limit": 600}, stop)
    assert 0 < bound < solution.sum()
    assert np.bincount(rows, solution[columns])[np.unique(rows)].min() > 0.99
