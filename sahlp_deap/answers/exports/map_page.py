"""`map.html`. The nodes and the land stand in it once, and its script draws each network on them."""

import base64
from typing import Any

from sahlp_deap.answers import tables
from sahlp_deap.answers.design import Design
from sahlp_deap.answers.study import Study
from sahlp_deap.output.templating import render
from sahlp_deap.pictures.land import Land, svg_path
from sahlp_deap.pictures.lanes import directs_of, trunks_of
from sahlp_deap.pictures.layout import Layout
from sahlp_deap.pictures.scene import CROWD, colours_of


def map_page(study: Study, chart: bytes | None, layout: Layout, land: Land | None) -> str:
    design = study.design
    assert design
    instance, nodes = design.instance, design.nodes
    shown = {one.design.hub_count: one.design for one in study.hub_counts if one.design}
    shown = (
        shown or {str(one.variant): one.design for one in study.services if one.design} or {design.hub_count: design}
    )
    shown |= {"today": design.today} if design.today else {}
    data = {
        "names": nodes.names,
        "points": layout.points.round(3).tolist(),
        "sends": _rounded(nodes.supply),
        "receives": _rounded(nodes.received),
        "isFacilityLocation": design.model.is_facility_location,
        "words": design.model.words,
        "firstSite": instance.size,
        "isCrowded": len(nodes.names) > CROWD,
        "unit": instance.distance_unit,
        "globe": layout.globe and layout.globe._asdict(),
        "networks": [_drawing(one, layout) for one in shown.values()],
        "first": next(place for place, one in enumerate(shown.values()) if one is design),
        "today": design.today and design.today.hub_of.tolist(),
    }
    return render(
        "map/page.html",
        data=data,
        layout=layout,
        land=land and {name: svg_path(lines) for name, lines in land._asdict().items()},
        networks=[{"label": label, **tables.summary(one)} for label, one in shown.items()],
        hub_counts=tables.hub_counts_table(study.hub_counts) if study.hub_counts else None,
        verdict=tables.hub_counts_verdict(study.hub_counts, design).removesuffix(":"),
        services=tables.services_table(study.services) if study.services else None,
        reasons=[one for one in study.variants.values() if one.reason],
        regrets=tables.regrets_table(study.regrets) if study.regrets else None,
        failures=tables.failures_table(study.failures, design) if study.failures else None,
        failed=[one for one in study.failures if one.remark],
        chart=chart and base64.b64encode(chart).decode(),
        account=study.reading.lines(),
        is_multiple=not design.model.has_one_hub_per_node,
        has_direct=getattr(instance, "direct", None) is not None,
        has_late=any(one.transit and len(one.transit.late.flow) for one in shown.values()),
        heading="Hub network" if design.model.shows_nodes else "Sites and customers",
        worded=design.worded,
        mapped=nodes.coordinates is not None,
    )


def _drawing(design: Design, layout: Layout) -> dict[str, Any]:
    trunks = [(start, end, *_rounded([flow])) for start, end, flow in trunks_of(design.model, design.hub_of)]
    colours, late = colours_of(layout, design.hubs), design.transit.late if design.transit else ()
    return {
        "hubOf": design.hub_of.tolist(),
        "distances": _rounded(design.distances),
        "colours": colours,
        "trunks": trunks,
        "hubs": {hub.node: [hub.served, *_rounded([hub.load])] for hub in design.hub_figures},
        "isMultiple": not design.model.has_one_hub_per_node,
        "vehicles": [
            (int(lane.start), int(lane.end), int(lane.vehicles), round(lane.share_full, 3))
            for lane in design.vehicle_lanes
        ],
        "feeders": [(node, hub, round(share, 3)) for node, hub, share in design.model.feeders(design.hub_of)],
        "late": [(int(i), int(j), *_rounded(figures)) for i, j, *figures in zip(*late, strict=True)],
        "directs": [(start, end, *_rounded([flow])) for start, end, flow in directs_of(design.model, design.hub_of)],
    }


def _rounded(values: Any) -> list[float]:
    """Numbers rounded to six digits, to keep the page small."""
    return [round(value) if value >= 1e5 or value % 1 == 0 else float(f"{value:.6g}") for value in map(float, values)]
