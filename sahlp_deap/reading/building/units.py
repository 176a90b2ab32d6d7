"""The unit of the distances, where the input leaves no doubt of it."""

from sahlp_deap.reading.account import Reading, Source
from sahlp_deap.reading.mapping.columns.headings import words_of
from sahlp_deap.reading.mapping.parts import Array, Mapping, Matrix
from sahlp_deap.reading.options import Options

UNITS = {"km": "km kms kilometre kilometres kilometer kilometers", "miles": "mi mile miles", "m": "m metres meters"}
OTHER_WORDS = "distance distances dist road driving in length matrix csv tsv txt xlsx xls ods"


def unit_of_distances(mapping: Mapping, options: Options, reading: Reading) -> str | None:
    """The unit of great circles, of a named instance, or of a column or sheet that is called just "Distance (km)"."""
    table = mapping.distance
    if options.get("distance_scale") not in (None, 1):
        return None
    if table is None:
        return "km" if mapping.geographic else None
    if isinstance(table, Array):
        return mapping.distance_unit if options.get("distances") is None else None
    if isinstance(table, Matrix):
        return unit_of_matrix(table.source)
    return unit_named(reading.sources.get(table.source, Source()).roles.get("distance", ""))


def unit_of_matrix(source: str) -> str | None:
    return unit_named(source.replace("\\", "/").rpartition("/")[2].rpartition(":")[2])


def unit_named(title: str) -> str | None:
    words = set(words_of(title, with_units=True)) - set(OTHER_WORDS.split())
    return next((unit for unit, names in UNITS.items() if words and words <= set(names.split())), None)
