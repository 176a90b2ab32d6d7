"""`sahlp landscape`"""

from pathlib import Path
from typing import Any

import click

from sahlp_deap.cli.arguments import Command, UserPath
from sahlp_deap.cli.network_options import NETWORK_OPTIONS, with_options
from sahlp_deap.errors import InputError, naming_users_errors, shown
from sahlp_deap.output.safe_writing import check_folder, write_folder
from sahlp_deap.output.terminal import say, show_table, status_line
from sahlp_deap.reading.options import Purpose

FUNCTION = "MODULE.FUNCTION"


@click.command("landscape", cls=Command)
@click.option("--out", required=True, type=UserPath(file_okay=False), metavar="DIR")
@click.option("--mutation", "mutations", metavar=FUNCTION, multiple=True, help="Yours, beside the built-in ones.")
@click.option("--crossover", "crossovers", metavar=FUNCTION, multiple=True, help="Yours, beside the built-in ones.")
@click.option("--repair", metavar=FUNCTION, help="Yours, after each mutation and crossover, in place of ours.")
@click.option("--improvement", metavar=FUNCTION, help="Your local search, in place of ours.")
@click.option("--param", "params", metavar="NAME=VALUE", multiple=True, help="For your functions that name it.")
@click.option("--seed", type=int, default=0, show_default=True)
@with_options(*NETWORK_OPTIONS)
def command(source: str | None, out: Path, params: tuple[str, ...], seed: int, **options: Any) -> None:
    """Measure how each operator sees a network's costs, and where local search ends."""
    from sahlp_deap.cli.network_input import read, show_understood
    from sahlp_deap.landscape import page
    from sahlp_deap.landscape.survey import OwnOperators, survey
    from sahlp_deap.problem import checks

    operators = {key: options.pop(key) for key in ("mutations", "crossovers", "repair", "improvement")}
    own = OwnOperators(**operators, params=dict(map(_param, params)))
    network = read(source, options, Purpose())
    show_understood(network, stderr=False)
    check_folder(out, page.FILES, network.reading.files)
    with status_line() as show, naming_users_errors():
        landscape = survey(
            network.instance, checks.whole_number("seed", seed, 0), own, lambda part: show(lambda: f"Measuring {part}")
        )
    write_folder(out, page.landscape_files(landscape, source or options["flows"]).items(), network.reading.files)
    show_table(page.mutations_table(landscape))
    show_table(page.crossovers_table(landscape))
    say(page.optima_sentence(landscape))
    say(f"Wrote {out / 'index.html'}.")


def _param(text: str) -> tuple[str, Any]:
    """Parse NAME=VALUE. The value is typed as in a sweep's params.NAME=VALUE."""
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import HydraException

    try:
        override = OverridesParser.create().parse_override(text)
    except HydraException:
        override = None
    if override is None or override.is_sweep_override() or not text.partition("=")[0].isidentifier():
        raise InputError(f"--param takes NAME=VALUE with one value, such as reach=0.5, not {shown(text)}.")
    return override.key_or_group, override.value()
