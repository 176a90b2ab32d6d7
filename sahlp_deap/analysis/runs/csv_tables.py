"""`runs.csv`, `curves.csv` and `times.csv`: samples as files, plain or compressed."""

from pathlib import Path
from typing import Any

import numpy as np

from sahlp_deap.analysis.runs.samples import (
    COST,
    FURTHER_COLUMNS,
    RATE_KEYS,
    RUN_COLUMNS,
    SECONDS,
    STOPPED_BY,
    Sample,
    as_text,
    grouped,
    with_defaults,
)
from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.errors import InputError
from sahlp_deap.instances.catalogue import catalogue
from sahlp_deap.output.format_versions import RUNS_FORMAT, require_known_format
from sahlp_deap.output.spreadsheets import Sheet, unshielded, versioned_csv
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.mapping.columns.header import Header, first_full_row
from sahlp_deap.reading.tables.any_format import open_table
from sahlp_deap.reading.tables.numbers import decimal_shown, is_number, parse_numbers
from sahlp_deap.reading.tables.table import Table

LEADING = ("ga", "rep", *RATE_KEYS)
REQUIRED = ("instance", *LEADING, *RUN_COLUMNS)
# The columns that say more of a sample, by its attributes. Each is written only if some sample has it.
ABOUT = {"ga_file": "ga_file", "ga_file_keys": "ga_file_keys", "label": "method_label", "source": "instance_source"}
ABOUT |= {"versions": "made_with"}
NOT_PARAMETERS = ("instance", "instance_hash", "nodes", "format_version", *ABOUT.values(), *RUN_COLUMNS)
CURVE_COLUMNS = ("configuration", "generation", "mean_best_cost")
TIME_COLUMNS = ("configuration", "run", "processor_seconds", "cost")  # and then the evaluations, if any


def runs_csv(samples: list[Sample]) -> str:
    return versioned_csv(*run_rows(samples), RUNS_FORMAT)


def run_rows(samples: list[Sample]) -> Sheet:
    """The header of `runs.csv`, and a row for each run."""
    others = list(dict.fromkeys(key for sample in samples for key in sample.parameters if key not in LEADING))
    about = [name for name in ABOUT if any(getattr(one, name.removesuffix("_keys")) for one in samples)]
    rows = []
    for sample in samples:
        before = [sample.instance, *(sample.parameters[key] for key in LEADING)]
        after = [sample.nodes, sample.instance_hash, *(sample.parameters.get(key) for key in others)]
        after += [" ".join(sample.ga_file_keys) if name == "ga_file_keys" else getattr(sample, name) for name in about]
        columns = (sample.runs[key].tolist() for key in (*RUN_COLUMNS, *FURTHER_COLUMNS, STOPPED_BY))
        for run, seed, cost, seconds, generations, mean, *counts, stopped_by in zip(*columns, strict=True):
            figures = [cost, float(f"{seconds:.4g}"), int(generations), float(f"{mean:.10g}"), *map(_count, counts)]
            rows.append([*before, int(run), int(seed), *figures, stopped_by, *after])
    header = [*REQUIRED, *FURTHER_COLUMNS, STOPPED_BY, "nodes", "instance_hash", *others]
    return [*header, *(ABOUT[name] for name in about)], rows


def curves_csv(samples: list[Sample]) -> str:
    rows = [
        [sample.instance, sample.variant, f"c{sample.key}", int(generation), float(f"{cost:.7g}")]
        for sample in samples
        for generation, cost in zip(*sample.curve, strict=True)
    ]
    return versioned_csv(["instance", "variant", *CURVE_COLUMNS], rows)


def times_csv(samples: list[Sample]) -> str:
    """The text of `times.csv`: a row for each improvement of each run, and one for its end."""
    rows = (
        [key, run, seconds, cost, _count(evaluations)]
        for sample in samples
        for key in [f"c{sample.key}"]
        for run, trace in sample.traces.items()
        for seconds, cost, evaluations in trace.tolist()
    )
    return versioned_csv([*TIME_COLUMNS, "evaluations"], rows)


def _count(value: float) -> int | None:
    return None if np.isnan(value) else int(value)


def read_runs(path: Path, reading: Reading) -> list[Sample]:
    """Read a `runs.csv`, with the curves and times beside it. Every column that we do not know is a parameter."""
    table, columns, rows = _table(path, REQUIRED, reading)
    numbers = _numbers(table, columns, rows, (*RUN_COLUMNS, *RATE_KEYS))
    numbers |= {key: _optional_numbers(table, columns.get(key), rows) for key in FURTHER_COLUMNS}
    stops = table.texts(rows, columns[STOPPED_BY]) if STOPPED_BY in columns else [""] * len(rows)
    numbers[STOPPED_BY] = np.array(stops, object)
    fixed = [key for key in columns if key not in numbers]
    texts = list(zip(*(table.texts(rows, columns[key]) for key in fixed), strict=True))
    rates = np.column_stack([numbers[key] for key in RATE_KEYS]).tolist()
    decimal = decimal_shown(text for key in (*RATE_KEYS, "cost") for text in table.texts(rows, columns[key]))
    decimal = decimal or reading.decimal

    def configuration(place: int) -> tuple[str, ...]:
        return *texts[place], *map(as_text, rates[place])

    samples = []
    for cells, places in grouped(range(len(rows)), configuration).items():
        runs = {key: numbers[key][places] for key in (*RUN_COLUMNS, *FURTHER_COLUMNS, STOPPED_BY)}
        if len(set(runs["run"])) < len(places):
            raise InputError(
                f"{table.at(rows[places[0]])}: run numbers repeat within this configuration. "
                "Remove the repeats, or add a column for the parameter that differs."
            )
        values = dict(zip((*fixed, *RATE_KEYS), map(unshielded, cells), strict=True))
        for key in ("instance", "ga", "rep"):
            if not values[key]:
                raise InputError(f"{table.at(rows[places[0]], columns[key])}: the {key} is missing. Fill it in.")
        samples.append(_sample(values, runs, table.source, decimal))
    for name, add in (("curves", _add_curves), ("times", _add_times)):
        if (beside := path.with_name(path.name.replace("runs", name))) != path and beside.is_file():
            add(samples, beside, reading)
    return samples


