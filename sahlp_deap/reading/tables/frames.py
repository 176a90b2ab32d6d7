"""pandas objects, and Parquet files."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError, clipped
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.tables.builder import TableBuilder, cell_of, require_room
from sahlp_deap.reading.tables.numbers import Cell
from sahlp_deap.reading.tables.table import Table


def read_parquet(content: bytes, source: str, reading: Reading) -> Table:
    import pyarrow
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        require_room(source, file.metadata.num_rows, file.metadata.num_columns)
        frame = file.read().to_pandas(integer_object_nulls=True)
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError) as error:
        raise InputError(f"{source}: not a readable Parquet file ({clipped(error, 120)}). Save it again.") from None
    return read_frame(frame, source, reading)


def read_frame(given: Any, source: str, reading: Reading) -> Table:
    """Read a pandas object.

    Its index and column names are part of the table, unless they are pandas's default count.
    """
    import pandas as pd

    if isinstance(given, Mapping):
        given = pd.Series(given)
    if not isinstance(given, pd.DataFrame | pd.Series):
        raise InputError(f"{source} must be a file, a pandas frame or an array, not {type(given).__name__}.")
    if isinstance(given, pd.Series) and given.index.nlevels > 1 and None not in given.index.names:
        given = given.to_frame(given.name if isinstance(given.name, str) else "value")
    frame = given.to_frame() if isinstance(given, pd.Series) else given
    indexed = frame.index.names != [None] or not frame.index.equals(pd.RangeIndex(len(frame)))
    headed = isinstance(given, pd.DataFrame) and (
        not frame.columns.equals(pd.RangeIndex(frame.shape[1])) or (indexed and frame.shape[0] == frame.shape[1])
    )
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)] if indexed else []
    columns = [*levels, *(column for _, column in frame.items())]
    require_room(source, len(frame), len(columns))
    builder = TableBuilder(source, reading)
    if headed:
        builder.add_rows([[*(_corner(frame) if indexed else []), *map(cell_of, frame.columns.tolist())]], [0])
    if columns:
        builder.add_columns(list(map(_factorised, columns)), np.arange(1, len(frame) + 1))
    return builder.table()


def _corner(frame: Any) -> list[Cell]:
    """The top left cells of a frame's table: the names of its index, and of its columns if it is pivoted."""
    if frame.index.nlevels == 1 and frame.index.name and frame.columns.name:
        return [f"{frame.index.name} \\ {frame.columns.name}"]
    return [cell_of(name) for name in frame.index.names]


def _factorised(column: Any) -> tuple[list[Cell], Ints]:
    import pandas as pd

    if column.dtype == object:  # it may hold lists, which have no hash, or True beside 1, which hash alike
        cells = ["" if gap else cell_of(value) for value, gap in zip(column, column.isna(), strict=True)]
        column = pd.Series(cells, dtype=object)
    places, distinct = column.factorize()
    cells = list(map(cell_of, distinct.astype(object).tolist()))
    if "" not in cells:
        cells.append("")
    return cells, np.where(places < 0, cells.index(""), places)
