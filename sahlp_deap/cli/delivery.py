"""Handing an answer over: on screen, as JSON, and as files."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from sahlp_deap.answers import tables
from sahlp_deap.answers.design import Design
from sahlp_deap.answers.exports.folder import left_over, write_study
from sahlp_deap.answers.exports.solution import solution
from sahlp_deap.answers.failures import failures_of
from sahlp_deap.answers.study import Study
from sahlp_deap.errors import counted, listed
from sahlp_deap.output.terminal import Table, say, show_table, status_line

MOST_ROWS_SHOWN = 40


def with_failures(study: Study, threads: int | None = None) -> Study:
    if study.design is None:
        return study
    failures, progress = [], study.design.worded("Closing each hub in turn: {} of ") + f"{len(study.design.hubs)} done"
    with status_line(delay=2) as show:
        for failure in failures_of(study.design, threads):
            failures.append(failure)
            show(partial(progress.format, len(failures)))
    return replace(study, failures=failures)


def deliver(study: Study, as_json: bool, out: Path | None) -> None:
    """Show an answer and write its files."""
    design = study.design
    if study.hub_counts:
        show_table(tables.hub_counts_table(study.hub_counts), as_json)
        for one in filter(lambda one: one.reason, study.hub_counts):
            say(f"With {counted(one.variant, design.worded('hub') if design else 'hub')}: {one.reason}", as_json)
        if design:
            say(tables.hub_counts_verdict(study.hub_counts, design), as_json)
    if study.services:
        show_table(tables.services_table(study.services), as_json)
        for one in filter(lambda one: one.reason, study.services):
            say(f"For {one.variant}: {one.reason}", as_json)
        if design:
            say(f"{tables.services_verdict(study.services)}:", as_json)
    _show_start(tables.regrets_table(study.regrets), "--out and --json list them all.", as_json, 200)
    if design:
        _show(design, as_json)
        _show_start(tables.failures_table(study.failures, design), "--out and --json list them all.", as_json)
    for one_failure in filter(lambda one: one.remark, study.failures[:MOST_ROWS_SHOWN]):
        say(f"If {one_failure.hub} fails: {one_failure.remark}", as_json)
    for warning in study.reading.warnings:
        say(f"Warning: {warning}", as_json)
    if as_json:
        click.echo(json.dumps(solution(study)))
    if design and out:
        _save(study, out, as_json)


def _save(study: Study, out: Path, stderr: bool) -> None:
    with status_line(delay=2) as show:
        names = write_study(study, out, lambda name: show(partial(str.format, "Writing {}", name)))
    each = "number of hubs" if study.hub_counts else "service"
    folders = f", and a folder for each {each}," if study.variants else ""
    say(f"Wrote {', '.join(name for name in names if '/' not in name)}{folders} to {out}", stderr)
    if stale := left_over(out, names):
        say(f"Warning: left from an earlier run in {out}: {listed(stale)}.", stderr)


def _show(design: Design, stderr: bool) -> None:
    _show_start(tables.hubs_table(design), "--out and --json list them all.", stderr, 500)
    _show_start(tables.vehicles_table(design), "--out lists them all.", stderr)
    _show_start(tables.slowest_table(design), "", stderr)
    show_table(tables.costs_table(design), stderr)
    for sentence in (tables.mean_distances(design), *tables.remarks(design)):
        say(sentence, stderr)
    if design.today:
        for sentence in tables.against_today(design, design.today):
            say(sentence, stderr)
        _show_start(tables.moves_table(design, design.today), "--out and --json list them all.", stderr)
    say(design.standing, stderr)


def _show_start(table: Table, where_else: str, stderr: bool, most: int = MOST_ROWS_SHOWN) -> None:
    if table.rows:
        show_table(replace(table, rows=table.rows[:most]), stderr)
    if len(table.rows) > most:
        say(f"These are the first {most} of {len(table.rows):,}. {where_else}", stderr)
