"""`sahlp solve`"""

from pathlib import Path
from typing import Any

import click

from sahlp_deap.cli.arguments import Command
from sahlp_deap.cli.network_options import ANSWER_OPTIONS, NETWORK_OPTIONS, with_options
from sahlp_deap.errors import InfeasibleError, InputError
from sahlp_deap.output.safe_writing import check_folder
from sahlp_deap.reading.options import Purpose


@click.command("solve", cls=Command)
@with_options(*NETWORK_OPTIONS, *ANSWER_OPTIONS)
@click.option(
    "--scenarios",
    metavar="HEADING",
    help="A column of the flows or demands. Each of its values is a scenario, and one network must serve them all.",
)
@click.option("--warm-start", metavar="FILE", help="A network to start from, as --out writes it or as node, hub rows.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="Stop after this long at most.")
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("--threads", type=int, help="How many cores to use. Default: all. The result does not depend on it.")
@click.option("--certify", is_flag=True, help="Also prove how far from optimal the network can be.")
def command(
    source: str | None, out: Path | None, as_json: bool, failures: bool, scenarios: str | None, **options: Any
) -> None:
    """Find the cheapest network for a named instance, a file or tables."""
    from sahlp_deap.answers.describing import todays_design
    from sahlp_deap.answers.exports.folder import file_names
    from sahlp_deap.answers.scenarios import recommend
    from sahlp_deap.answers.service import Service, for_each_service, strictest_first
    from sahlp_deap.answers.solving import Effort, best_of, find, for_each_hub_count
    from sahlp_deap.answers.study import Study
    from sahlp_deap.cli.delivery import deliver, with_failures
    from sahlp_deap.cli.network_input import read, several_in, show_understood
    from sahlp_deap.models.choice import model_of
    from sahlp_deap.output.terminal import say

    chosen = {key: options.pop(key) for key in ("time_limit", "seed", "threads", "certify")}
    if len(several := list(several_in(options).values())) > 1:
        raise InputError(
            f"Only one of {' and '.join(several)} can have several values. Run it for each of the other's."
        )
    if scenarios is not None and several:
        raise InputError(f"--scenarios takes one number for {several[0]}, or none. Run it for each of them.")
    counts = options.pop("num_hubs") if isinstance(options["num_hubs"], list) else []
    varied = next(iter(several_in(options)), None)
    values = strictest_first(varied, options[varied]) if varied else []
    options |= {varied: values[0]} if varied else {}
    if scenarios is not None and failures:
        raise InputError(
            "--failures needs one set of flows, and --scenarios has several. Save the design with --out, and give it "
            "to sahlp check --failures with a --where for one scenario."
        )
    purpose = Purpose(varies_hubs=bool(counts), compares_with_today=True, scenarios=scenarios)
    network = read(source, options, purpose, options.pop("warm_start"))
    instance, reading = network.instance, network.reading
    today = todays_design(instance, network.today, network.today_by_nearest_hub)
    if network.allocation is not None:
        model_of(instance).as_network(network.allocation)
    initial = network.allocation if network.allocation is not None or today is None else today.reported["allocation"]
    effort = Effort(**chosen, initial=initial)
    services = [Service.of(instance.replace(**{varied: value})) for value in values if varied]
    show_understood(network, as_json, counts, list(map(str, services)))
    if out:
        check_folder(out, file_names(counts, services), reading.files)
    if counts:
        each = for_each_hub_count(instance, counts, effort, today)
        study, refusal = Study(best_of(each), reading, each), "None of these numbers of hubs gave a network."
    elif services:
        each = for_each_service(instance, services, effort, today)
        strictest = next((one.design for one in each if one.design), None)
        study, refusal = Study(strictest, reading, services=each), "No network was found for any of these services."
    elif network.scenarios:
        design, regrets, remarks, refusal = recommend(instance, network.scenarios, effort, today)
        study = Study(design, reading, regrets=regrets)
        for remark in remarks:
            say(remark, as_json)
    else:
        study = Study(find(instance, effort, today), reading)
    deliver(with_failures(study, effort.threads) if failures else study, as_json, out)
    if study.design is None:
        raise InfeasibleError(refusal)
