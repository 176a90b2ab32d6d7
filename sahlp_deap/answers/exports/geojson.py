"""`network.geojson`: a point for each node, and a line for each lane (RFC 7946)."""

import json
import math
from typing import Any

import numpy as np

from sahlp_deap.answers import sheets
from sahlp_deap.answers.design import Design
from sahlp_deap.output.format_versions import FORMAT_VERSION
from sahlp_deap.problem.models.base import Lanes


def geojson(design: Design) -> str:
    """A network as GeoJSON. Plane coordinates get no reference system, and without any there is no geometry."""
    names, supply, received, coordinates, geographic = design.nodes
    places = [] if coordinates is None else coordinates.tolist()
    features = []
    for node, hub in enumerate(design.hub_of.tolist()):
        kind = "hub" if hub == node else "node" if design.customers[node] else "closed site"
        properties = {"kind": kind, "name": names[node], "hub": None if kind == "closed site" else names[hub]}
        if not design.model.shows_nodes:
            properties = {"kind": design.worded(kind), "name": names[node], "site": properties["hub"]}
        flows = {"flow_sent": supply[node], "flow_received": received[node]}
        figures = (flows if design.model.shows_nodes else {"demand": supply[node]}) | {
            "distance": design.distances[node]
        }
        today = {"today": names[design.today.hub_of[node]]} if design.today else {}
        point = {"type": "Point", "coordinates": places[node]} if places else None
        features.append(_feature(point, properties | figures | today))
    lanes, left_out = _drawn(design.lanes)
    for start, end, kind, flow, distance, cost, vehicles, share_full in lanes.tolist():
        line = _line(places[start], places[end], geographic) if places else None
        figures = {"flow": flow, "distance": distance, "cost": cost}
        figures |= {"vehicles": vehicles, "share_full": share_full} if vehicles else {}
        features.append(_feature(line, {"kind": kind, "from": names[start], "to": names[end]} | figures))
    remarks: dict[str, Any] = {} if geographic else {"crs": None}
    remarks |= {"lanes_left_out": left_out} if left_out else {}
    return json.dumps({"type": "FeatureCollection", "format_version": FORMAT_VERSION, **remarks, "features": features})


def _drawn(lanes: Lanes) -> tuple[Lanes, int]:
    """The lanes that get a line: all, or of very many the heaviest. And how many do not."""
    kept = np.sort(np.argsort(-lanes.flow, kind="stable")[: sheets.MOST_ROWS])
    return lanes[kept].view(np.recarray), len(lanes) - len(kept)


def _feature(geometry: dict[str, Any] | None, properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _line(start: list[float], end: list[float], geographic: bool) -> dict[str, Any]:
    """The geometry of a lane. One that crosses the date line is cut there, or maps would draw it round the world."""
    if not geographic or abs(end[0] - start[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = math.copysign(180, start[0])
    share = (edge - start[0]) / (end[0] + 2 * edge - start[0] or 1)
    latitude = start[1] + share * (end[1] - start[1])
    return {"type": "MultiLineString", "coordinates": [[start, [edge, latitude]], [[-edge, latitude], end]]}
