"""Numbers that can be read, but seldom mean what they say."""

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.reading.tables.numbers import Where
from sahlp_deap.reading.tables.table import Table

# What routers and modellers write for "no route": nines, a power of ten, or the largest whole number of some type.
NO_ROUTE = np.array(
    [*(10.0**k - less for k in range(3, 21) for less in (0, 1)), *(2.0**k - 1 for k in (15, 16, 31, 32))]
)


def with_lost_thousands(values: Floats, table: Table, codes: Ints, where: Where) -> Floats:
    """Deal with values like 1.24 among whole numbers below 1,000: a spreadsheet may have made that of 1.240."""
    broken = values % 1 > 0
    if not broken.any() or np.nanmax(values) >= 1000:
        return values
    small, hundreds = values[broken], broken[values >= 100]
    are_counts = len(hundreds) > 1 and hundreds.mean() <= 0.2 and small.min() > 1 and np.median(small) < 20
    if not (are_counts and (small % 0.5).any() and np.allclose(1000 * small, (1000 * small).round(), 0, 1e-6)):
        return values
    place, reading = int(broken.argmax()), table.reading
    written, whole = table.cells[codes.flat[place]], f"{1000 * small[0]:.0f}"
    own, other = ("comma", "point") if "," in str(written) else ("point", "comma")
    if reading.decimal == other:
        reading.note(f"{where(place)}: {written} is taken as {whole}, and so on. But 2.000, if saved as 2, stays 2.")
        return np.where(broken, (1000 * values).round(), values)
    if reading.decimal is None:
        reading.warn(
            f"{where(place)}: {written} may mean {whole}, since most numbers here are whole, and none reaches 1,000. "
            f"--decimal {other} reads it and any like it so, and --decimal {own} confirms that they are fractions."
        )
    return values


def no_route(distance: Floats, given: Floats) -> tuple[float, Flags] | None:
    """The least of the given values that seems to mean "no route", and the pairs whose distance holds one."""
    values, counts = np.unique(given[given > 0], return_counts=True)
    if len(values) < 3:
        return None
    rise, is_top = np.r_[1, values[1:] / values[:-1]], values == values[-1]
    is_nines = np.isin(values, NO_ROUTE) & (values % 10 > 0)
    stands_out = np.where(is_nines & is_top, 1.5, np.where(np.isin(values, NO_ROUTE), 5, np.where(is_top, 100, np.inf)))
    marks = (rise > stands_out) & (values > values[len(values) // 2 - 1])
    # In metres, 999999 may lie among true distances, but those do not repeat so often.
    marks |= is_nines & (values > 1e4) & (counts > 3 * np.median(counts))
    blocked = np.isin(distance, values[marks]) | (distance >= values[marks & (rise > 1.5)].min(initial=np.inf))
    np.fill_diagonal(blocked, False)
    return (float(values[marks][0]), blocked) if blocked.any() else None
