"""Signs that a valid instance is not the network that its files mean."""

from itertools import compress

import numpy as np

from sahlp_deap.compiled import Flags, Floats
from sahlp_deap.errors import counted, named, shown
from sahlp_deap.instances import geometry
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.models.base import Nodes
from sahlp_deap.reading.account import Reading, column_option
from sahlp_deap.reading.mapping.parts import Column, Mapping
from sahlp_deap.system.shell import for_shell

SAMPLE_NODES, MANY_VEHICLES = 60, 100
# Roads are seldom twice as long one way as the other, or shorter by way of a third place.
LOPSIDED, DETOUR = 2.0, 1.25


def check_plausibility(instance: Instance, mapping: Mapping, reading: Reading) -> None:
    for check in (
        _no_flow,
        _no_route,
        _distances_like_flows,
        _own_distances,
        _zeros,
        _against_coordinates,
        degrees_as_plane,
        null_island,
        _tiny_hub_costs,
        _free_hubs,
    ):
        if doubt := check(instance, mapping):
            reading.warn(doubt)


def doubt_period(instance: Instance, reading: Reading) -> None:
    """Warn if lanes would need so many vehicles that the flows cannot be one dispatch period's, if shared evenly."""
    lanes = {
        "trunk": (instance.num_hubs or round(instance.size**0.5)) ** 2,
        "feeder": np.count_nonzero(instance.supply),
    }
    for kind, count in lanes.items():
        size = getattr(instance, f"{kind}_vehicle")
        if size and (vehicles := instance.supply.sum() / max(count, 1) / size) >= MANY_VEHICLES:
            reading.warn(
                f"A {kind} lane would have about {vehicles:,.0f} vehicles, so rounding them up changes little. "
                "Flows and hub costs must be for one dispatch period, such as a day."
            )


def _no_flow(instance: Instance, mapping: Mapping) -> str | None:
    return None if instance.flow.any() else "Every flow is 0. Check which column or sheet is taken as the flow."


def _no_route(instance: Instance, mapping: Mapping) -> str | None:
    if mapping.no_route is None:
        return None
    value, blocked = mapping.no_route
    start, end = (shown(instance.names[node]) for node in np.argwhere(blocked)[0])
    cut_off = np.flatnonzero(np.maximum(blocked.sum(axis=0), blocked.sum(axis=1)) == instance.size - 1)
    remedy = "Give the true distances, or --shortest-paths to go by way of other nodes."
    if len(cut_off):
        remedy = f"No other way leads to {named(instance.names[k] for k in cut_off)}: correct that, or remove it."
    return (
        f"The distance {value:.10g} looks like a mark for 'no route', but is costed, as from {start} to {end} "
        f"({counted(int((blocked | blocked.T).sum()) // 2, 'pair')}). {remedy}"
    )


def _own_distances(instance: Instance, mapping: Mapping) -> str | None:
    if not len(nodes := np.flatnonzero(own := instance.distance.diagonal())):
        return None
    return (
        f"The distance from {shown(instance.names[nodes[0]])} to itself is {own[nodes[0]]:.10g}, not 0 "
        f"({counted(len(nodes), 'such node')}). A hub pays it on its own flow, and on all flow between its nodes. "
        "Unless that is meant, write 0 or leave it blank."
    )


def _distances_like_flows(instance: Instance, mapping: Mapping) -> str | None:
    if mapping.distance is None or mapping.no_route or mapping.demand or instance.size < 3:
        return None
    if np.array_equal(instance.flow, instance.distance):
        return "The flows and the distances are the same numbers. Check that each comes from its own table."
    own, other = _unlike_distances(instance.distance), _unlike_distances(instance.flow)
    if own < 0.05 or (own < 0.25 and other > own / 4):
        return None
    swap = {
        None: "Check that they are not swapped.",
        False: "If the distances come first, give --distances-first.",
        True: "If the flows come first, leave out --distances-first.",
    }
    remedy = (
        f", and the flows like distances. {swap[mapping.distances_first]}"
        if other <= own / 4
        else ". Check where they come from."
    )
    return f"The distances look like flows (they differ by direction, or are shorter by way of a third node){remedy}"


def _unlike_distances(values: Floats) -> float:
    """The share of pairs that no road network would have."""
    sample = np.unique(np.linspace(0, len(values) - 1, SAMPLE_NODES).astype(int))
    part = values[np.ix_(sample, sample)]
    apart = ~np.eye(len(part), dtype=bool)
    roads = np.where(apart & (part > 0), part, np.inf)
    by_third = (roads[:, :, None] + roads[None]).min(axis=1)
    odd = (part > DETOUR * by_third) | (np.maximum(part, part.T) > LOPSIDED * np.minimum(part, part.T)) | (part == 0)
    return float(odd[apart].mean())


def _zeros(instance: Instance, mapping: Mapping) -> str | None:
    zero = instance.distance == 0
    np.fill_diagonal(zero, False)
    if mapping.demand:  # a site may well stand where a customer does
        zero &= np.outer(instance.supply > 0, instance.supply > 0) & mapping.has_all_distances
    if not zero.any():
        return None
    start, end = (shown(instance.names[node]) for node in divmod(int(zero.argmax()), instance.size))
    more = int((zero | zero.T).sum()) // 2 - 1
    others = f", as between {counted(more, 'more pair')}" if more else ""
    remedy = (
        "They have the same coordinates; check those."
        if mapping.distance is None
        else "Fill it in, unless they are one place."
    )
    return f"The distance from {start} to {end} is zero{others}. {remedy}"


