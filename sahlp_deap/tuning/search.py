"""The search: Optuna proposes settings, and stops those that lose to the best so far run by run."""

import functools
import hashlib
import json
import traceback
import warnings
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ThreadPoolExecutor, wait
from statistics import fmean
from typing import Any

import optuna
from optuna.trial import TrialState

from sahlp_deap.errors import SahlpError, clipped, message_of
from sahlp_deap.models.choice import Problem
from sahlp_deap.output.terminal import say
from sahlp_deap.store.records import Configuration
from sahlp_deap.store.rows import TRACEBACK
from sahlp_deap.store.store import Store
from sahlp_deap.sweeps.launching.workers import Workers
from sahlp_deap.sweeps.planning.plan import Request
from sahlp_deap.sweeps.running import load_instance, make_run, require_same_code
from sahlp_deap.tuning import trials
from sahlp_deap.tuning.space import Space
from sahlp_deap.tuning.trials import DEFAULT, Trial

STATES = {"complete": TrialState.COMPLETE, "pruned": TrialState.PRUNED, "failed": TrialState.FAIL}


class Search:
    """A tuning search. It minimises the mean cost relative to the default setting's, so it needs no known optimum."""

    def __init__(self, space: Space, default: list[Request], store: Store, workers: Workers) -> None:
        self._space, self._default, self._store, self._workers = space, default, store, workers
        self._steps = default[0].runs * len(default)
        self._instances = clipped(", ".join(request.configuration.instance for request in default), 100)
        described = {key: optuna.distributions.distribution_to_json(one) for key, one in space.distributions.items()}
        sources = sorted({plugin.source_hash for plugin in space.usage.plugins})
        identity = json.dumps(
            [[one.configuration.identity for one in default], self._steps, described, sources], sort_keys=True
        )
        self._identity = hashlib.sha256(identity.encode()).hexdigest()[:24]
        self.trials = {} if default[0].rerun else trials.stored(self._identity, store)
        self._usual: list[float] = []
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
            self._study = optuna.create_study(pruner=optuna.pruners.WilcoxonPruner())

    def run(self, count: int) -> None:
        done = next(number for number in range(count + 1) if number == count or number not in self.trials)
        say(f"{count} trials of up to {self._steps} runs: {done} already stored, {count - done} to do.")
        self._measure_default()
        self.trials = {number: trial for number, trial in self.trials.items() if number < done}
        for number in range(done):
            self._study.add_trial(self._frozen(self.trials[number]))
        # A trial's runs fill the cores; where there are more cores than that, several trials run at once.
        at_once = -(-self._workers.count // self._steps)
        for first in range(done, count, at_once):
            self._run_round(range(first, min(first + at_once, count)))

    @property
    def best(self) -> Trial:
        complete = [trial for trial in self.trials.values() if trial.state == "complete" and trial.number != DEFAULT]
        if not complete:
            raise SahlpError(f"Every trial failed. The first: {self.trials[0].error}")
        return min(complete, key=lambda trial: (self.score(trial), trial.number))

    def score(self, trial: Trial) -> float:
        return fmean(trial.relative(self._usual))

    def _measure_default(self) -> None:
        is_new = DEFAULT not in self.trials
        default = self._make(Trial(DEFAULT, {}, []), self._default, lambda _: False) if is_new else self.trials[DEFAULT]
        if default.error:
            trials.save(default, [1.0], f"{self._identity}-failed", self._instances, self._store)
            raise SahlpError(f"The default setting fails, so there is nothing to compare with: {default.error}")
        self._usual = [fmean(default.costs[place :: len(self._default)]) for place in range(len(self._default))]
        if is_new:
            self._keep(default)

    def _run_round(self, numbers: range) -> None:
        asked, work = [], []
        for number in numbers:
            # A seed for each trial makes a resumed search go as one that was never stopped.
            self._study.sampler = optuna.samplers.TPESampler(
                seed=self._default[0].configuration.run_seed(-number) % 2**32
            )
            asked.append(proposal := self._study.ask(self._space.distributions))
            trial = Trial(number, dict(proposal.params), [])
            try:
                requests = self._space.requests(trial.values)
            except SahlpError as error:  # such as more elites than individuals
                trial.state, trial.error, requests = "failed", str(error), []
            work.append((trial, requests, functools.partial(self._is_hopeless, proposal)))
        threads = ThreadPoolExecutor(len(work))
        try:
            finished = list(threads.map(lambda arguments: self._make(*arguments), work))
        finally:
            threads.shutdown(wait=False)
        for proposal, trial in zip(asked, finished, strict=True):
            self._study.tell(proposal, self.score(trial) if trial.state == "complete" else None, STATES[trial.state])
            self._keep(trial)

    def _make(self, trial: Trial, requests: list[Request], is_hopeless: Callable[[Trial], bool]) -> Trial:
        """Make a trial's runs.

        They are judged in their order, so the outcome does not depend on how many run at once.
        """
        steps = [(request.configuration, number) for number in range(self._default[0].runs) for request in requests]
        waiting, running = deque(steps), deque[Future[Any]]()
        try:
            while (running or waiting) and trial.state == "complete":
                # Later runs go ahead while we wait for a long one.
                unfinished = [future for future in running if not future.done()]
                if waiting and len(unfinished) <= self._workers.count:
                    running.append(self._workers.submit(_run, *waiting.popleft()))
                elif running[0] in unfinished:
                    wait(unfinished, return_when=FIRST_COMPLETED)
                else:
                    cost, seconds = running.popleft().result()
                    trial.costs.append(cost)
                    trial.seconds += seconds
                    if is_hopeless(trial) and (running or waiting):
                        trial.state = "pruned"
        except BrokenExecutor:
            raise SahlpError(
                f"A process died in the trial of {trial.values or 'the default'}; it may have run out of memory."
            ) from None
        except _Failure as failure:
            trial.state, (trial.error, trial.traceback) = "failed", failure.args
        for future in running:
            future.cancel()
        return trial

    def _is_hopeless(self, proposal: optuna.Trial, trial: Trial) -> bool:
        proposal.report(trial.relative(self._usual)[-1], len(trial.costs) - 1)
        return proposal.should_prune()

    def _frozen(self, trial: Trial) -> optuna.trial.FrozenTrial:
        relative = trial.relative(self._usual)
        return optuna.trial.create_trial(
            state=STATES[trial.state],
            value={"complete": fmean(relative or [0]), "pruned": (relative or [0])[-1]}.get(trial.state),
            params=trial.values,
            distributions=self._space.distributions,
            intermediate_values=dict(enumerate(relative)),
        )

    def _keep(self, trial: Trial) -> None:
        self.trials[trial.number] = trial
        trials.save(trial, self._usual, self._identity, self._instances, self._store)
        if trial.number != DEFAULT:
            say(f"Trial {trial.number}, {described(trial.values)}: {self._outcome(trial)}")

    def _outcome(self, trial: Trial) -> str:
        if trial.state == "complete":
            return f"relative cost {self.score(trial):.5f}"
        return f"failed: {trial.error}" if trial.error else f"stopped after {len(trial.costs)} runs"


def described(values: dict[str, Any]) -> str:
    return " ".join(
        f"{key}={value:.4g}" if isinstance(value, float) else f"{key}={value}" for key, value in values.items()
    )


_INSTANCES: dict[str, Problem] = {}


class _Failure(Exception):
    """A run failed.

    The arguments are a message and a traceback, whose frames would not survive the way from a worker.
    """


def _run(configuration: Configuration, number: int) -> tuple[float, float]:
    """Make one run in a worker, which reads each instance once. Returns its cost and its seconds."""
    require_same_code(configuration)
    try:
        if configuration.instance_hash not in _INSTANCES:
            _INSTANCES[configuration.instance_hash] = load_instance(configuration.source)
        run = make_run(configuration, _INSTANCES[configuration.instance_hash], number)
    except (Exception, SystemExit) as error:  # a user's function may raise anything
        message = message_of(error) + ("" if isinstance(error, SahlpError) else f". {TRACEBACK}")
        raise _Failure(message, traceback.format_exc()) from None
    return run.cost, run.seconds
