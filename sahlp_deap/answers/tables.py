"""Answers as people read them, on screen and on the page."""

from collections.abc import Sequence
from typing import Any

from sahlp_deap.answers.design import Design, changes
from sahlp_deap.answers.failures import Failure
from sahlp_deap.answers.scenarios import Regret
from sahlp_deap.answers.sheets import costs_sheet, slowest_sheet
from sahlp_deap.answers.solving import Attempt, undecided
from sahlp_deap.errors import counted, listed
from sahlp_deap.output.terminal import Table, figure
from sahlp_deap.problem.transit import percent

SLOWEST_SHOWN = 5


def summary(design: Design) -> dict[str, Any]:
    """The figures, sentences and tables that a page or a notebook shows of a design."""
    figures = {
        "total cost": f"{design.cost:,.2f}",
        "hubs": len(design.hubs),
        "nodes": f"{design.instance.size:,}",
        "longest distance to a hub": design.length(design.distances.max()),
        "mean, weighted by flow": design.length(design.weighted_mean_distance),
    }
    if transit := design.transit:
        figures |= {"longest transit time": figure(transit.longest), "mean transit time": figure(transit.mean)}
        figures |= {} if transit.on_time is None else {"on time": percent(transit.on_time)}
    figures = {design.worded(name): value for name, value in figures.items()}
    sentences = [design.standing, *remarks(design)]
    sentences += against_today(design, design.today) if design.today else []
    tables = (make(design) for make in (hubs_table, costs_table, vehicles_table, slowest_table))
    return {"figures": figures, "sentences": sentences, "tables": [table for table in tables if table.rows]}


def hubs_table(design: Design) -> Table:
    rows, sized = [], slice(bool(design.instance.hub_sizes))
    for node, served, load, capacity, _, furthest, size in design.hub_figures:
        room = ("none" if capacity is None else figure(capacity), f"{load / capacity:.1%}" if capacity else "–")
        rows.append((design.nodes.names[node], *[size or "–"][sized], served, figure(load), *room, figure(furthest)))
    header = list(map(design.worded, ("hub", *["size"][sized], "nodes", "load", "capacity", "used", "furthest node")))
    return Table(design.worded("Hubs"), (*header[:-1], design.with_unit(header[-1])), rows, 1 + sized.stop)


def costs_table(design: Design) -> Table:
    header, rows = costs_sheet(design, with_total=True)
    shown = [(part, figure(amount), f"{share:.1%}", *map(figure, today)) for part, amount, share, *today in rows]
    return Table("Cost", header, shown)


def mean_distances(design: Design) -> str:
    lengths = map(design.length, (design.mean_distance, design.weighted_mean_distance))
    return design.worded("The mean distance to a hub is {}, or {} weighted by flow.").format(*lengths)


def remarks(design: Design) -> list[str]:
    """The demand within a few distances, the transit times, and what only this model has to say."""
    unit = f" {design.instance.distance_unit or ''}".rstrip()
    sentences = [f"Demand served: {_shares(design.coverage, unit)}."] if design.coverage else []
    if transit := design.transit:
        sentences.append(_transit_times(design, "The"))
        sentences += [f"Flow delivered: {_shares(transit.within)}."] if transit.within else []
    return [*sentences, *design.model.remarks(design.hub_of)]


def _shares(within: dict[float, float], unit: str = "") -> str:
    return ", ".join(f"{percent(share, 1)} within {mark:,.10g}{unit}" for mark, share in within.items())


def _transit_times(design: Design, whose: str) -> str:
    transit, limit = design.transit, design.model.instance.max_transit
    assert transit
    sentence = (
        f"{whose} longest transit time is {figure(transit.longest)}, and the mean by flow {figure(transit.mean)}."
    )
    if transit.on_time is None:
        return sentence
    return f"{sentence} {percent(transit.on_time)} of the flow is on time, within {limit:,.10g}."


def slowest_table(design: Design) -> Table:
    """The pairs with the longest transit times. It is empty if there are no times."""
    rows = [[*ends, figure(flow), figure(time)] for *ends, flow, time in slowest_sheet(design)[1][:SLOWEST_SHOWN]]
    return Table("Slowest pairs", ("from", "to", "flow", "transit time"), rows, 2)


def vehicles_table(design: Design) -> Table:
    """The table of lanes that are paid by the vehicle, the trunk lanes first. It is empty if there are none."""
    rows = [
        (
            *design.named([lane.start, lane.end]),
            lane.kind,
            figure(lane.flow),
            f"{lane.vehicles:,}",
            f"{lane.share_full:.1%}",
            figure(lane.cost),
        )
        for lane in design.vehicle_lanes
    ]
    return Table("Vehicles", ("from", "to", "lane", "flow", "vehicles", "full", "cost"), rows, 3)


def moves_table(design: Design, today: Design) -> Table:
    moved = changes(design, today).moved
    rows = zip(*map(design.named, (moved, today.hub_of[moved], design.hub_of[moved])), strict=True)
    return Table(design.worded("Nodes that move"), (design.worded("node"), "from", "to"), list(rows), 3)


