"""Flows that lack an end or a quantity, or whose end is no known node."""

from dataclasses import replace

import numpy as np

from sahlp_deap.compiled import Flags, Ints
from sahlp_deap.errors import advising, counted, named
from sahlp_deap.reading.mapping.labels.roster import UNKNOWN, Roster
from sahlp_deap.reading.mapping.parts import Matrix, Rows
from sahlp_deap.reading.tables.numbers import MISSING

LARGE_SHARE = 0.1  # to lose this much of the flow deserves a warning


def locate_flows(flow: Rows | Matrix, roster: Roster) -> Ints:
    """The node of each distinct label."""

    def advice(_: str) -> str:
        lost, how_many = _incomplete(flow, roster)
        return f" --drop-incomplete leaves out {how_many}." if 0 < lost.sum() < len(lost) else ""

    assert flow.labels
    with advising(advice):
        nodes = roster.locate(flow.labels, flow.carried)
        if isinstance(flow, Rows) and (blank := flow.rows[flow.lacks_value()][:1]).size:
            flow.table.numbers(flow.table.codes[blank, flow.column], flow.table.addresses(blank, [flow.column]))
    return nodes


def without_incomplete(flow: Rows | Matrix, roster: Roster | None) -> Rows | Matrix:
    """The flows without their incomplete rows. If nothing would be left, the labels are at fault and refused later."""
    assert flow.labels
    (lost, how_many), reading, rows = _incomplete(flow, roster), flow.table.reading, len(flow.rows)
    if lost[:rows].all() or not lost.any():
        reading.note(f"{flow.source}: --drop-incomplete left nothing out.")
        return flow
    kept = replace(flow, rows=flow.rows[~lost[:rows]], labels=flow.labels.only(~lost))
    kept = replace(kept, columns=kept.columns[~lost[rows:]]) if isinstance(kept, Matrix) else kept
    unknown = [
        text for text, is_lost in zip(flow.labels.texts, _strange(flow, roster), strict=True) if is_lost and text
    ]
    is_much = kept.carried().sum() < (1 - LARGE_SHARE) * flow.carried().sum()
    (reading.warn if is_much else reading.note)(
        f"{flow.source}: left out {how_many}." + (f" Unknown: {named(unknown, 200)}." if unknown else "")
    )
    return kept


def _incomplete(flow: Rows | Matrix, roster: Roster | None) -> tuple[Flags, str]:
    """Which rows, and then which columns of a matrix, are incomplete; and how many they are, in words."""
    assert flow.labels
    lost, amounts, rows = _strange(flow, roster)[flow.labels.codes], flow.amounts(), len(flow.rows)
    if isinstance(flow, Rows):
        blank = flow.lacks_value()
        cells = lost = lost.any(axis=1) | blank
        which = f"{counted(lost.sum(), 'row')} with a blank or unknown end{' or no quantity' if blank.any() else ''}"
    else:
        cells = lost[:rows, None] | lost[rows:]
        which = f"{counted(lost[:rows].sum(), 'row')} and {counted(lost[rows:].sum(), 'column')} of unknown nodes"
    return lost, f"{which} ({100 * amounts[cells].sum() / (amounts.sum() or 1):.3g}% of the flow)"


def _strange(flow: Rows | Matrix, roster: Roster | None) -> Flags:
    assert flow.labels
    texts = flow.labels.texts
    return roster.find(texts) == UNKNOWN if roster else np.array([text in MISSING for text in texts])