def _sample(values: dict[str, str], runs: dict[str, np.ndarray], source: str, decimal: str | None) -> Sample:
    values = {
        key: text if key.startswith("instance") or key in ABOUT.values() else _canonical(text, decimal)
        for key, text in values.items()
    }
    require_known_format(values.get("format_version", 1), source, RUNS_FORMAT)
    name, nodes = values["instance"], values.get("nodes", "")
    given = {key: text for key, text in values.items() if key not in NOT_PARAMETERS}
    size = int(nodes) if nodes.isdecimal() else catalogue()[name].nodes if name in catalogue() else 0
    about: Any = {name: values.get(column, "") for name, column in ABOUT.items()}
    about["ga_file_keys"] = tuple(about["ga_file_keys"].split())
    return Sample(name, values.get("instance_hash", ""), size, with_defaults(given), runs, **about)


def _canonical(text: str, decimal: str | None) -> str:
    """Undo what a spreadsheet does to 0.2, to 1000 and to true. The file's decimal mark settles what 1,000 means."""
    if is_number(text):
        return as_text(float(parse_numbers([text], lambda _: "A parameter", decimal, True, signed=True)[0]))
    return text.lower() if text.lower() in ("true", "false") else text


def _add_curves(samples: list[Sample], path: Path, reading: Reading) -> None:
    for sample, rows in _rows_of(samples, path, CURVE_COLUMNS, reading):
        sample.curve = rows[:, 0], rows[:, 1]


def _add_times(samples: list[Sample], path: Path, reading: Reading) -> None:
    for sample, rows in _rows_of(samples, path, TIME_COLUMNS, reading, "evaluations"):
        rows = rows[np.lexsort((-rows[:, 1 + COST], rows[:, 1 + SECONDS]))]
        runs = np.intersect1d(rows[:, 0], sample.runs["run"])
        sample.traces = {int(run): rows[rows[:, 0] == run, 1:] for run in runs}


def _rows_of(
    samples: list[Sample], path: Path, keys: tuple[str, ...], reading: Reading, *optional: str
) -> list[tuple[Sample, Floats]]:
    """Read a table of curves or times, and give each sample the rows that have its key in the first column."""
    table, columns, rows = _table(path, keys, reading)
    if "format_version" in columns:
        require_known_format(table.label(rows[0], columns["format_version"]), table.source)
    further = (_optional_numbers(table, columns.get(key), rows) for key in optional)
    numbers = np.column_stack([*_numbers(table, columns, rows, keys[1:]).values(), *further])
    places = grouped(range(len(rows)), table.texts(rows, columns[keys[0]]).__getitem__)
    return [(sample, numbers[places.get(f"c{sample.key}", [])]) for sample in samples]


def _table(path: Path, required: tuple[str, ...], reading: Reading) -> tuple[Table, dict[str, int], Ints]:
    table = open_table(path, "runs", reading)
    row = first_full_row(table, len(required))
    titles = [
        title if title.startswith("params.") else title.casefold().replace(" ", "_") for title in table.texts(row)
    ]
    columns = {title: column for column, title in enumerate(titles) if title}
    if missing := [key for key in required if key not in columns]:
        raise InputError(
            f"{table.at(row)}: lacks the columns {', '.join(missing)}. Give a runs.csv as `sahlp report` writes it."
        )
    if len(columns) < table.filled[row]:
        raise InputError(f"{table.at(row)}: two columns have one heading. Remove one.")
    return table, columns, Header(table, row).body


def _numbers(table: Table, columns: dict[str, int], rows: Ints, keys: tuple[str, ...]) -> dict[str, np.ndarray]:
    places = [columns[key] for key in keys]
    values = table.numbers(table.block(rows, places), table.addresses(rows, places))
    return dict(zip(keys, values.T, strict=True))


def _optional_numbers(table: Table, column: int | None, rows: Ints) -> Floats:
    """The numbers of a column that may be missing. A blank cell is NaN."""
    if column is None:
        return np.full(len(rows), np.nan)
    codes = table.block(rows, [column])
    return table.numbers(codes, table.addresses(rows, [column]), table.holding(codes, {""}))[:, 0]