def against_today(design: Design, today: Design) -> list[str]:
    saving, (opened, closed, moved) = today.cost - design.cost, changes(design, today)
    share = f" ({abs(saving) / today.cost:.1%})" if today.cost else ""
    verdict = f"saves {saving:,.2f}{share} against" if saving >= 0 else f"costs {-saving:,.2f}{share} more than"
    worded, is_simplified = design.worded, today.model.has_one_hub_per_node and not design.model.has_one_hub_per_node
    by_hub = "" if design.model.has_one_hub_per_node else worded(" to another main hub")
    todays_way = worded(", with one hub for each node") if is_simplified else ""
    sentences = [
        f"This network {verdict} today's {today.cost:,.2f}{todays_way}.",
        f"{worded('Hubs')} that open: {listed(design.named(opened), 1000) or 'none'}.",
        f"{worded('Hubs')} that close: {listed(design.named(closed), 1000) or 'none'}.",
        f"{counted(len(moved), worded('node'))} of {design.customers.sum():,} "
        f"{'moves' if len(moved) == 1 else 'move'}{by_hub}.",
        f"The furthest {worded('node')} is {_furthest(design)}; today it is {_furthest(today)}.",
    ]
    if today.transit:
        sentences.append(_transit_times(today, "Today's"))
    elif design.model.breaks_ties:
        sentences.append(f"Today's {design.model.objective_name} is {today.objective:,.10g}.")
    if "assigned_by" in today.details:
        nearest = "nearest" if design.model.shows_nodes else "cheapest"
        sentences.append(
            worded(f"Today's nodes are taken to use their {nearest} hub. If they do not, give each node's hub.")
        )
    if broken := today.details["violations"]:
        sentences.append(f"Today's network breaks {counted(len(broken), 'constraint')}: {listed(broken, 400, ' ')}")
    return sentences


def _furthest(design: Design) -> str:
    node = int(design.distances.argmax())
    name, hub = design.named([node, design.hub_of[node]])
    whence = hub if design.model.has_one_hub_per_node else design.worded("one of its hubs")
    return f"{name}, {design.length(design.distances[node])} from {whence}"


def hub_counts_table(hub_counts: Sequence[Attempt]) -> Table:
    designs = [one.design for one in hub_counts if one.design]
    lowest, today = min((one.cost for one in designs), default=0), designs[0].today if designs else None
    objectives = [one.model.objective_name for one in designs[:1] if one.model.breaks_ties]
    objectives = [name for name in objectives if name != "longest distance"]  # which has its column anyway
    rows = []
    for count, design, status, *_ in hub_counts:
        figures = ["–"] * (5 + bool(today) + len(objectives))
        if design:
            figures = [figure(design.cost), f"{design.cost / lowest - 1:.1%}" if lowest else "–"]
            figures += [figure(today.cost - design.cost)] if today else []
            figures += map(figure, (design.distances.max(), design.mean_distance, design.weighted_mean_distance))
            figures += [figure(design.objective) for _ in objectives]
        rows.append([count, _status(status, design), *figures])
    costs = ("cost", "above the lowest", *(("saving",) if today else ()))
    longest = designs[0].with_unit("longest distance") if designs else "longest distance"
    worded = designs[0].worded if designs else str
    header = (worded("hubs"), "status", *costs, longest, "mean distance", worded("weighted by flow"), *objectives)
    return Table(worded("Cost against hubs"), header, rows, 2)


def hub_counts_verdict(hub_counts: Sequence[Attempt], best: Design) -> str:
    """Which number of hubs is the best, or that the time did not settle it."""
    which = "best" if best.model.breaks_ties else "cheapest"
    if not (others := undecided(hub_counts)):
        return f"The {which} of these has {best.hub_count}:"
    doubt = f"the time did not settle the number of {best.worded('hubs')}. With more, {listed(list(map(str, others)))}"
    return f"Warning: {doubt} may do better. The {which} network found so far has {best.hub_count}:"


def services_table(services: Sequence[Attempt]) -> Table:
    designs = [one.design for one in services if one.design]
    lowest, rows = min((one.cost for one in designs), default=0), []
    for service, design, status, *_ in services:
        figures = ["–"] * 5
        if design:
            figures = [figure(design.cost), f"{design.cost / lowest - 1:.1%}" if lowest else "–", str(len(design.hubs))]
            longest = design.transit.longest if design.transit else design.distances.max()
            figures += [percent(design.share_served or 0), figure(longest)]
        rows.append([str(service), _status(status, design), *figures])
    worded = designs[0].worded if designs else str
    header = ("service", "status", "cost", "above the lowest", worded("hubs"), "within the limit", "longest")
    return Table("Cost against service", header, rows, 2)


def services_verdict(services: Sequence[Attempt]) -> str:
    return f"The strictest of these that has a network is {next(one.variant for one in services if one.design)}"


def _status(status: str, design: Design | None) -> str:
    details = design.details if design else {}
    status += ", cut short" if details.get("cut_short") else ""
    return status + (f", gap {details['gap']:.2%}" if details.get("proven") is False else "")


def regrets_table(regrets: Sequence[Regret]) -> Table:
    rows = []
    for design, scenario, cost, regret, overloaded, fits in regrets:
        verdict = "fits" if fits else f"overloads {listed(overloaded, 60)}" if overloaded else "breaks a rule"
        rise = ["–", "–"] if regret is None else _rise(regret, cost - regret)
        rows.append([design, scenario, verdict, figure(cost), *rise])
    return Table("Each design in each scenario", ("design", "scenario", "outcome", "cost", "regret", "%"), rows, 3)


def failures_table(failures: Sequence[Failure], design: Design) -> Table:
    rows = []
    for hub, cost, increase, fits, lacking, _ in failures:
        costs = ["–"] * 3 if cost is None or increase is None else [figure(cost), *_rise(increase, design.cost)]
        verdict = "unknown" if fits is None else "yes" if fits else "no"
        rows.append([hub, *costs, verdict, figure(lacking) if lacking else "–"])
    header = (design.worded("hub"), "cost", "increase", "%", "fits", "lacking capacity")
    return Table(design.worded("If a hub fails"), header, rows)


def _rise(amount: float, base: float) -> list[str]:
    return [figure(amount, "z,.2f"), f"{amount / base:z.1%}" if base else "–"]
