"""`--where`: the rows of the flows that have given values."""

from dataclasses import replace

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError, counted, named, shown, suggestion
from sahlp_deap.reading.mapping.columns.header import TITLE_ROWS, Header, columns_called
from sahlp_deap.reading.tables.table import BLANK, Table, as_label


def filter_columns(header: Header) -> list[int]:
    found = {heading: columns_called(heading, header.titles) for heading in header.reading.where}
    for heading in (heading for heading, columns in found.items() if len(columns) != 1):
        raise InputError(
            f"{header.at}: --where needs one column {shown(heading)}, and there are {len(found[heading])}."
            f"{suggestion(heading, header.titles)} The headings are {named(header.titles)}; '#3' is the third."
        )
    return [column for (column,) in found.values()]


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


def matching_matrix(table: Table) -> Table:
    """The matrix that `--where` keeps, of several under one header that columns at the left tell apart."""
    tops = (Header(table, row) for row in range(min(TITLE_ROWS, table.height)))
    header = next((top for top in tops if columns_called(next(iter(top.reading.where)), top.titles)), Header(table, 0))
    table = table.filled_down(columns := filter_columns(header))
    table = table.only(np.r_[header.row, matching(header, table, header.body)])
    left = next(k for k in range(table.width + 1) if k not in columns or len(set(table.codes[1:, k])) > 1)
    return replace(
        table, codes=table.codes[:, left:], lengths=table.lengths - left, first_column=table.first_column + left
    )


def _plain(text: str) -> str:
    """A value as `--where` compares it: a year may be saved as 2020.0, and a sheet's date has a time."""
    return text.casefold().removesuffix(" 00:00:00").removesuffix(".0")
