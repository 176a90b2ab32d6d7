"""Tab completion: Hydra's, for the words after `sahlp run` or `python run.py`."""

import argparse
import io
import os
import re
from contextlib import redirect_stderr, suppress

from hydra._internal.hydra import Hydra
from hydra._internal.utils import get_args_parser

from sahlp_deap.errors import InputError
from sahlp_deap.sweeps.planning.composition import Composer, explained


def complete(flags: argparse.Namespace) -> None:
    if not any(override.startswith("query=") for override in flags.overrides):
        with explained():
            Hydra("sahlp", Composer()).shell_completion("config", flags.overrides)
        return
    line = os.environ.get("COMP_LINE", "")
    typed = re.match(r"\s*(?:\S*python[\d.]*\s+\S+|\S+\s+run)\s+(.*)", line)
    if typed is None:
        return
    os.environ["COMP_LINE"] = f"sahlp {typed[1]}"
    # A line that is still being typed is often wrong, and then has no completions.
    with suppress(InputError, SystemExit), explained(), redirect_stderr(io.StringIO()):
        own = get_args_parser().parse_intermixed_args(typed[1].split())
        # Hydra's own parser takes no flag between two overrides.
        space = " " if line.endswith(" ") or not own.overrides else ""
        os.environ["COMP_LINE"] = " ".join(["sahlp", "-m", *own.overrides]) + space
        composer = Composer(own.config_name, own.config_path, own.config_dir)
        Hydra("sahlp", composer).shell_completion(composer.config_name, flags.overrides)
