"""`load`: an instance from a name, a file, tables or frames."""

import os
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from sahlp_deap.errors import InputError, unknown
from sahlp_deap.instances import assembly, geometry
from sahlp_deap.instances.readers.draft import Draft
from sahlp_deap.instances.readers.layouts import LAYOUTS
from sahlp_deap.instances.readers.numbers import DECIMALS
from sahlp_deap.instances.readers.roster import Roster
from sahlp_deap.instances.readers.text import Reading, tidy
from sahlp_deap.problem import checks
from sahlp_deap.problem.instance import Instance


@dataclass(frozen=True, kw_only=True)
class Options:
    nodes: Any = None
    flows: Any = None
    distances: Any = None
    fixed_costs: Any = None
    capacities: Any = None
    num_hubs: int | None = None
    collection: float | None = None
    transfer: float | None = None
    distribution: float | None = None
    distance_scale: float | None = None
    forced_hubs: Any = ()
    forbidden_hubs: Any = ()
    layout: str | None = None
    decimal: str | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class Network:
    """An instance, and how it was understood."""

    instance: Instance
    roster: Roster
    layout: str
    distance_source: str
    reading: Reading


def load(source: str | os.PathLike[str] | None = None, **options: Any) -> Instance:
    """A named instance ("demo", "50TT", "cab25-0.2-100", "ap100-p5"), a file, or tables alone.

    Options override the source. `nodes`, `flows`, `distances`, `fixed_costs` and `capacities` each take
    a file, "book.xlsx:sheet", or a pandas object; the last two also one number. The others are
    `num_hubs`, `collection`, `transfer`, `distribution`, `distance_scale`, `forced_hubs`,
    `forbidden_hubs`, `layout`, `decimal` and `encoding`.
    """
    return read_network(source, options).instance


def read_network(source: Any, given: dict[str, Any], to_solve: bool = True) -> Network:
    options = _checked(given)
    reading = Reading(options.decimal, options.encoding)
    tables = {role: getattr(options, role) for role in ("nodes", "flows", "distances")}
    if source is not None and not isinstance(source, str | os.PathLike):
        raise InputError(f"The source must be a name or a file, not {type(source).__name__}. Give frames as flows=.")
    draft = Draft() if source is None else assembly.read_source(str(source), options.layout, tables, reading)
    assembly.add_tables(draft, **tables, reading=reading)
    assert draft.roster is not None
    for part, value in (("fixed_cost", options.fixed_costs), ("capacity", options.capacities)):
        if value is not None:
            setattr(draft, part, assembly.per_node(value, part, draft.roster, reading))
    for part in ("num_hubs", *assembly.FACTORS):
        if getattr(options, part) is not None:
            setattr(draft, part, getattr(options, part))
    _settle_hubs(draft, reading, to_solve)
    _settle_distances(draft, options.distance_scale)
    instance = Instance(
        *(draft.flow, draft.distance, draft.fixed_cost, draft.capacity),
        collection=draft.collection,
        transfer=_transfer(draft),
        distribution=draft.distribution,
        num_hubs=draft.num_hubs,
        forced_hubs=_nodes(options.forced_hubs, draft.roster, "forced hubs"),
        forbidden_hubs=_nodes(options.forbidden_hubs, draft.roster, "forbidden hubs"),
        names=draft.roster.names,
        coordinates=draft.coordinates,
        geographic=draft.geographic,
    )
    return Network(instance, draft.roster, draft.layout, draft.distance_source, reading)


def _checked(given: dict[str, Any]) -> Options:
    names = [field.name for field in fields(Options)]
    for name in given:
        if name not in names:
            raise unknown("option", name, names)
    options = Options(**given)
    for name, choices in (("layout", LAYOUTS), ("decimal", DECIMALS)):
        if getattr(options, name) not in (None, *choices):
            raise unknown(name, getattr(options, name), choices)
    return options


def _transfer(draft: Draft) -> float:
    if draft.transfer is None:
        raise InputError(
            "The transfer factor is missing: the cost between hubs, per unit of flow and distance. "
            "Give --transfer, such as 0.75."
        )
    return draft.transfer


def _settle_hubs(draft: Draft, reading: Reading, to_solve: bool) -> None:
    if draft.num_hubs is not None:
        return
    if draft.fixed_cost is None:
        draft.num_hubs = draft.stated_hubs
    elif draft.stated_hubs is not None:
        reading.note(
            f"Hub costs decide the number of hubs, not the file's count of {draft.stated_hubs}. --hubs fixes it."
        )
    if to_solve and draft.fixed_cost is None and draft.num_hubs is None:
        also = " The transfer factor, --transfer, is missing too." if draft.transfer is None else ""
        raise InputError(
            "There are neither hub costs nor a number of hubs, so nothing limits how many hubs open. "
            f"Give --hubs P, or --fixed-costs with a number or a file.{also}"
        )


def _settle_distances(draft: Draft, scale: float | None) -> None:
    if draft.distance is None:
        draft.distance = (geometry.great_circle if draft.geographic else geometry.euclidean)(draft.coordinates)
        draft.distance_source = "great-circle km" if draft.geographic else "Euclidean, from the coordinates"
    if scale is not None:
        if checks.number("distance_scale", scale) == 0:
            raise InputError("distance_scale must be above 0.")
        draft.distance = draft.distance * scale
    draft.distance_source += f", times {1 if scale is None else scale:g}"


def _nodes(nodes: Any, roster: Roster, what: str) -> list[Any]:
    """Text is a name or an id; a number is an index, as for `Instance`."""
    listed = [] if nodes is None else [nodes] if np.isscalar(nodes) else list(nodes)
    labels = [tidy(node) for node in listed if isinstance(node, str)]
    return [*roster.locate(labels, lambda _: what).tolist(), *(node for node in listed if not isinstance(node, str))]
