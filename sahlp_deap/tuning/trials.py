"""Trials as MLflow rows. They are all that a search needs to resume."""

import json
from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any

from sahlp_deap.output.format_versions import FORMAT_VERSION, require_known_format
from sahlp_deap.store.experiments import FORMAT_TAG, TUNING
from sahlp_deap.store.rows import Row
from sahlp_deap.store.store import Store

SEARCH_TAG, TRIAL_TAG = "sahlp.tuning", "sahlp.trial"
DEFAULT = -1  # the number of the default setting's trial
# MLflow holds 8,000 characters in a tag.
PIECE = 7000


@dataclass
class Trial:
    number: int
    values: dict[str, Any]
    costs: list[float]  # of the runs made, which go round the instances
    seconds: float = 0.0
    state: str = "complete"  # or pruned, or failed
    error: str = ""
    traceback: str = ""  # stored as a file

    def relative(self, usual: list[float]) -> list[float]:
        """Each cost as a share of `usual`, the default setting's mean cost on its instance."""
        return [cost / (usual[step % len(usual)] or 1) for step, cost in enumerate(self.costs)]


def save(trial: Trial, usual: list[float], search: str, instances: str, store: Store) -> None:
    text = json.dumps({key: value for key, value in asdict(trial).items() if key != "traceback"})
    relative = trial.relative(usual)
    tags = {f"{TRIAL_TAG}.{start // PIECE:04}": text[start : start + PIECE] for start in range(0, len(text), PIECE)}
    row = Row(
        f"{search}-{trial.number}",
        f"{instances}: {'default' if trial.number == DEFAULT else f'trial {trial.number}'}",
        {"instances": instances, "trial": trial.number, "state": trial.state, **trial.values},
        {SEARCH_TAG: search, **tags, **({"error": trial.error[:4000]} if trial.error else {})},
        [("run_relative_cost", cost, step) for step, cost in enumerate(relative)],
        {"error.txt": trial.traceback} if trial.traceback else {},
        status="FAILED" if trial.state == "failed" else "FINISHED",
        seconds=trial.seconds,
    )
    if trial.state == "complete":
        row.metrics += [("relative_cost", fmean(relative), 0), ("mean_seconds", trial.seconds / len(relative), 0)]
    store.write(row, TUNING)


def stored(search: str, store: Store) -> dict[int, Trial]:
    trials = []
    for tags in store.tags(TUNING, SEARCH_TAG, search):
        require_known_format(tags.get(FORMAT_TAG, FORMAT_VERSION), "A stored trial")
        trials.append(Trial(**json.loads("".join(tags[key] for key in sorted(tags) if key.startswith(TRIAL_TAG)))))
    return {trial.number: trial for trial in trials}
