"""What one row of the store holds. MLflow calls a row a run."""

import functools
import json
import platform
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import PackageNotFoundError, distribution, version
from types import SimpleNamespace
from typing import Any

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.instances.catalogue import HIT_TOLERANCE, best_known
from sahlp_deap.models.choice import Problem, model_of
from sahlp_deap.output.format_versions import FORMAT_VERSION
from sahlp_deap.output.templating import render
from sahlp_deap.pictures.scene import scene_of
from sahlp_deap.store.records import Configuration, Record, flattened
from sahlp_deap.system.paths import PACKAGE

RECORD_FILE, IDENTITY_TAG = "runs.json", "sahlp.identity"
TRACEBACK = "The full traceback is in error.txt of its FAILED row, which `sahlp ui` shows."


@dataclass
class Row:
    identity: str
    name: str
    params: dict[str, Any]
    tags: dict[str, str] = field(default_factory=dict)
    metrics: list[tuple[str, float, int]] = field(default_factory=list)  # key, value, step
    files: dict[str, str | bytes] = field(default_factory=dict)
    status: str = "FINISHED"
    seconds: float = 0.0  # that its runs took


def result_row(record: Record, instance: Problem | None) -> Row:
    """The row of a finished configuration. Without the instance, it lacks only its picture."""
    configuration, runs = record.configuration, record.runs
    row = _row(configuration, len(runs))
    row.seconds = sum(run.seconds for run in runs)
    figures = summary(configuration.instance, *np.array([(run.cost, run.seconds) for run in runs]).T)
    row.metrics = [(key, value, 0) for key, value in figures.items() if np.isfinite(value)]
    for key in ("seed", "cost", "seconds", "generations"):
        row.metrics += [(f"run_{key}", getattr(run, key), number) for number, run in enumerate(runs)]
    for key, mean in (("population_mean",) * 2, ("evaluations", "mean_evaluations"), ("moves", "mean_moves")):
        values = {number: getattr(run, key) for number, run in enumerate(runs) if getattr(run, key) is not None}
        if mean != "mean_moves" or any(values.values()):
            row.metrics += [(f"run_{key}", value, number) for number, value in values.items()]
            row.metrics += [(mean, float(np.mean(list(values.values()))), 0)] if len(values) == len(runs) else []
    row.metrics += [("convergence", cost, int(step)) for step, cost in zip(*record.mean_curve(), strict=True)]
    best = min(runs, key=lambda run: run.cost)
    network = {"cost": best.cost, "hubs": best.hubs or sorted(set(best.allocation)), "allocation": best.allocation}
    row.files = {
        RECORD_FILE: record.to_json(),
        "best_network.json": json.dumps({"format_version": FORMAT_VERSION, **network}),
    }
    if instance is not None:
        model = model_of(instance)
        title = f"{configuration.label}: {model.objective_name} {best.cost:,.2f}"
        scene = scene_of(model, model.as_allocation(SimpleNamespace(allocation=best.allocation, _hubs=best.hubs)))
        row.files["best_network.svg"] = render("network.svg", scene=scene, title=title)
        # The MLflow UI previews HTML, but not SVG.
        row.files["best_network.html"] = f'<meta charset="utf-8">{row.files["best_network.svg"]!s}'
    return row


def failure_row(configuration: Configuration, runs: int, message: str, details: str) -> Row:
    row = _row(configuration, runs)
    row.status, row.tags["error"], row.files["error.txt"] = "FAILED", message[:4000], details
    return row


def summary(instance: str, costs: Floats, seconds: Floats) -> dict[str, float]:
    known = best_known(instance)
    above = np.where(abs(costs - known) <= HIT_TOLERANCE, 0, costs - known)
    return {
        "best_cost": costs.min(),
        "mean_cost": costs.mean(),
        "deviation": (costs - costs.min()).std(ddof=1) if len(costs) > 1 else np.nan,
        "best_gap_percent": 100 * above.min() / known,
        "mean_gap_percent": 100 * above.mean() / known,
        "hits": np.nan if np.isnan(known) else float((above <= 0).sum()),
        "mean_seconds": float(seconds.mean()),
    }


def _row(configuration: Configuration, runs: int) -> Row:
    params = {key: getattr(configuration, key) for key in ("instance", "instance_hash", "nodes", "rates", "seed")}
    tags = {"version.algorithm": configuration.algorithm, **_versions()}
    return Row(
        configuration.identity,
        configuration.label,
        {**params, **flattened(configuration.parameters), "runs": runs},
        tags,
    )


def spelt_versions(tags: Mapping[str, str] | None = None) -> str:
    """The versions that can bear on a cost, as name=version: those in a row's tags, or else those installed."""
    tags, names = tags or _versions(), ("sahlp-deap", "python", "deap", "numba", "numpy")
    return " ".join(f"{name}={tags[key]}" for name in names if (key := f"version.{name}") in tags)


@functools.cache
def _versions() -> dict[str, str]:
    tags = {"version.python": platform.python_version(), "mlflow.source.git.commit": _commit()}
    for package in ("sahlp-deap", "deap", "numba", "numpy", "hydra-core", "mlflow"):
        try:
            tags[f"version.{package}"] = version(package)
        except PackageNotFoundError:
            tags[f"version.{package}"] = "not installed"
    return tags


def _commit() -> str:
    """The checkout's commit, or the one that pip installed from."""
    try:
        if (PACKAGE.parent / ".git").exists():
            command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            return subprocess.run(command, cwd=PACKAGE, capture_output=True, check=True).stdout.decode().strip()
        return json.loads(distribution("sahlp-deap").read_text("direct_url.json") or "")["vcs_info"]["commit_id"]
    except (OSError, subprocess.CalledProcessError, PackageNotFoundError, ValueError, KeyError):
        return "unknown"
