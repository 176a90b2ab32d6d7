"""What step 2 hands to step 3: where each part of the network stands, and which node each label means."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.problem.facilities import Facilities
from sahlp_deap.problem.instance import Instance
from sahlp_deap.reading.mapping.labels.cells import Labels
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.tables.numbers import MISSING, Where
from sahlp_deap.reading.tables.table import Table
from sahlp_deap.reading.tables.workbooks.workbook import Workbook


class NeedsFacilities(Exception):
    """A table of nodes turned out to state what only `Facilities` can hold, and must be read again as that."""

    def __init__(self, note: str, **tables: str) -> None:
        """`tables` has the option that gave the customers or the sites, where they are not one table."""
        self.note, self.tables = note, tables


class Rule(NamedTuple):
    node: int
    hub: int
    must: bool  # else it may not
    where: str


@dataclass
class _InTable:
    table: Table
    rows: Ints
    nodes: Any = field(default=None, kw_only=True)  # for each distinct label, once the tables are joined

    @property
    def source(self) -> str:
        return self.table.source


@dataclass
class Rows(_InTable):
    """A table of pairs: an origin, a destination and a value in each row."""

    column: int | None  # None if each row counts as 1
    labels: Labels  # rows by ends
    back: int | None = None  # the column of the flow from the destination to the origin
    scenario: int | None = None  # the column that tells scenarios apart

    def amounts(self) -> Floats:
        there = self.table.amounts(self.rows, self.column)
        return there if self.back is None else there + self.table.amounts(self.rows, self.back)

    def carried(self) -> Any:
        """The flow that each distinct label sends and receives."""
        codes, values = self.labels.codes, self.amounts()
        return np.bincount(codes.ravel(), np.column_stack([values, values * (codes[:, 0] != codes[:, 1])]).ravel())

    def lacks_value(self) -> Any:
        cells = self.table.block(self.rows, [k for k in (self.column, self.back) if k is not None])
        return self.table.holding(cells, MISSING).all(axis=1) & (self.column is not None)


@dataclass
class Matrix(_InTable):
    columns: Ints
    labels: Labels | None  # of the rows, then of the columns; None if the nodes' order holds
    transposed: bool = False  # the rows are destinations
    scenarios: dict[str, "Matrix"] = field(default_factory=dict)  # of which this is the first, if there are several

    def amounts(self) -> Floats:
        return np.nan_to_num(self.table.peek(self.table.block(self.rows, self.columns)))

    def carried(self) -> Any:
        assert self.labels
        values = self.amounts()
        return np.bincount(self.labels.codes, np.r_[values.sum(axis=1), values.sum(axis=0)])


@dataclass
class Array:
    """Numbers that are at hand already, in the nodes' order."""

    values: Floats
    source: str
    labels: None = None


Pairs = Rows | Matrix | Array


@dataclass
class Column:
    """A cell for each node, in the nodes' order. It is blank where the table has no row for the node."""

    table: Table
    codes: Ints
    where: Where
    heading: str = ""
    guessed: bool = False


@dataclass
class Points:
    """Coordinates in the rows of the flows."""

    flows: Rows
    columns: Ints  # ends by axes


@dataclass
class Mapping:
    layout: str = "tables"
    roster: Roster | None = None
    flow: Pairs | None = None
    distance: Pairs | None = None
    time: Pairs | None = None
    hub_sizes: Any = None  # as `Instance` takes them
    coordinates: Floats | tuple[Column, Column] | Points | None = None
    geographic: bool = False
    one_cell: str = ""  # the role of a column that holds both coordinates
    no_route: tuple[float, Flags] | None = None  # a distance that seems to mean so, and the pairs that pay it
    fixed_cost: Any = None  # a Column, an array or a number
    capacity: Any = None
    handling_cost: Any = None
    demand: Column | None = None  # in place of the flows, for facility location
    scenario_demands: dict[str, Column] = field(default_factory=dict)  # `demand` then has each node's largest
    distance_unit: str | None = None  # of a named or saved instance
    has_all_distances: bool = True
    candidate: Column | None = None
    candidates: list[int] | None = None
    assignments: list[Rule] | None = None
    today: Ints | None = None  # each node's present hub
    todays_hubs: list[int] | None = None  # if only they are given
    spare_costs: list[str] = field(default_factory=list)  # options that would take an unused column as the hub cost
    must_open: Column | None = None
    collection: float = 1.0
    transfer: float | None = None
    distribution: float = 1.0
    num_hubs: int | None = None
    multiple_allocation: bool = False
    stated_hubs: int | None = None  # a file's own count, which holds only if hubs cost nothing
    distances_first: bool | None = None  # where a file's order of flows and distances is open to choice
    tables: dict[str, Any] = field(default_factory=dict)  # that the source file holds, by option
    workbook: Workbook | None = None  # if the source is a whole one
    facilities: Facilities | None = None  # if the source is a file that states them whole
    saved: Instance | None = None  # if the source is one. Its rules hold beside those of the options.
