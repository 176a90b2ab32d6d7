"""Our MLflow experiments: their names, and finding or creating them."""

import json
import os
from typing import Any

from mlflow import MlflowClient, MlflowException

from sahlp_deap.output.format_versions import FORMAT_VERSION, require_known_format

KINDS = RESULTS, COMPARISONS, TUNING = "sahlp", "sahlp comparisons", "sahlp tuning"
FORMAT_TAG = "sahlp.format_version"
# The columns that `sahlp ui` opens with. The UI shows no params or metrics unless a saved view asks.
VIEW = "summary"
VIEW_TAG = f"mlflow.sharedViewState.{VIEW}"
COLUMNS = [f"params.`{name}`" for name in ("instance", "ga", "rep", "crossover_rate", "mutation_rate")]
COLUMNS += [f"metrics.`{name}`" for name in ("best_cost", "mean_cost", "mean_gap_percent", "hits", "mean_seconds")]


class Experiments:
    """Finds and creates our experiments.

    A `kind` is one of KINDS, which are their names unless the user chose others.
    """

    def __init__(self, client: MlflowClient, artifact_root: str | None) -> None:
        self._client, self._artifact_root = client, artifact_root
        self._found: dict[str, Any] = {}
        name = os.environ.get("MLFLOW_EXPERIMENT_NAME")
        if not name and (number := os.environ.get("MLFLOW_EXPERIMENT_ID")):
            name = client.get_experiment(number).name
        self.names = {kind: kind.replace(RESULTS, name or RESULTS) for kind in KINDS}

    def existing(self, kind: str) -> list[Any]:
        """The experiments of one kind: the user's, and then the one of the usual name, whose results count too."""
        return list(filter(None, map(self._find, dict.fromkeys([self.names[kind], kind]))))

    def for_writing(self, kind: str) -> Any:
        return self._find(self.names[kind]) or self._create(kind)

    def _find(self, name: str) -> Any:
        if name not in self._found:
            found = self._client.get_experiment_by_name(name)
            if found is None or found.lifecycle_stage == "deleted":
                return None
            require_known_format(found.tags.get(FORMAT_TAG, FORMAT_VERSION), "The store")
            self._found[name] = found
        return self._found[name]

    def _create(self, kind: str) -> Any:
        name, client = self.names[kind], self._client
        if (deleted := client.get_experiment_by_name(name)) and deleted.lifecycle_stage == "deleted":
            # It holds on to its name until it is given another.
            client.restore_experiment(deleted.experiment_id)
            client.rename_experiment(deleted.experiment_id, f"{name} (deleted {deleted.experiment_id})")
            client.delete_experiment(deleted.experiment_id)
        tags = {FORMAT_TAG: str(FORMAT_VERSION), "mlflow.experimentKind": "custom_model_development"}
        if kind == RESULTS:
            tags[VIEW_TAG] = json.dumps({"selectedColumns": COLUMNS})
        try:
            client.create_experiment(name, self._artifact_root, tags)
        except MlflowException:
            if not self._find(name):  # else another sweep was first
                raise
        return self._find(name)
