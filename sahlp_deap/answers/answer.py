"""An answer for Python's users: a network by names, as frames, a picture and files."""

import base64
import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sahlp_deap.answers import sheets, tables
from sahlp_deap.answers.describing import design_of, todays_design
from sahlp_deap.answers.design import Design
from sahlp_deap.answers.exports.folder import write_study
from sahlp_deap.answers.failures import failures_of
from sahlp_deap.answers.study import Study
from sahlp_deap.errors import InputError, counted
from sahlp_deap.models.choice import Problem, model_of
from sahlp_deap.output.spreadsheets import Sheet
from sahlp_deap.problem.transit import deadline

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


class Answer:
    """A network with its figures, from `describe`. In a notebook it shows itself as a summary and a map.

    For `Facilities`, its frames say `site`, `customer` and `demand` in place of `hub`, `node` and `flow_sent`. If
    demands split, `nodes` has a row for each customer and site, with its `share`.
    """

    def __init__(self, design: Design) -> None:
        self._design = design

    @property
    def cost(self) -> float:
        """The total cost. An assignment that is forbidden adds nothing to it, and is among the `violations`."""
        return self._design.cost

    @property
    def violations(self) -> list[str]:
        """A sentence for each constraint that the network breaks."""
        return list(self._design.violations)

    @property
    def allocation(self) -> list[int]:
        """For each node, the index of its hub, as in a `Result`."""
        return list(self._design.reported["allocation"])

    @property
    def objective(self) -> float:
        """The value that is minimised. It is the cost, unless the instance has another objective."""
        return self._design.objective

    @property
    def _hubs(self) -> list[int]:
        """The open sites, by which an answer that splits demands serves as a network."""
        return self._design.reported["hubs"]

    @property
    def hubs(self) -> "DataFrame":
        """A row for each hub, by its name: its `nodes`, `load`, `capacity`, `hub cost` and `furthest node`.

        With `hub_sizes` it also has its `size` and its `share full`. The capacity and the cost then take the size in.
        """
        return _frame(sheets.hubs_sheet(self._design)).astype({"capacity": float})

    @property
    def nodes(self) -> "DataFrame":
        """A row for each node, by its name: its `hub`, `flow_sent` and `distance`, and its hub `today` if given."""
        return _frame(sheets.nodes_sheet(self._design))

    @property
    def lanes(self) -> "DataFrame":
        """A row for each lane: `from`, `to`, `kind`, `flow`, `distance` and `cost`, and its `vehicles` if any."""
        from pandas import DataFrame

        lanes = DataFrame(sheets.lane_columns(self._design))
        return lanes.astype({"vehicles": "Int64", "share full": float}) if "vehicles" in lanes else lanes

    @property
    def costs(self) -> "DataFrame":
        """A row for each part of the cost: its `amount` and `share`, and if given, that of `today` and the `saving`."""
        return _frame(sheets.costs_sheet(self._design))

    @property
    def times(self) -> "DataFrame":
        """A row for each pair with flow, the slowest first: `from`, `to`, `flow`, `time`, and whether it is `late`."""
        from pandas import DataFrame

        design = self._design
        if (trips := design.model.trips(design.hub_of)) is None:
            raise InputError("This instance has no transit times. Give load times or speed, or give Instance time.")
        frame = DataFrame(sheets.trip_columns(design, trips) | {"late": trips.time > deadline(design.model.instance)})
        return frame.sort_values("time", ascending=False, kind="stable", ignore_index=True)

    @cached_property
    def failures(self) -> "DataFrame":
        """A row for each hub, with what `--failures` finds when it closes. The first use takes a search for each."""
        frame = _frame(sheets.failures_sheet(list(failures_of(self._design))))
        return frame.astype({"cost": float, "increase": float, "fits": "boolean", "lacking_capacity": float})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the map on these matplotlib axes, or on new ones of pyplot's, and return them."""
        from sahlp_deap.answers.exports.picture import draw_design

        return draw_design(self._design, ax)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the files of `sahlp solve --out` to a folder. Those of an earlier answer there are replaced."""
        write_study(Study(self._design), Path(folder).expanduser())

    def __repr__(self) -> str:
        broken = f", {counted(len(self.violations), 'violation')}" if self.violations else ""
        return f"Answer({self._design.hub_count}, cost {self.cost:,.2f}{broken})"

    def _repr_html_(self) -> str:
        from sahlp_deap.answers.exports.picture import design_png
        from sahlp_deap.output.templating import render

        picture = base64.b64encode(design_png(self._design)).decode()
        return render("notebook.html", picture=picture, **tables.summary(self._design))


def describe(instance: Problem, network: Any, today: Any = None) -> Answer:
    """Give a network its names, loads, costs and map.

    Args:
        instance: The problem. It need not be the one that the network was found for.
        network: A `Result`, a `Proof`, an `Answer`, an allocation, or a mapping or Series from each node's name to
            its hub's name. It need not be feasible.
        today: A network to compare with, in any of those forms; or only its hubs, of which each node uses the nearest.

    Returns:
        The answer. It repeats a proof's bound only for the instance that was proven.

    Raises:
        InputError: If a network leaves out a node, or names one that the instance lacks.
    """
    return Answer(design_of(instance, network, todays_design(model_of(instance).instance, today)))


def compare(answers: Mapping[str, Answer]) -> "DataFrame":
    """Set answers side by side.

    Args:
        answers: Each from `describe`, by the name that its column gets.

    Returns:
        A frame with a row for each figure: the costs, the number of hubs, the distances, any times and the violations.
    """
    from pandas import DataFrame

    if not (isinstance(answers, Mapping) and answers and all(isinstance(one, Answer) for one in answers.values())):
        raise InputError("compare takes answers by name, as in compare({'today': sahlp.describe(instance, network)}).")
    columns = {name: sheets.figures(one._design) | {"violations": len(one.violations)} for name, one in answers.items()}
    rows = sorted(dict.fromkeys(row for one in columns.values() for row in one), key=lambda row: "cost" not in row)
    frame, parts = DataFrame(columns, index=rows, dtype=float), [row for row in rows if row.startswith("cost of")]
    frame.loc[parts] = frame.loc[parts].fillna(0.0)  # which only others have
    return frame


def _frame(sheet: Sheet) -> "DataFrame":
    from pandas import DataFrame

    header, rows = sheet
    return DataFrame(rows, columns=header).set_index(header[0])
