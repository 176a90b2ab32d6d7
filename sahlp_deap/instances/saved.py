"""An instance as one .npz file: its arrays, and its other arguments as JSON. Nothing in it is pickled."""

import inspect
import io
import json
import os
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from sahlp_deap.errors import InputError, clipped
from sahlp_deap.output.format_versions import FORMAT_VERSION, require_known_format
from sahlp_deap.output.safe_writing import write_atomically
from sahlp_deap.problem.checks import arguments_of
from sahlp_deap.problem.facilities import Facilities
from sahlp_deap.problem.instance import Instance

ENDING, ARGUMENTS = ".npz", "sahlp"  # the second names the array that holds the JSON
KINDS: dict[str, Any] = {kind.__name__: kind for kind in (Instance, Facilities)}
MOST_BYTES = 8e9  # unpacked


def save(instance: Instance | Facilities, path: str | os.PathLike[str]) -> None:
    """Write an instance to one file, which `load`, the commands and sweeps read back as the same instance.

    Args:
        instance: The problem.
        path: It must end in .npz. A file of that name is replaced.
    """
    if type(instance) not in KINDS.values():
        raise InputError(f"save takes an instance and then a path, not {type(instance).__name__} first.")
    if (path := Path(path).expanduser()).suffix.lower() != ENDING:
        raise InputError(f"{path}: a saved instance's name must end in {ENDING}, by which we know it.")
    arguments = arguments_of(instance)
    parts = arguments.pop("assignment_cost")
    arrays: Any = {name: arguments.pop(name) for name in list(arguments) if isinstance(arguments[name], np.ndarray)}
    arrays |= {f"assignment_cost_{place}": part for place, part in enumerate(parts.values())}
    about = {
        "format_version": FORMAT_VERSION,
        "kind": type(instance).__name__,
        "parts": list(parts),
        "others": arguments,
    }
    np.savez_compressed(content := io.BytesIO(), **arrays | {ARGUMENTS: np.array(json.dumps(about))})
    try:
        write_atomically(path, content.getvalue())
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


def read_saved(path: Path) -> Any:
    """The instance in a file that `save` wrote."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
                raise ValueError("it is too large")
        with np.load(path, allow_pickle=False) as file:
            if ARGUMENTS not in file:
                raise ValueError(f"it only holds the arrays {', '.join(file)}; give those to sahlp.Instance")
            about = json.loads(file[ARGUMENTS].item())
            require_known_format(about["format_version"], path)
            kind, arrays = KINDS[about["kind"]], {name: file[name] for name in file if name != ARGUMENTS}
        parts = {name: arrays.pop(f"assignment_cost_{place}") for place, name in enumerate(about["parts"])}
        if unknown := sorted((arrays | about["others"]).keys() - inspect.signature(kind).parameters.keys()):
            raise InputError(f"{path} has {', '.join(unknown)}, which this release does not know. Upgrade it.")
        return kind(**arrays, **about["others"], assignment_cost=parts)
    except InputError:
        raise
    except (OSError, EOFError, ValueError, KeyError, TypeError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} is no instance that sahlp.save wrote, or is damaged: {clipped(error, 150)}."
        ) from None