def _against_coordinates(instance: Instance, mapping: Mapping) -> str | None:
    """A warning if the distances are not about proportional to the straight lines, or are far below them."""
    if mapping.distance is None or mapping.no_route or not mapping.has_all_distances:
        return None
    if instance.coordinates is None or instance.size < 3:
        return None
    line = (geometry.great_circle if instance.geographic else geometry.euclidean)(instance.coordinates)
    far = (line > 0.25 * line.mean()) & (instance.distance > 0)  # short trips make large detours
    if not far.any():
        return None
    ratio = instance.distance[far] / line[far]
    ratio /= np.median(ratio)
    odd = np.zeros_like(far)
    odd[far] = (ratio < 0.5) | (ratio > 4)
    if np.median(abs(np.log(ratio))) > np.log(DETOUR):  # no pair stands out, since most are off
        odd[far] = abs(np.log(ratio)) > np.log(DETOUR)
    if not odd.any():
        return None
    worst = np.argwhere(far)[np.argmax(abs(np.log(ratio)))]
    start, end = (shown(instance.names[node]) for node in worst)
    return (
        f"The distances are at odds with the coordinates for {counted(int((odd | odd.T).sum()) // 2, 'pair')}, most of "
        f"all from {start} to {end}. The distances are used. Check both, and that the tables list the nodes alike."
    )


def degrees_as_plane(instance: Instance | Nodes, mapping: Mapping) -> str | None:
    """A warning if plane coordinates look like degrees: they have fractions, and lie far from 0 for their spread."""
    axes, points = mapping.coordinates, instance.coordinates
    if points is None or instance.geographic or mapping.one_cell or mapping.distance is not None:
        return None
    if isinstance(axes, tuple) and not axes[0].guessed:
        return None
    points = points[points.any(axis=1)]
    if len(points) < 3 or not (points % 1).any():
        return None
    most, spread = abs(points).max(axis=0), np.ptp(points, axis=0)
    is_world = points.min() < -20 and spread.max() > 100
    if (
        most.max() > 180
        or most.min() > 90
        or not (is_world or (abs(points).min(axis=0) > np.maximum(0.75 * spread, 1)).any())
    ):
        return None
    doubt = "The coordinates look like degrees, but are taken as a plane, which distorts distances."
    if not isinstance(axes, tuple):
        return f"{doubt} If they are degrees, give them as latitude and longitude."
    east, north = (axis.heading for axis in (axes if most[1] <= 90 else axes[::-1]))
    return (
        f"{doubt} If {shown(east)} is the longitude and {shown(north)} the latitude, give "
        f"{column_option('longitude', east)} "
        f"{column_option('latitude', north)}. {column_option('x', axes[0].heading)} confirms the plane."
    )


def null_island(instance: Instance | Nodes, mapping: Mapping) -> str | None:
    points = instance.coordinates
    if points is None or not len(lost := np.flatnonzero(~points.any(axis=1))):
        return None
    others = points[points.any(axis=1)]
    # On a plane, 0, 0 is a place like any other, unless the rest lie far off.
    if not instance.geographic and (len(others) < 3 or (abs(others).min(axis=0) <= 3 * np.ptp(others, axis=0)).all()):
        return None
    names = named(instance.names[node] for node in lost)
    return f"{names} at 0, 0 may be a failed search for an address. Check the coordinates."


def _tiny_hub_costs(instance: Instance, mapping: Mapping) -> str | None:
    column = mapping.fixed_cost
    if not (isinstance(column, Column) and column.guessed and instance.num_hubs is None):
        return None
    if instance.sizes or not 0 < instance.fixed_cost.sum() < 0.001 * instance.transfer * np.vdot(
        instance.flow, instance.distance
    ):
        return None
    return (
        f"The hub costs under {shown(column.heading)} are tiny beside the transport costs, as a price per unit would "
        f"be. Check their unit and period; {column_option('fixed_cost', column.heading)} confirms them."
    )


def _free_hubs(instance: Instance, mapping: Mapping) -> str | None:
    """A warning if some hubs cost nothing, since people fill the hub costs of nodes that are no candidates with 0."""
    column, may_open = mapping.fixed_cost, ~np.isin(range(instance.size), instance.forbidden_hubs)
    if not isinstance(column, Column) or mapping.candidates is not None:
        return None
    free, priced = may_open & (instance.fixed_cost == 0), may_open & (instance.fixed_cost > 0)
    are_the_customers = mapping.demand is not None and (free >= (instance.supply > 0)).all()
    if not (priced.any() and free.any() and (are_the_customers or free.sum() > priced.sum())):
        return None
    return (
        f"The hub cost is 0 for {counted(free.sum(), 'node')}, such as {shown(instance.names[free.argmax()])}, which "
        f"makes each a free hub. If 0 means that a node may not be a hub, "
        f"give {_option('candidates', instance, priced)}."
    )


def _option(name: str, instance: Instance, nodes: Flags) -> str:
    """The option with these nodes' names, if they are few enough to type."""
    text = ",".join(f'"{one}"' if "," in one else one for one in compress(instance.names, nodes))
    return f"--{name} {for_shell(text)}" if len(text) < 200 else f"--{name} with their names"
