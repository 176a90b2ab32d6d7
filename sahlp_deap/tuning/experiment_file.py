"""The tuned setting as an experiment file."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from sahlp_deap.errors import InputError
from sahlp_deap.evolution.settings import settings_for
from sahlp_deap.output.safe_writing import check_folder, write_atomically
from sahlp_deap.sweeps.planning.overrides import quoted
from sahlp_deap.sweeps.planning.plan import Request
from sahlp_deap.system.paths import shipped
from sahlp_deap.system.shell import for_shell

START = "# @package _global_\n# Written by sahlp tune, which replaces it when it runs again.\n"


def check_place(path: Path) -> None:
    if path.suffix != ".yaml" or path.resolve().parent.name != "experiment":
        raise InputError(
            f"--out must be a .yaml file in a folder named experiment, such as my/experiment/tuned.yaml, not {path}."
        )
    built_in = shipped("conf") / "experiment" / path.name
    if built_in.exists() and built_in != path.resolve():
        raise InputError(f"A built-in experiment is called {path.stem}. Choose another --out.")
    if path.is_file() and not path.read_text(encoding="utf-8", errors="replace").startswith(START):
        raise InputError(f"{path} exists, and was not written by sahlp tune. Choose another --out.")
    check_folder(path.parent, [path.name], [])


def write_experiment(path: Path, requests: list[Request], is_default: bool) -> str:
    """Write a setting as a file with all that differs from the defaults, and return the command that runs it."""
    parameters = requests[0].configuration.parameters
    usual = vars(settings_for(parameters["ga"]))
    content: dict[str, Any] = {key: value for key, value in parameters.items() if key == "ga" or value != usual[key]}
    sources = [request.configuration.source for request in requests]
    if options := {key: value for key, value in sources[0].items() if key != "source"}:
        content["input"] = options
    names = [source["source"] for source in sources]
    instances = ",".join(names if all(re.fullmatch(r"[\w./-]+", name) for name in names) else map(quoted, names))
    content["hydra"] = {"mode": "MULTIRUN", "sweeper": {"params": {"instance": instances}}}
    write_atomically(
        path,
        START
        + ("# No trial beat the default setting, so this is that.\n" if is_default else "")
        + OmegaConf.to_yaml(content),
    )
    folder = path.resolve().parents[1]
    with suppress(ValueError):  # on another drive
        folder = Path(os.path.relpath(folder))
    return f"sahlp run --config-dir {for_shell(str(folder))} {for_shell(f'experiment={path.stem}')}"
