"""`map.html`. The nodes and the land stand in it once, and its script draws each network on them."""

import base64
from typing import Any

from sahlp_deap.answers import tables
from sahlp_deap.answers.answer import Answer
from sahlp_deap.answers.solving import Scenario
from sahlp_deap.errors import counted
from sahlp_deap.output.templating import render
from sahlp_deap.pictures.land import Land, svg_path
from sahlp_deap.pictures.lanes import directs_of, trunks_of
from sahlp_deap.pictures.layout import Layout
from sahlp_deap.pictures.scene import colours_of
from sahlp_deap.reading.account import Reading


def map_page(
    answer: Answer, scenarios: list[Scenario], chart: bytes | None, layout: Layout, land: Land | None, reading: Reading
) -> str:
    instance = answer.instance
    answers = [one.answer for one in scenarios if one.answer] or [answer]
    shown = {counted(len(one.hubs), "hub"): one for one in answers}
    shown |= {"today": answer.today} if answer.today else {}
    data = {
        "names": instance.names,
        "points": layout.points.round(3).tolist(),
        "sends": _rounded(instance.supply),
        "receives": _rounded(instance.received),
        "isFacilityLocation": answer.model.is_facility_location,
        "globe": layout.globe and layout.globe._asdict(),
        "networks": [_drawing(one, layout) for one in shown.values()],
        "first": next(place for place, one in enumerate(shown.values()) if one is answer),
        "today": answer.today and answer.today.hub_of.tolist(),
    }
    return render(
        "map/page.html",
        data=data,
        layout=layout,
        land=land and {name: svg_path(lines) for name, lines in land._asdict().items()},
        networks=[_texts(label, one) for label, one in shown.items()],
        scenarios=tables.scenarios_table(scenarios) if scenarios else None,
        reasons=[one for one in scenarios if one.reason],
        chart=chart and base64.b64encode(chart).decode(),
        account=reading.lines(),
        is_multiple=not answer.model.has_one_hub_per_node,
        has_direct=instance.direct is not None,
        mapped=instance.coordinates is not None,
    )


def _drawing(answer: Answer, layout: Layout) -> dict[str, Any]:
    trunks = [(start, end, *_rounded([flow])) for start, end, flow in trunks_of(answer.model, answer.hub_of)]
    colours = colours_of(layout, answer.hubs)
    return {
        "hubOf": answer.hub_of.tolist(),
        "distances": _rounded(answer.distances),
        "colours": colours,
        "trunks": trunks,
        "hubs": {hub.node: [hub.served, *_rounded([hub.load])] for hub in answer.hub_figures},
        "isMultiple": not answer.model.has_one_hub_per_node,
        "vehicles": [
            (int(lane.start), int(lane.end), int(lane.vehicles), round(lane.share_full, 3))
            for lane in answer.vehicle_lanes
        ],
        "feeders": [(node, hub, round(share, 3)) for node, hub, share in answer.model.feeders(answer.hub_of)],
        "directs": [(start, end, *_rounded([flow])) for start, end, flow in directs_of(answer.model, answer.hub_of)],
    }


def _texts(label: str, answer: Answer) -> dict[str, Any]:
    figures = {"total cost": f"{answer.cost:,.2f}", "hubs": len(answer.hubs), "nodes": f"{answer.instance.size:,}"}
    figures["longest distance to a hub"] = f"{answer.distances.max():,.2f}"
    sentences = [
        answer.standing,
        *answer.model.remarks(answer.hub_of),
        *(tables.against_today(answer, answer.today) if answer.today else []),
    ]
    vehicles = tables.vehicles_table(answer)
    parts = [tables.hubs_table(answer), tables.costs_table(answer)]
    parts += [vehicles] if vehicles.rows else []
    return {"label": label, "figures": figures, "sentences": sentences, "tables": parts}


def _rounded(values: Any) -> list[float]:
    """Numbers rounded to six digits, to keep the page small."""
    return [round(value) if value >= 1e5 or value % 1 == 0 else float(f"{value:.6g}") for value in map(float, values)]
