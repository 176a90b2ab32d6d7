"""The command group, and the one place where errors become messages."""

import atexit
import gc
import importlib
import io
import os
import re
import sys

import click

from sahlp_deap.errors import SahlpError
from sahlp_deap.output.terminal import say

COMMANDS = ("solve", "check", "run", "tune", "ui", "report", "replay", "landscape", "instances", "compile")


class _LazyGroup(click.Group):
    """Imports only the command that is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return importlib.import_module(f"sahlp_deap.cli.{cmd_name}").command if cmd_name in COMMANDS else None


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="sahlp-deap")
def sahlp() -> None:
    """Design hub-and-spoke networks: the Single Allocation Hub Location Problem."""


def main(arguments: list[str] | None = None) -> None:
    # Importing MLflow and scipy makes millions of objects, which the collector would go through again and again.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments[:1] in (["-sc"], ["--shell-completion"]):  # as Hydra's shell function calls us
        started = re.fullmatch(r"\s*\S+\s+(\w*)", os.environ.get("COMP_LINE", ""))
        if started and any(one.startswith("query=") for one in arguments):  # a command's name, without loading Hydra
            click.echo(" ".join(name for name in COMMANDS if name.startswith(started[1])))
            sys.exit(0)
        arguments = ["run", *arguments]
    try:
        sahlp(arguments, prog_name="sahlp")
    except SahlpError as error:
        say(f"Error: {error}", stderr=True)
    except OSError as error:
        file = error.filename2 or error.filename  # of a move, its target: Windows refuses to replace an open file
        say(f"Error: {error.strerror or error}" + (f": {file}" if file else ""), stderr=True)
    except MemoryError:
        say("Error: there is not enough memory for this network and these settings.", stderr=True)
    sys.exit(1)
