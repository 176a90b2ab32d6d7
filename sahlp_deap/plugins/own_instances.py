"""An instance that a function of the user's makes, as in `instance=module.function`."""

import importlib.util
import inspect
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sahlp_deap.errors import InputError, naming_users_errors
from sahlp_deap.evolution.algorithms import is_own
from sahlp_deap.plugins.functions import imported
from sahlp_deap.plugins.users_folder import look_in_working_directory
from sahlp_deap.problem.facilities import Facilities
from sahlp_deap.problem.instance import Instance

# After a module's name these are a missing file's ending, and not a function.
FILE_ENDINGS = ("csv", "tsv", "txt", "xlsx", "xls", "ods", "json", "npz", "parquet", "zip", "gz", "xz")


def names_a_function(source: str) -> bool:
    """Whether an instance's name is 'module.function', and no file. Nothing is imported to tell."""
    module, *_, last = source.replace(":", ".").split(".") if is_own(source) else ("", "")
    if not module or Path(source.partition(":")[0]).is_file() or last.lower() in FILE_ENDINGS:
        return False
    look_in_working_directory()
    return importlib.util.find_spec(module) is not None


def own_instance(address: str, arguments: Mapping[str, Any]) -> Instance | Facilities:
    """Call the user's function with the `input.*` of a sweep."""
    function = imported("instance", address)
    try:
        inspect.signature(function).bind(**arguments)
    except TypeError as error:
        raise InputError(
            f"The instance '{address}' takes input.* as its arguments, and these do not fit: {error}."
        ) from None
    with naming_users_errors():
        instance = function(**arguments)
    if not isinstance(instance, Instance | Facilities):
        raise InputError(
            f"The instance '{address}' must return a sahlp.Instance or Facilities, not {type(instance).__name__}."
        )
    return instance
