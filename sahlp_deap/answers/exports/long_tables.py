"""The lanes and the routes of an answer. Either may have a row for each pair of nodes."""

import numpy as np

from sahlp_deap.answers.answer import Answer
from sahlp_deap.output.spreadsheets import Columns

MOST_ROWS = 50_000  # for a sheet, or for the lines of a GeoJSON file. More are slow to write and to open.


def long_tables(answer: Answer) -> dict[str, Columns]:
    """The columns of the lanes, and of the routes if the model has any. A cell that does not apply is None."""
    names, lanes = np.array([*answer.instance.names, None], object), answer.lanes  # DIRECT, -1, names nothing
    columns = {"from": names[lanes.start], "to": names[lanes.end]}
    columns |= {name: lanes[name] for name in ("kind", "flow", "distance", "cost")}
    if (is_paid := lanes.vehicles > 0).any():
        columns["vehicles"], columns["share full"] = (
            np.where(is_paid, values.astype(object), None) for values in (lanes.vehicles, lanes.share_full)
        )
    if (routes := answer.model.routes(answer.hub_of)) is None:
        return {"lanes": columns}
    nodes = dict(
        zip(("origin", "destination", "first hub", "last hub"), (names[ends] for ends in routes[:4]), strict=True)
    )
    return {"lanes": columns, "routes": nodes | {"flow": routes.flow, "transport cost": routes.cost}}


def is_too_long(columns: Columns) -> bool:
    return len(columns["flow"]) > MOST_ROWS
