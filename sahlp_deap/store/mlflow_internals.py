"""The parts of MLflow that we use and that it does not promise to keep. A release that lacks one gets a clear error."""

import pkgutil
from typing import Any

from mlflow.version import VERSION

from sahlp_deap.errors import StoreError

TESTED = "3.18"


def internal(name: str) -> Any:
    """The object of this name within the package `mlflow`, given as "module:attribute"."""
    try:
        return pkgutil.resolve_name(f"mlflow.{name}")
    except (ImportError, AttributeError):
        raise StoreError(
            f"MLflow {VERSION} lacks mlflow.{name.replace(':', '.')}, which sahlp-deap uses. Upgrade sahlp-deap, or "
            f"install the MLflow that it was tested with: pip install 'mlflow=={TESTED}.*'"
        ) from None
