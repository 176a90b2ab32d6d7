"""Answers as people read them, on screen and on the page."""

from sahlp_deap.answers.answer import Answer, changes
from sahlp_deap.answers.solving import Scenario
from sahlp_deap.errors import counted, listed
from sahlp_deap.output.terminal import Table, figure

PART_NAMES = {"max_distance": "distance limit", "assignments": "assignment rules"}


def hubs_table(answer: Answer) -> Table:
    rows = []
    for node, served, load, capacity, _, furthest in answer.hub_figures:
        room = ("none" if capacity is None else figure(capacity), f"{load / capacity:.1%}" if capacity else "–")
        rows.append((answer.instance.names[node], served, figure(load), *room, figure(furthest)))
    return Table("Hubs", ("hub", "nodes", "load", "capacity", "used", "furthest node"), rows)


def costs_table(answer: Answer) -> Table:
    """The table of costs by part. A limit costs nothing of its own: what it costs shows in the other parts."""
    rows = []
    for name, amount in {**answer.shown_parts, "total": answer.cost}.items():
        row = [PART_NAMES.get(name, name), figure(amount), f"{amount / (answer.cost or 1):.1%}"]
        if answer.today:
            before = answer.part_of_today(name)
            row += [figure(before), figure(before - amount)]
        rows.append(row)
    return Table("Cost", ("cost", "amount", "share", *(("today", "saving") if answer.today else ())), rows)


def vehicles_table(answer: Answer) -> Table:
    """The table of lanes that are paid by the vehicle, the trunk lanes first. It is empty if there are none."""
    rows = [
        (
            *answer.named([lane.start, lane.end]),
            lane.kind,
            figure(lane.flow),
            f"{lane.vehicles:,}",
            f"{lane.share_full:.1%}",
            figure(lane.cost),
        )
        for lane in answer.vehicle_lanes
    ]
    return Table("Vehicles", ("from", "to", "lane", "flow", "vehicles", "full", "cost"), rows, 3)


def moves_table(answer: Answer, today: Answer) -> Table:
    moved = changes(answer, today).moved
    rows = zip(*map(answer.named, (moved, today.hub_of[moved], answer.hub_of[moved])), strict=True)
    return Table("Nodes that move", ("node", "from", "to"), list(rows), 3)


def against_today(answer: Answer, today: Answer) -> list[str]:
    saving, (opened, closed, moved) = today.cost - answer.cost, changes(answer, today)
    share = f" ({abs(saving) / today.cost:.1%})" if today.cost else ""
    verdict = f"saves {saving:,.2f}{share} against" if saving >= 0 else f"costs {-saving:,.2f}{share} more than"
    by_hub, todays_way = (
        ("", "") if answer.model.has_one_hub_per_node else (" to another main hub", ", with one hub for each node")
    )
    sentences = [
        f"This network {verdict} today's {today.cost:,.2f}{todays_way}.",
        f"Hubs that open: {listed(answer.named(opened), 1000) or 'none'}.",
        f"Hubs that close: {listed(answer.named(closed), 1000) or 'none'}.",
        f"{counted(len(moved), 'node')} of {answer.customers.sum():,} "
        f"{'moves' if len(moved) == 1 else 'move'}{by_hub}.",
        f"The furthest node is {_furthest(answer)}; today it is {_furthest(today)}.",
    ]
    if "assigned_by" in today.details:
        sentences.append("Today's nodes are taken to use their nearest hub. If they do not, give each node's hub.")
    if broken := today.details["violations"]:
        sentences.append(f"Today's network breaks {counted(len(broken), 'constraint')}: {listed(broken, 400, ' ')}")
    return sentences


def _furthest(answer: Answer) -> str:
    node = int(answer.distances.argmax())
    name, hub = answer.named([node, answer.hub_of[node]])
    whence = hub if answer.model.has_one_hub_per_node else "one of its hubs"
    return f"{name}, {figure(answer.distances[node])} from {whence}"


def scenarios_table(scenarios: list[Scenario]) -> Table:
    answers = [one.answer for one in scenarios if one.answer]
    lowest, today = min((one.cost for one in answers), default=0), answers[0].today if answers else None
    rows = []
    for count, answer, status, _ in scenarios:
        figures = ["–"] * (5 if today else 4)
        if answer:
            figures = [figure(answer.cost), f"{answer.cost / lowest - 1:.1%}" if lowest else "–"]
            figures += [figure(today.cost - answer.cost)] if today else []
            figures += [figure(answer.distances.max()), figure(answer.mean_distance)]
            status += f", gap {answer.details['gap']:.2%}" if answer.details.get("proven") is False else ""
        rows.append([count, status, *figures])
    costs = ("cost", "above the lowest", *(("saving",) if today else ()))
    return Table("Cost against hubs", ("hubs", "status", *costs, "longest distance", "mean distance"), rows, 2)
