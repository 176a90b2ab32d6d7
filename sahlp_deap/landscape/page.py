"""A landscape as one page and its data."""

import base64
import json
from typing import Any

import numpy as np

from sahlp_deap.analysis.views.parts import Section
from sahlp_deap.landscape import figures
from sahlp_deap.landscape.optima import hub_set
from sahlp_deap.landscape.survey import CHAINS, KICKS, PAIRS, STARTS, WALKS, Landscape, steps_of_a_walk
from sahlp_deap.output.format_versions import FORMAT_VERSION
from sahlp_deap.output.spreadsheets import versioned_csv
from sahlp_deap.output.templating import render
from sahlp_deap.output.terminal import Table, figure
from sahlp_deap.pictures.canvas import drawing, saved

FILES = ("index.html", "landscape.json", "optima.csv", "transitions.csv")
MOST_ENDS = 20


def landscape_files(landscape: Landscape, name: str) -> dict[str, str | bytes]:
    data = json.dumps({"format_version": FORMAT_VERSION, "instance": name, **measures(landscape)}, indent=1)
    contents = (_page(landscape, name), data, _optima_csv(landscape), _transitions_csv(landscape))
    return dict(zip(FILES, contents, strict=True))


def measures(landscape: Landscape) -> dict[str, Any]:
    """A landscape's measures, for JSON. One that is not defined, such as a correlation with a constant, is None."""
    optima, ends = landscape.optima, landscape.funnels.ends
    crossovers: dict[str, dict[str, Any]] = {}
    for (name, parents), found in landscape.crossovers.items():
        crossovers.setdefault(name, {})[parents] = _defined(found._asdict())
    of_optima = {
        "distinct": len(optima.costs),
        "cost_distance_correlation": optima.correlation,
        "mean_gap_percent": float(np.average(figures.gaps(landscape, optima.costs), weights=optima.starts)),
        "hub_sets_where_chains_end": len(ends),
        "share_of_chains_at_best_hubs": ends[hub_set(landscape.best)] / ends.total(),
    }
    return {
        "seed": landscape.seed,
        "best": {"cost": landscape.best_cost, "allocation": landscape.best.tolist()},
        "mutations": {
            name: _defined(found._asdict() | {"one_step_correlation": landscape.one_step_correlations[name]})
            for name, found in landscape.mutations.items()
        },
        "crossovers": crossovers,
        "local_optima": _defined(of_optima),
    }


def mutations_table(landscape: Landscape) -> Table:
    rows = [
        [
            name,
            figure(found.correlation, ".3f"),
            ("at least " if found.is_lower_limit else "") + figure(found.correlation_length, ".1f"),
            figure(found.neutral_share, ".1%"),
            figure(landscape.one_step_correlations[name], ".2f"),
        ]
        for name, found in landscape.mutations.items()
    ]
    return Table("Mutations", ["mutation", "correlation", "correlation length", "neutral steps", "one step"], rows)


def crossovers_table(landscape: Landscape) -> Table:
    rows = [
        [*key, figure(found.correlation, ".2f"), *(figure(share, ".1%") for share in found[1:])]
        for key, found in sorted(landscape.crossovers.items(), key=lambda item: item[0][1] != "random")
    ]
    return Table("Crossovers", ["crossover", "parents", "correlation", "improving", "rewritten", "infeasible"], rows, 2)


def optima_sentence(landscape: Landscape) -> str:
    found = measures(landscape)["local_optima"]
    return (
        f"The best network found costs {landscape.best_cost:,.2f}. Local search from {STARTS:,} random starts ends at "
        f"{found['distinct']:,} different optima, {found['mean_gap_percent']:.1f}% above it on average. The "
        f"correlation of their cost with their distance from it is {figure(landscape.optima.correlation, '.2f')}."
    )


def _page(landscape: Landscape, name: str) -> str:
    of_walks = (
        f"{WALKS} random walks of {steps_of_a_walk(landscape.instance):,} steps, each a mutation and its repair. The "
        "correlation length is about the number of steps after which the cost has lost its memory: the longer, the "
        "smoother the landscape. A neutral step leaves the cost as it was. Dashes mean that the walks came to a stop, "
        "as they do when a mutation only opens hubs. The last column needs no walk: it is the correlation of a random "
        "network's cost with its cost after one step."
    )
    of_children = (
        f"{PAIRS:,} pairs of parents. The correlation is between a child's cost and the mean of its parents'. An "
        "improving child is cheaper than both parents. Rewritten is the share of a child's nodes that repair moves."
    )
    of_optima = f"{optima_sentence(landscape)} Near 1, better optima point the way to the best, which is the star."
    of_funnels = (
        f"Each of {CHAINS} chains changes the hubs of a local optimum {KICKS} times, searches again, and moves on if "
        f"that is cheaper. Of the hub sets that they pass, at most {figures.MOST_HUB_SETS} are drawn. Larger dots and "
        "thicker arrows had more chains, and a ring marks where some ended."
    )
    with drawing():
        sections = [
            Section("mutations", "Mutations", of_walks, None, [mutations_table(landscape)]),
            Section("crossovers", "Crossovers", of_children, None, [crossovers_table(landscape)]),
            Section("optima", "Local optima", of_optima, figures.cost_against_distance(landscape)),
            Section("funnels", "Which hub sets lead to which", of_funnels, figures.funnels(landscape)),
        ]
        sections[-1].tables.append(_ends_table(landscape))
        images = {one.name: base64.b64encode(saved(one.figure)).decode() for one in sections if one.figure}
    return render("landscape.html", name=name, landscape=landscape, sections=sections, images=images)


def _ends_table(landscape: Landscape) -> Table:
    costs = landscape.funnels.costs
    rows = [
        [figures.hub_names(landscape, hubs), count, figure(costs[hubs])]
        for hubs, count in landscape.funnels.ends.most_common(MOST_ENDS)
    ]
    return Table("Where most chains end", ["hubs", "chains", "lowest cost"], rows)


def _optima_csv(landscape: Landscape) -> str:
    optima = landscape.optima
    hubs = [figures.hub_names(landscape, hub_set(network)) for network in optima.networks]
    rows = zip(optima.costs.tolist(), optima.distances.tolist(), optima.starts.tolist(), hubs, strict=True)
    return versioned_csv(["cost", "distance", "starts", "hubs"], rows)


def _transitions_csv(landscape: Landscape) -> str:
    costs = landscape.funnels.costs
    rows = (
        [*(figures.hub_names(landscape, hubs) for hubs in move), *map(costs.get, move), count]
        for move, count in landscape.funnels.moves.most_common()
    )
    return versioned_csv(["from_hubs", "to_hubs", "from_cost", "to_cost", "chains"], rows)


def _defined(values: dict[str, Any]) -> dict[str, Any]:
    return {key: None if value != value else value for key, value in values.items()}
