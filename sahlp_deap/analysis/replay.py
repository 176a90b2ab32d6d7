"""Making published runs again, to check their costs."""

import ast
import json
import math
import random
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from sahlp_deap.analysis.runs.samples import STOPPED_BY, Sample
from sahlp_deap.analysis.statistics.significance import NOISE
from sahlp_deap.errors import message_of
from sahlp_deap.evolution.algorithms import GAS, is_own
from sahlp_deap.evolution.built_in import BUILT_IN
from sahlp_deap.evolution.settings import settings_for
from sahlp_deap.models.choice import Problem, model_of
from sahlp_deap.plugins.functions import code_version
from sahlp_deap.plugins.own_instances import names_a_function
from sahlp_deap.search.solve import solve
from sahlp_deap.store.rows import spelt_versions
from sahlp_deap.sweeps.running import load_instance

# The sample has at most so many runs, and stops growing once they took so many seconds.
SAMPLE_RUNS, SAMPLE_SECONDS = 60, 30
NO_HURRY = 1e9  # seconds, in place of a time limit that did not end the run
BY_CLOCK, OWN_CODE = "a clock ended or paced them", "they call functions that the file names, which needs --own-code"


class Replayed(NamedTuple):
    """One run made again. `causes` says what differs from the first time, if its cost does."""

    sample: Sample
    place: int
    cost: float  # NaN if it could not be made
    causes: list[str]

    @property
    def is_same(self) -> bool:
        return math.isclose(self.cost, self.sample.costs[self.place], rel_tol=NOISE)


def reason_to_pass(sample: Sample, place: int, own_code: bool) -> str:
    """Why a run cannot be made again here, or nothing if it can."""
    values = sample.parameters
    may_have_run_out = sample.runs[STOPPED_BY][place] in ("", "time_limit") or values["ga"] not in GAS
    if values.get("cpu_limit") or (values.get("time_limit") and may_have_run_out):
        return BY_CLOCK
    calls_code = any(is_own(values.get(kind, "")) for kind in ("ga", *BUILT_IN))
    return OWN_CODE if not own_code and (calls_code or names_a_function(str(_source(sample).get("source")))) else ""


def some_of(runs: list[tuple[Sample, int]]) -> list[tuple[Sample, int]]:
    """A sample of the runs that takes under a minute, with a run of each configuration before a second of any."""
    shuffled, turns, seconds = random.Random(0).sample(runs, len(runs)), dict[Sample, int](), 0.0
    chosen: list[tuple[Sample, int]] = []

    def turn(run: tuple[Sample, int]) -> int:
        turns[run[0]] = turns.get(run[0], 0) + 1
        return turns[run[0]]

    for sample, place in sorted(shuffled, key=turn):
        if not chosen or (len(chosen) < SAMPLE_RUNS and seconds + sample.runs["seconds"][place] <= SAMPLE_SECONDS):
            chosen.append((sample, place))
            seconds += sample.runs["seconds"][place]
    return [run for run in runs if run in chosen]


def replay(sample: Sample, places: list[int]) -> Iterator[Replayed]:
    """Make some runs of one configuration again."""
    causes = []
    for place in places:
        try:
            instance, parameters = load_instance(_source(sample)), _parameters(sample)
            causes = _differences(sample, instance, parameters)
            result = solve(instance, seed=int(sample.runs["seed"][place]), threads=1, **parameters)
        except Exception as error:  # also whatever a user's function raises
            yield Replayed(sample, place, math.nan, [message_of(error), *causes])
            continue
        if result.stopped_by == "interrupt":
            raise KeyboardInterrupt
        yield Replayed(sample, place, result.objective, causes)


def _differences(sample: Sample, instance: Problem, parameters: dict[str, Any]) -> list[str]:
    """A sentence for each thing that the file records, and that is otherwise here."""
    found = []
    if sample.instance_hash not in ("", instance.fingerprint):
        found.append(
            f"The instance's data differs: its hash was {sample.instance_hash}, and is {instance.fingerprint}."
        )
    version, *hashes = code_version(settings_for(**parameters), model_of(instance)).split("+")
    for (name, draft), now in zip(sample.drafts.items(), hashes, strict=False):
        found += [f"The code of {name} differs: its hash was {draft}, and is {now}."] if draft != now else []
    if sample.version != version:
        found.append(f"The algorithm's version was {sample.version}, and is {version}.")
    then, installed = (dict(re.findall(r"(\S+)=(\S+)", text)) for text in (sample.versions, spelt_versions()))
    changed = [name for name in installed if then.get(name, installed[name]) != installed[name]]
    return found + [f"The version of {name} was {then[name]}, and is {installed[name]}." for name in changed]


def _source(sample: Sample) -> dict[str, Any]:
    """The arguments of `load`. A file without them has them in the instance's name, as `flows.csv transfer=0.5`."""
    with suppress(ValueError):
        if isinstance(source := json.loads(sample.source), dict):
            return source
    name, *options = re.split(r" (\w+)=", re.sub(r" #[0-9a-f]{6}$", "", sample.instance))
    return {"source": name} | dict(zip(options[::2], map(_value, options[1::2]), strict=True))


def _parameters(sample: Sample) -> dict[str, Any]:
    """The keywords of `solve`."""
    texts = {key: text for key, text in sample.parameters.items() if key not in ("base_seed", "algorithm")}
    values = {"generations" if key == "max_generations" else key: _value(text) for key, text in texts.items()}
    params = {key.removeprefix("params."): values.pop(key) for key in list(values) if key.startswith("params.")}
    return values | {"params": params} | ({"time_limit": NO_HURRY} if values.get("time_limit") else {})


def _value(text: str) -> Any:
    """A value from the text that a table has for it."""
    if typed := re.fullmatch(r"(.*) \((str|int|float|bool|NoneType)\)", text):  # as written where two read alike
        return typed[1] if typed[2] == "str" else _value(typed[1])
    try:
        return ast.literal_eval({"": "None", "null": "None", "true": "True", "false": "False"}.get(text, text))
    except (ValueError, SyntaxError, MemoryError, RecursionError):
        return text
