"""Facility location with its own customers and sites. `Facilities` states the formula.

Inside the package its nodes are the customers and then the sites, so that a network is each node's hub as in every
model. An open site is its own hub, and a closed one has any open one. Users see only each customer's site.
"""

import bisect
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.errors import InfeasibleError, named
from sahlp_deap.problem.facilities import Facilities
from sahlp_deap.problem.feasibility import SLACK
from sahlp_deap.problem.hub_sizes import PART
from sahlp_deap.problem.models.base import LANE, Hub, Lanes, Model, Nodes, rescaled
from sahlp_deap.problem.models.sharing import Service, Sharing, overriding_price, share_out
from sahlp_deap.problem.models.site_costs import SiteCosts
from sahlp_deap.problem.site_allocations import as_sites

MOST_REMEMBERED = 64  # sharings
MOST_PIVOTS = 300


class Deliveries(NamedTuple):
    """Each customer with each site that serves it, by customer."""

    customer: Ints
    site: Ints
    share: Floats
    amount: Floats
    distance: Floats


@dataclass(frozen=True)
class FacilityLocation(Model):
    instance: Facilities
    words: ClassVar[tuple[str, str]] = ("site", "customer")
    is_facility_location: ClassVar[bool] = True
    service_limit: ClassVar[str] = "max_distance"
    shows_nodes: ClassVar[bool] = False

    @cached_property
    def costs(self) -> SiteCosts:
        return SiteCosts(self.instance)

    @cached_property
    def has_one_hub_per_node(self) -> bool:  # type: ignore[override]
        return not (self.instance.split and self.costs.couples_customers)

    # Between nodes and sites.

    def open_sites(self, hub_of: Ints) -> Ints:
        first = self.instance.size
        return np.flatnonzero(hub_of[first:] == np.arange(first, len(hub_of)))

    def network(self, site_of: Ints, is_open: Flags | None = None) -> Ints:
        """The network in which each customer has this site. Unless `is_open` says, the open sites follow from those."""
        if is_open is None:
            is_open = self.costs.is_forced.copy()
            is_open[site_of] = True
            if (lacking := (self.instance.num_hubs or 0) - is_open.sum()) > 0:
                is_open[self._cheapest_first[~is_open[self._cheapest_first]][:lacking]] = True
        return np.concatenate([site_of, np.where(is_open, np.arange(len(is_open)), is_open.argmax())]) + len(site_of)

    def as_allocation(self, given: Any) -> Ints:
        site_of, opened = as_sites(self.instance, given)
        if opened is None or (site_of is not None and self.has_one_hub_per_node):
            assert site_of is not None
            return self.network(site_of)
        site_of = self.costs.cheapest(opened) if site_of is None else site_of
        return self.network(site_of, np.isin(np.arange(len(self.instance.site_names)), opened))

    def as_network(self, given: Any) -> Ints:
        return self.as_allocation(given)

    def as_today(self, given: Any) -> tuple[Any, Ints, bool]:
        site_of, opened = as_sites(self.instance, given, may_be_short=True)
        used: Any = site_of if opened is None else opened
        is_open = np.isin(np.arange(len(self.instance.site_names)), used)
        count = None if self.instance.objective == "cost" else int(is_open.sum())
        rules: Any = {"num_hubs": count, **({"forced_hubs": (), "forbidden_hubs": ()} if count else {})}
        problem = self.instance.replace(split=self.instance.split and opened is not None, **rules)
        if site_of is None:
            return problem, self.network(self.costs.cheapest(np.flatnonzero(is_open)), is_open), not problem.split
        return problem, self.network(site_of, is_open), False

    def in_scenario(self, flow: Floats) -> Facilities:
        parts = rescaled(self.instance.assignment_parts, flow, self.instance.demand)
        return self.instance.replace(demand=flow, assignment_cost=parts)

    def allocation(self, hub_of: Ints) -> Ints:
        """The network in which each customer has the site of its largest share."""
        if self.has_one_hub_per_node:
            return hub_of
        lanes, hub_of = self.deliveries(hub_of), hub_of.copy()
        order = np.argsort(lanes.share, kind="stable")
        hub_of[lanes.customer[order]] = lanes.site[order] + self.instance.size
        return hub_of

    def for_operators(self, networks: Ints) -> Ints:
        """Each customer's site. If demands split, each site follows: as itself if open, or else as an open one."""
        customers = self.instance.size
        return networks[..., : customers if self.has_one_hub_per_node else None] - np.int32(customers)

    def reported(self, hub_of: Ints) -> dict[str, Any]:
        lanes, first = self.deliveries(hub_of), self.instance.size
        return {
            "cost": self.cost(hub_of),
            "allocation": (self.allocation(hub_of)[:first] - first).tolist(),
            "shares": list(zip(*(each.tolist() for each in lanes[:3]), strict=True)) if self.instance.split else None,
            "_hubs": self.open_sites(hub_of).tolist(),
            "_objective": self.objective(hub_of),
        }

    # What a network costs, and what it breaks.

    def deliveries(self, hub_of: Ints) -> Deliveries:
        problem, customer = self.instance, np.arange(self.instance.size)
        if self.has_one_hub_per_node:
            site, share = hub_of[: problem.size] - problem.size, np.ones(problem.size)
        else:
            customer, site, share = self._shares(self.open_sites(hub_of))
        return Deliveries(customer, site, share, share * problem.demand[customer], problem.distance[customer, site])

    def breakdown(self, hub_of: Ints) -> dict[str, float]:
        problem, lanes = self.instance, self.deliveries(hub_of)
        parts = {
            "transport": problem.rate * (lanes.amount * np.where(lanes.distance < np.inf, lanes.distance, 0)).sum(),
            "sites": problem.fixed_cost[self.open_sites(hub_of)].sum(),
        }
        if problem.sizes:
            opened = self.open_sites(hub_of)
            parts[PART] = problem.sizes.cost_of(opened, self._loads(lanes)[opened])
        for name, part in problem.assignment_parts.items():
            parts[name] = (lanes.share * np.nan_to_num(part[lanes.customer, lanes.site], posinf=0)).sum()
        return {name: float(amount) for name, amount in parts.items()}

    def objective(self, hub_of: Ints) -> float:
        if self.instance.objective == "cost":
            return self.cost(hub_of)
        lanes = self.deliveries(hub_of)
        if self.instance.objective == "missed":
            return self._late(lanes)
        return float(lanes.distance.max(where=lanes.amount > 0, initial=0))

    @property
    def breaks_ties(self) -> bool:
        return self.instance.objective != "cost"

    def violations(self, hub_of: Ints) -> list[str]:
        problem, costs, lanes, opened = self.instance, self.costs, self.deliveries(hub_of), self.open_sites(hub_of)
        customers, sites, found = problem.customer_names, problem.site_names, []
        if problem.most_load is not None:
            load = self._loads(lanes)
            found += [
                f"Site {sites[site]} serves {load[site]:,.10g}, over its capacity of {costs.capacity[site]:,.10g}."
                for site in np.flatnonzero(load > costs.capacity * (1 + SLACK))
            ]
        if problem.num_hubs not in (None, len(opened)):
            found.append(f"The network has {len(opened)} sites, but must have {problem.num_hubs}.")
        found += [f"Site {sites[site]} must be open." for site in set(problem.forced_hubs).difference(opened.tolist())]
        found += [f"Site {sites[site]} may not be open." for site in opened[~costs.may_open[opened]]]
        for rule, rows in self._barred(lanes).items():
            pairs = zip(lanes.customer[rows], lanes.site[rows], strict=True)
            found += [f"Customer {customers[i]} may not use the site {sites[j]} ({rule})." for i, j in pairs]
        if costs.most_late is not None and (late := self._late(lanes)) > costs.most_late + SLACK * problem.demand.sum():
            found.append(
                f"{1 - late / problem.demand.sum():.4%} of the demand is served within {problem.max_distance:,.10g}, "
                f"below the service level of {problem.service_level:.4%}."
            )
        return found

    def require_possible(self) -> None:
        problem, costs, sites = self.instance, self.costs, np.flatnonzero(self.costs.may_open)
        for site in np.flatnonzero(costs.is_forced & ~costs.may_open):
            raise InfeasibleError(f"Site {problem.site_names[site]} must open, but no size is for it.")
        if len(sites) < (problem.num_hubs or 1):
            raise InfeasibleError(
                f"{problem.num_hubs or 1} sites are needed, but only {len(sites)} may open in a size."
            )
        demand, largest = problem.demand, np.sort(costs.capacity[sites])[::-1][: problem.num_hubs]
        if demand.sum() > largest.sum() * (1 + SLACK):
            which = "all sites" if problem.num_hubs is None else f"the {problem.num_hubs} largest sites"
            raise InfeasibleError(
                f"The capacities cannot serve the demand: it is {demand.sum():,.10g} in all, but {which} together "
                f"hold {largest.sum():,.10g}."
            )
        for customer in [] if problem.split else np.flatnonzero(demand > largest[0] * (1 + SLACK)):
            raise InfeasibleError(
                f"No site can serve {named([problem.customer_names[customer]])}: its demand is "
                f"{demand[customer]:,.10g}, and the largest capacity {largest[0]:,.10g}. --split (split=True) lets "
                "several sites share it."
            )
        # Most customers may use the first site, which spares a look at all pairs.
        doubtful = np.flatnonzero(costs.lanes(sites=sites[:1])[:, 0] == np.inf)
        pieces = (doubtful[piece] for piece in costs.pieces())
        stranded = [one for own in pieces for one in own[costs.lanes(own, sites).min(axis=1) == np.inf]]
        if stranded:
            within = f" within {problem.max_distance:,.10g}" if costs.reach < math.inf else ""
            raise InfeasibleError(
                f"No site can serve {named(problem.customer_names[one] for one in stranded)}: none that may open has "
                f"an open lane{within}."
            )
        if costs.most_late is not None:
            late = sum(demand[own][costs.are_late(own, sites).all(axis=1)].sum() for own in costs.pieces())
            if late > costs.most_late + SLACK * demand.sum():
                raise InfeasibleError(
                    f"Even with every site open, only {1 - late / demand.sum():.4%} of the demand is within "
                    f"{problem.max_distance:,.10g}."
                )

    @property
    def extensions(self) -> list[str]:
        return ["facilities"]

    # The figures of answers and maps.

    @cached_property
    def nodes(self) -> Nodes:
        problem, points = self.instance, (self.instance.customer_coordinates, self.instance.site_coordinates)
        demand = np.r_[problem.demand, np.zeros(len(problem.site_names))]
        coordinates = None if points[0] is None else np.r_[points]
        return Nodes((*problem.customer_names, *problem.site_names), demand, demand, coordinates, problem.geographic)

    @property
    def pairs(self) -> int:
        return self.instance.size

    @property
    def customers(self) -> Flags:
        return np.arange(self.size) < self.instance.size

    @property
    def absent_parts(self) -> tuple[str, ...]:
        return () if self.instance.rate else ("transport",)

    def distances_to_pivots(self) -> Floats:
        """From each node to some sites. A site's are estimated by way of a customer."""
        distance = self.instance.distance
        step, sample = -(-distance.shape[1] // MOST_PIVOTS), distance[:: -(-len(distance) // MOST_PIVOTS)]
        between = np.transpose([(sample + column[:, None]).min(axis=0) for column in sample.T[::step]])
        between[::step][np.diag_indices(between.shape[1])] = 0
        known = np.r_[distance[:, ::step], between]
        return np.minimum(known, 1.5 * known.max(where=known < np.inf, initial=0))

    def lanes(self, hub_of: Ints) -> Lanes:
        own = self.deliveries(hub_of)
        own = Deliveries(*(each[own.amount > 0] for each in own))
        lanes = np.zeros(len(own.site), LANE).view(np.recarray)
        lanes.start, lanes.end, lanes.kind = own.site + self.instance.size, own.customer, "delivery"
        lanes.flow, lanes.distance = own.amount, np.nan_to_num(own.distance, posinf=0)
        lanes.cost = self.instance.rate * lanes.flow * lanes.distance
        if (besides := self.instance.assignment_cost) is not None:
            lanes.cost += own.share * np.nan_to_num(besides[own.customer, own.site], posinf=0)
        return lanes

    def trunk_flows(self, hub_of: Ints) -> Floats:
        return np.zeros((0, 0))

    def hubs(self, hub_of: Ints) -> list[Hub]:
        lanes, opened, count = self.deliveries(hub_of), self.open_sites(hub_of), len(self.instance.site_names)
        np.maximum.at(furthest := np.zeros(count), lanes.site, self._lengths(lanes))
        served = np.bincount(lanes.site, minlength=count)
        return self._described(opened, served[opened], self._loads(lanes)[opened], furthest[opened])

    def distances(self, hub_of: Ints) -> Floats:
        np.maximum.at(longest := np.zeros(self.size), (lanes := self.deliveries(hub_of)).customer, self._lengths(lanes))
        return longest

    def distances_to_hubs(self, hub_of: Ints) -> Floats:
        return self.distances(hub_of)

    def weighted_mean_distance(self, hub_of: Ints) -> float:
        lanes = self.deliveries(hub_of)
        return float((lanes.amount * self._lengths(lanes)).sum() / (lanes.amount.sum() or 1))

    def feeders(self, hub_of: Ints) -> list[tuple[int, int, float]]:
        lanes = self.deliveries(hub_of)
        figures = (lanes.customer, lanes.site + self.instance.size, lanes.share)
        return list(zip(*(each.tolist() for each in figures), strict=True))

    def remarks(self, hub_of: Ints) -> list[str]:
        problem, sentences = self.instance, []
        if problem.split:
            several = int((np.bincount(self.deliveries(hub_of).customer) > 1).sum())
            sentences.append(f"Several sites share {several:,} of the {problem.size:,} customers.")
        if self.breaks_ties:
            sentences.append(f"The objective is the {self.objective_name}, which is {self.objective(hub_of):,.10g}.")
        return sentences

    @property
    def objective_name(self) -> str:
        beyond = f"demand beyond {self.instance.max_distance or 0:,.10g}"
        return {"cost": "cost", "worst": "longest distance", "missed": beyond}[self.instance.objective]

    @cached_property
    def _cheapest_first(self) -> Ints:
        sizes = self.instance.sizes
        order = np.argsort(self.instance.fixed_cost + (sizes.cost[:, 0] if sizes else 0), kind="stable")
        return order[self.costs.may_open[order]]

    @cached_property
    def _usual_cost(self) -> float:
        lanes = self.costs.lanes(sites=self._cheapest_first[:1])
        return float(lanes[lanes < np.inf].sum() + self.instance.fixed_cost.mean()) or 1.0

    @cached_property
    def _remembered(self) -> dict[bytes, tuple[Ints, Ints, Floats]]:
        return {}

    def _shares(self, opened: Ints) -> tuple[Ints, Ints, Floats]:
        """The best shares among these sites. If none keep the rules, each customer has its cheapest."""
        if (known := self._remembered.get(key := opened.tobytes())) is None:
            if sharing := self._best_sharing(opened):
                customer, place = np.nonzero(sharing.share.T > 0)
                known = customer, opened[place], sharing.share[place, customer]
            else:
                known = np.arange(self.instance.size), self.costs.cheapest(opened), np.ones(self.instance.size)
            if len(self._remembered) >= MOST_REMEMBERED:
                self._remembered.clear()
            self._remembered[key] = known
        return known

    def _best_sharing(self, opened: Ints) -> Sharing | None:
        problem, costs, is_late = self.instance, self.costs, self.costs.are_late(sites=opened).T
        service = None if costs.most_late is None else Service(is_late, costs.most_late)

        def within(radius: float) -> Sharing | None:
            cost = np.ascontiguousarray(replace(costs, radius=radius).lanes(sites=opened).T)
            if problem.objective == "missed":
                cost += overriding_price(cost, problem.demand) * is_late * problem.demand
            return share_out(cost, problem.demand, costs.capacity[opened], service)

        if problem.objective != "worst":
            return within(math.inf)
        distance = problem.distance[:, opened][problem.demand > 0]
        radii = [*np.unique(distance[distance >= distance.min(axis=1).max(initial=0)]).tolist(), math.inf]
        return within(radii[bisect.bisect_left(radii, True, hi=len(radii) - 1, key=lambda one: bool(within(one)))])

    def _loads(self, lanes: Deliveries) -> Floats:
        return np.bincount(lanes.site, lanes.amount, len(self.instance.site_names)).astype(np.float64)

    def _late(self, lanes: Deliveries) -> float:
        return float(lanes.amount[lanes.distance > self.costs.limit].sum())

    def _lengths(self, lanes: Deliveries) -> Floats:
        return np.where((lanes.amount > 0) & (lanes.distance < np.inf), lanes.distance, 0)

    def _closed(self, lanes: Deliveries) -> dict[str, Flags]:
        parts = self.instance.assignment_parts.items()
        return {"closed lane": lanes.distance == np.inf} | {
            name: part[lanes.customer, lanes.site] == np.inf for name, part in parts
        }

    def _barred(self, lanes: Deliveries) -> dict[str, Flags]:
        too_far = (lanes.distance > self.costs.reach) & (lanes.distance < np.inf) & (lanes.amount > 0)
        return self._closed(lanes) | {"max_distance": too_far}

    def _forbidden(self, hub_of: Ints) -> dict[str, Ints]:
        return {name: np.flatnonzero(rows) for name, rows in self._closed(self.deliveries(hub_of)).items()}
