"""Handing an answer over: on screen, as JSON, and as files."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from sahlp_deap.answers import tables
from sahlp_deap.answers.answer import Answer
from sahlp_deap.answers.exports.folder import answer_files, earlier_long_tables, left_over
from sahlp_deap.answers.exports.solution import solution
from sahlp_deap.answers.solving import Scenario
from sahlp_deap.errors import counted, listed
from sahlp_deap.models.costing import violations
from sahlp_deap.output.safe_writing import Content, write_folder
from sahlp_deap.output.terminal import Table, say, show_table, status_line
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.load import Network

MOST_ROWS_SHOWN = 40


def today_of(network: Network) -> Answer | None:
    """The answer for today's network, under single allocation. It may have another number of hubs than is asked for."""
    if network.today is None:
        return None
    instance = network.instance
    if instance.multiple_allocation:
        instance = instance.replace(multiple_allocation=False, direct=None)
    broken = violations(instance.replace(num_hubs=None) if instance.num_hubs else instance, network.today)
    details = {"violations": broken, **({"assigned_by": "nearest hub"} if network.today_by_nearest_hub else {})}
    return Answer(instance, network.today, "Today's network.", details)


def deliver(
    answer: Answer | None, scenarios: list[Scenario], reading: Reading, as_json: bool, out: Path | None
) -> None:
    """Show an answer and write its files. With scenarios, it is the cheapest, or None if none has a network."""
    if scenarios:
        show_table(tables.scenarios_table(scenarios), as_json)
        for one in filter(lambda one: one.reason, scenarios):
            say(f"With {counted(one.hubs, 'hub')}: {one.reason}", as_json)
        if answer:
            say(f"The cheapest of these has {counted(len(answer.hubs), 'hub')}:", as_json)
    if answer:
        _show(answer, as_json)
    for warning in reading.warnings:
        say(f"Warning: {warning}", as_json)
    if as_json:
        click.echo(json.dumps(solution(answer, reading, scenarios)))
    if answer and out:
        _save(answer, scenarios, reading, out, as_json)


def _save(answer: Answer, scenarios: list[Scenario], reading: Reading, out: Path, stderr: bool) -> None:
    earlier = earlier_long_tables(out, ["", *(f"{one.hubs}-hubs/" for one in scenarios if one.answer)])
    with status_line(delay=2) as show:

        def shown(files: Iterable[tuple[str, Content]]) -> Iterator[tuple[str, Content]]:
            for name, content in files:
                show(partial(str.format, "Writing {}", name))
                yield name, content

        names = write_folder(out, shown(answer_files(answer, reading, scenarios)), reading.files, earlier)
    folders = ", and a folder for each number of hubs," if scenarios else ""
    say(f"Wrote {', '.join(name for name in names if '/' not in name)}{folders} to {out}", stderr)
    if stale := left_over(out, names):
        say(f"Warning: left from an earlier run in {out}: {listed(stale)}.", stderr)


def _show(answer: Answer, stderr: bool) -> None:
    show_table(tables.hubs_table(answer), stderr)
    _show_start(tables.vehicles_table(answer), "--out lists them all.", stderr)
    show_table(tables.costs_table(answer), stderr)
    for sentence in answer.model.remarks(answer.hub_of):
        say(sentence, stderr)
    if answer.today:
        for sentence in tables.against_today(answer, answer.today):
            say(sentence, stderr)
        _show_start(tables.moves_table(answer, answer.today), "--out and --json list them all.", stderr)
    say(answer.standing, stderr)


def _show_start(table: Table, where_else: str, stderr: bool) -> None:
    if table.rows:
        show_table(replace(table, rows=table.rows[:MOST_ROWS_SHOWN]), stderr)
    if len(table.rows) > MOST_ROWS_SHOWN:
        say(f"These are the first {MOST_ROWS_SHOWN} of {len(table.rows):,}. {where_else}", stderr)
