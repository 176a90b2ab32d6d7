"""What step 2 hands to step 3: where each part of the network stands, and which node each label means."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.reading.mapping.labels.cells import Labels
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.tables.numbers import Where
from sahlp_deap.reading.tables.table import Table
from sahlp_deap.reading.tables.workbooks import Workbook

FACTORS = ("collection", "transfer", "distribution")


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
    """An origin, a destination and a value in each row."""

    column: int | None  # None if each row counts as 1
    labels: Labels  # rows by ends


@dataclass
class Matrix(_InTable):
    columns: Ints
    labels: Labels | None  # of the rows, then of the columns; None if the nodes' order holds
    transposed: bool = False  # the rows are destinations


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
    coordinates: Floats | tuple[Column, Column] | Points | None = None
    geographic: bool = False
    fixed_cost: Any = None  # a Column, an array or a number
    capacity: Any = None
    handling_cost: Any = None
    candidate: Column | None = None
    assignments: list[Rule] | None = None
    today: Ints | None = None  # each node's present hub
    spare_costs: list[str] = field(default_factory=list)  # options that would take an unused column as the hub cost
    collection: float = 1.0
    transfer: float | None = None
    distribution: float = 1.0
    num_hubs: int | None = None
    stated_hubs: int | None = None  # a file's own count, which holds only if hubs cost nothing
    distances_first: bool | None = None  # where a file's order of flows and distances is open to choice
    tables: dict[str, Any] = field(default_factory=dict)  # that the source file holds, by option
    workbook: Workbook | None = None  # if the source is a whole one
