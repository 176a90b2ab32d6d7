"""`network.geojson`: a point for each node, and a line for each lane (RFC 7946)."""

import json
import math
from typing import Any

from sahlp_deap.answers.answer import Answer
from sahlp_deap.output.format_versions import FORMAT_VERSION


def geojson(answer: Answer) -> str:
    """Plane coordinates are written as they are, with no reference system. Without any, features have no geometry."""
    instance, names, received = answer.instance, answer.instance.names, answer.instance.received
    places = [] if instance.coordinates is None else instance.coordinates.tolist()
    features = []
    for node, hub in enumerate(answer.hub_of.tolist()):
        kind = "hub" if hub == node else "node" if answer.customers[node] else "closed site"
        properties = {"kind": kind, "name": names[node], "hub": None if kind == "closed site" else names[hub]}
        figures = {
            "flow_sent": instance.supply[node],
            "flow_received": received[node],
            "distance": answer.distances[node],
        }
        today = {"today": names[answer.today.hub_of[node]]} if answer.today else {}
        point = {"type": "Point", "coordinates": places[node]} if places else None
        features.append(_feature(point, properties | figures | today))
    for lane in answer.lanes:
        line = _line(places[lane.start], places[lane.end], instance.geographic) if places else None
        figures = {"flow": lane.flow, "distance": lane.distance, "cost": lane.cost}
        figures |= {"vehicles": lane.vehicles, "share_full": lane.fill} if lane.vehicles else {}
        features.append(_feature(line, {"kind": lane.kind, "from": names[lane.start], "to": names[lane.end]} | figures))
    unplaced = {} if instance.geographic else {"crs": None}
    return json.dumps({"type": "FeatureCollection", "format_version": FORMAT_VERSION, **unplaced, "features": features})


def _feature(geometry: dict[str, Any] | None, properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _line(start: list[float], end: list[float], geographic: bool) -> dict[str, Any]:
    """One that crosses the date line is cut there, or maps would draw it round the world."""
    if not geographic or abs(end[0] - start[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = math.copysign(180, start[0])
    share = (edge - start[0]) / (end[0] + 2 * edge - start[0] or 1)
    latitude = start[1] + share * (end[1] - start[1])
    return {"type": "MultiLineString", "coordinates": [[start, [edge, latitude]], [[-edge, latitude], end]]}
