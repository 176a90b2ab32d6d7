"""The rows of the flows or demands that `--where` keeps, and those of each of the `--scenarios`."""

from dataclasses import replace
from typing import Any

import numpy as np

from sahlp_deap.compiled import Flags, Ints
from sahlp_deap.errors import InputError, counted, named, shown, suggestion
from sahlp_deap.reading.mapping.columns.header import TITLE_ROWS, Header, columns_called
from sahlp_deap.reading.tables.table import BLANK, Table, as_label

MOST_SCENARIOS = 50


def filter_columns(header: Header) -> list[int]:
    return [_column(header, heading, "--where") for heading in header.reading.where]


def scenario_column(header: Header) -> int | None:
    if header.reading.scenarios is None:
        return None
    header.reading.applied.add("scenarios")
    return _column(header, header.reading.scenarios, "--scenarios")


def selecting_header(table: Table) -> Header:
    """The header of a table, found by the column that `--where` or `--scenarios` names."""
    heading = next(iter(table.reading.where), table.reading.scenarios or "")
    tops = (Header(table, row) for row in range(min(TITLE_ROWS, table.height)))
    return next((top for top in tops if columns_called(heading, top.titles)), Header(table, 0))


def by_scenario(table: Table, rows: Ints, column: int) -> dict[str, Flags]:
    """Which of these rows each scenario has, in the order of their first rows."""
    codes, found = table.codes[rows, column], dict[str, tuple[str, list[int]]]()
    for row in rows[codes == BLANK][:1]:
        raise InputError(f"{table.at(row, column)}: the scenario is blank. Fill it in.")
    for code in codes[np.sort(np.unique(codes, return_index=True)[1])].tolist():
        found.setdefault(_plain(name := as_label(table.cells[code])), (name, []))[1].append(code)
    if not 2 <= len(found) <= MOST_SCENARIOS:
        raise InputError(
            f"{table.source}: --scenarios needs 2 to {MOST_SCENARIOS} values under {shown(table.reading.scenarios)}, "
            f"and it has {len(found):,}: {named((name for name, _ in found.values()), 100)}."
        )
    return {name: np.isin(codes, own) for name, own in found.values()}


def _column(header: Header, heading: str, option: str) -> int:
    if len(found := columns_called(heading, header.titles)) != 1:
        raise InputError(
            f"{header.at}: {option} needs one column {shown(heading)}, and there are {len(found)}."
            f"{suggestion(heading, header.titles)} The headings are {named(header.titles)}; '#3' is the third."
        )
    return found[0]


def matching(header: Header, table: Table, rows: Ints) -> Ints:
    """The rows that `--where` keeps. `table` is the header's, with its merged cells filled."""
    kept, reading = np.ones(len(rows), bool), header.reading
    for column, values in zip(filter_columns(header), reading.where.values(), strict=True):
        codes, name = table.codes[rows, column], header.name(column)
        present = {code: as_label(table.cells[code]) for code in table.distinct(codes).tolist()}
        if ", ".join(values) in present.values():
            values = (", ".join(values),)
        for value in values:
            if _plain(value) not in map(_plain, present.values()):
                raise InputError(
                    f"{table.source}: no row has {shown(value)} under {name}, as --where asks. "
                    f"Its values are {named(present.values(), 150)}."
                )
        kept &= np.isin(codes, [code for code, text in present.items() if _plain(text) in map(_plain, values)])
        if len(blank := rows[(codes == BLANK) & (table.filled[rows] > 2)]) and "" not in values:
            reading.warn(
                f"{table.at(blank[0], column)}: --where leaves out {counted(len(blank), 'row')} with a blank under "
                f"{name}. If a blank repeats the value above, fill it in."
            )
    if not kept.any():
        raise InputError(f"{table.source}: no row meets every --where at once.")
    reading.applied.add("where")
    reading.note(f"{table.source}: --where keeps {kept.sum():,} of {counted(len(rows), 'row')}.")
    return rows[kept]


def matching_matrices(table: Table) -> dict[str, Table]:
    """Of several matrices under one header, the one that `--where` keeps, or that of each scenario.

    Columns at the left tell them apart.
    """
    header = selecting_header(table)
    scenario = scenario_column(header)
    table = table.filled_down(columns := [*filter_columns(header), *([] if scenario is None else [scenario])])
    rows = matching(header, table, header.body) if header.reading.where else header.body
    groups: Any = {"": slice(None)} if scenario is None else by_scenario(table, rows, scenario)
    return {name: _without(columns, table.only(np.r_[header.row, rows[own]])) for name, own in groups.items()}


def _without(columns: list[int], table: Table) -> Table:
    """A table without those of these columns that are at its left and hold one value."""
    left = next(k for k in range(table.width + 1) if k not in columns or len(set(table.codes[1:, k])) > 1)
    return replace(
        table, codes=table.codes[:, left:], lengths=table.lengths - left, first_column=table.first_column + left
    )


def _plain(text: str) -> str:
    """A value as `--where` compares it: a year may be saved as 2020.0, and a sheet's date has a time."""
    return text.casefold().removesuffix(" 00:00:00").removesuffix(".0")
