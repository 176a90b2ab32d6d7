"""What every model must answer, and the answers that most share. Other code asks a model, and never tests it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.problem.groups import Simpler
from sahlp_deap.problem.transit import Trips

# Lanes are the rows of a record array, since direct shipping has one for each pair. The kind is collection, transfer,
# distribution or direct. A lane that is paid by the vehicle has their number, and the share of them that it fills.
LANE = np.dtype(
    {
        "names": ["start", "end", "kind", "flow", "distance", "cost", "vehicles", "share_full"],
        "formats": ["i4", "i4", "O", "f8", "f8", "f8", "i8", "f8"],
    }
)
Lanes: TypeAlias = np.recarray[Any, Any]


HANDLING, LANE_COSTS = PAID_BY_THE_UNIT = ("handling", "lane costs")  # parts of the assignment cost
DIRECT = -1  # in place of a route's hubs
TIE_SHARE = 1e-9  # of an objective that is not money: the most that the cost adds to the fitness


class Nodes(NamedTuple):
    """What answers and maps show of each node."""

    names: tuple[str, ...]
    supply: Floats
    received: Floats
    coordinates: Floats | None
    geographic: bool


class Hub(NamedTuple):
    node: int
    served: int  # how many nodes, itself included
    load: float
    capacity: float | None  # its own or its size's, whichever is less
    cost: float  # with that of its size
    furthest: float  # of the distances to its nodes
    size: str | None = None


class Routes(NamedTuple):
    """The way of each pair with flow. A pair whose flow splits has several."""

    origin: Ints
    destination: Ints
    first: Ints
    last: Ints
    flow: Floats
    cost: Floats  # of transport


@dataclass(frozen=True)
class Model(ABC):
    """The costs and rules of one kind of problem, for one instance.

    A network is given as each node's hub. Tables by hub have the hubs in order.
    """

    instance: Any
    words: ClassVar[tuple[str, str]] = ("hub", "node")  # by which files call a hub, and a node that it serves
    service_limit: ClassVar[str] = "max_transit"  # the argument that a service level is about
    shows_nodes: ClassVar[bool] = True  # whether users see a network as each node's hub
    # Whether all of a node's flow goes through the one hub that a network gives it. If not, only the hubs matter.
    has_one_hub_per_node: ClassVar[bool] = True

    # What a network costs, and what it breaks.

    def cost(self, hub_of: Ints) -> float:
        is_forbidden = any(len(nodes) for nodes in self._forbidden(hub_of).values())
        return math.inf if is_forbidden else sum(self.breakdown(hub_of).values())

    def objective(self, hub_of: Ints) -> float:
        """The value that is minimised."""
        return self.cost(hub_of)

    @property
    def objective_name(self) -> str:
        return "cost"

    @property
    def breaks_ties(self) -> bool:
        """Whether the objective is not the cost, which then decides between networks of one value."""
        return False

    def fitness(self, hub_of: Ints) -> float:
        """The objective, in whose last digits the cost may break ties."""
        cost = self.cost(hub_of)
        return self.with_tie(self.objective(hub_of), cost) if self.breaks_ties and cost < math.inf else cost

    def with_tie(self, objective: float, cost: float) -> float:
        """The fitness of a network whose objective is not its cost."""
        tie = TIE_SHARE * cost / (cost + self._usual_cost)
        return objective * (1 + tie) if objective else tie * 1e-30

    @abstractmethod
    def breakdown(self, hub_of: Ints) -> dict[str, float]:
        """The cost by its parts. A forbidden assignment adds nothing, so that such a network still has its costs."""

    @abstractmethod
    def violations(self, hub_of: Ints) -> list[str]:
        """A sentence for each constraint that a network breaks."""

    # The figures of answers and maps.

    @abstractmethod
    def lanes(self, hub_of: Ints) -> Lanes:
        """Each direction between two places that carries flow. Their costs add up to the transport costs."""

    @abstractmethod
    def trunk_flows(self, hub_of: Ints) -> Floats:
        """The flow from each hub to each."""

    @abstractmethod
    def hubs(self, hub_of: Ints) -> list[Hub]:
        """Each hub's load and reach."""

    @abstractmethod
    def distances(self, hub_of: Ints) -> Floats:
        """The distance between each node and its hub; the longer way if the two differ, as for the limit on it."""

    @abstractmethod
    def feeders(self, hub_of: Ints) -> list[tuple[int, int, float]]:
        """Each node with each hub that it uses, and the share of all that it sends and receives."""

    @abstractmethod
    def distances_to_hubs(self, hub_of: Ints) -> Floats:
        """The distance from each node to its hub, as the table of nodes has it."""

    @abstractmethod
    def weighted_mean_distance(self, hub_of: Ints) -> float:
        """The mean distance between a node and its hub, in which each unit that it sends or receives counts once."""

    @abstractmethod
    def distances_to_pivots(self) -> Floats:
        """The distances from each node to a few hundred, by which a map places nodes that have no coordinates."""

    @property
    @abstractmethod
    def nodes(self) -> Nodes: ...

    @property
    def size(self) -> int:
        return len(self.nodes.names)

    @property
    @abstractmethod
    def customers(self) -> Flags:
        """The nodes whose hub matters: all but the sites of facility location."""

    def routes(self, hub_of: Ints) -> Routes | None:
        """Each pair's route, unless the allocation says it all."""
        return None

    def trips(self, hub_of: Ints) -> Trips | None:
        """Each pair's transit time, if the instance has times."""
        return None

    def direct_flows(self, hub_of: Ints) -> Floats | None:
        """The flow from each node to each that skips the hubs, if any may."""
        return None

    def remarks(self, hub_of: Ints) -> list[str]:
        """Sentences on a network that only this model has to say."""
        return []

    @property
    def details(self) -> dict[str, Any]:
        """What `solution.json` holds only for this model."""
        return {}

    @property
    def absent_parts(self) -> tuple[str, ...]:
        """The parts of the breakdown that this kind of problem does not have."""
        return ()

    @property
    def is_facility_location(self) -> bool:
        """Whether all that is paid is the way from the hubs to each node's own demand."""
        return False

    @property
    def has_vehicles(self) -> bool:
        """Whether some lanes are paid by the vehicle."""
        return False

    # Networks as users give them, and as we report them.

    @abstractmethod
    def as_allocation(self, given: Any) -> Ints:
        """Each node's hub, from any form of a network, or else an InputError."""

    @abstractmethod
    def as_network(self, given: Any) -> Ints:
        """An allocation in which every hub is its own hub, or else an InputError."""

    @abstractmethod
    def as_today(self, given: Any) -> tuple[Any, Ints, bool]:
        """The instance that costs today's network, that network, and whether only its hubs were given.

        Today's network has one hub for each node, and may have another number of hubs than is asked for.
        """

    @abstractmethod
    def in_scenario(self, flow: Floats) -> Any:
        """The instance with other flows or demands. Its rules stay, and the costs that are paid by the unit follow."""

    def as_built(self, hub_of: Ints) -> Any:
        """The instance in which each hub has the cost and the capacity of its size in this network, and no choice."""
        instance = self.instance
        if not instance.hub_sizes:
            return instance
        fixed_cost, capacity = instance.fixed_cost.copy(), instance.most_load.copy()
        for hub in self.hubs(hub_of):
            place = hub.node - (self.size - len(fixed_cost))  # sites follow the customers
            fixed_cost[place], capacity[place] = hub.cost, math.inf if hub.capacity is None else hub.capacity
        return instance.replace(fixed_cost=fixed_cost, capacity=capacity, hub_sizes=None)

    def allocation(self, hub_of: Ints) -> Ints:
        """The network in the form that is reported."""
        return hub_of

    def for_operators(self, networks: Ints) -> Ints:
        """Networks in the form in which users' operators get them."""
        return networks

    def reported(self, hub_of: Ints) -> dict[str, Any]:
        """The fields that a `Result` or a `Proof` has for a network."""
        objective = {"_objective": self.objective(hub_of)} if self.breaks_ties else {}
        return {"cost": self.cost(hub_of), "allocation": self.allocation(hub_of).tolist(), **objective}

    # What searches need to know.

    @abstractmethod
    def require_possible(self) -> None:
        """Refuse an instance that counting alone shows to be infeasible."""

    @property
    @abstractmethod
    def extensions(self) -> list[str]:
        """The names of what the instance has beyond the thesis's model."""

    @property
    def pairs(self) -> int:
        """About how many steps it takes to cost a network."""
        return self.size**2

    @property
    def is_large(self) -> bool:
        """Whether the model takes shortcuts in its search and its bounds, since it has too many nodes for less."""
        return False

    @property
    def simpler(self) -> Simpler | None:
        """A simpler instance whose best network is a good start for a search, if there is need of one."""
        return None

    @property
    def is_linear(self) -> bool:
        """Whether it is a hub network in which no cost depends on the hubs of two nodes."""
        return False

    @property
    def _usual_cost(self) -> float:
        """About what networks cost, for a model that breaks ties."""
        return 1.0

    def _described(self, hubs: Ints, served: Any, loads: Floats, furthest: Any) -> list[Hub]:
        """The figures of these hubs, or of these sites counted from 0."""
        instance, sizes, names = self.instance, self.instance.sizes, [None] * len(hubs)
        capacity = np.full(len(hubs), np.inf) if instance.capacity is None else instance.capacity[hubs]
        cost = instance.fixed_cost[hubs]
        if sizes:
            chosen = hubs, sizes.holding(hubs, loads)
            capacity, cost = np.minimum(capacity, sizes.capacity[chosen]), cost + sizes.cost[chosen]
            names = [instance.hub_sizes[place].name if place >= 0 else None for place in sizes.listed[chosen]]
        nodes = hubs + self.size - len(instance.fixed_cost)
        limit = [None if one == math.inf else one for one in capacity.tolist()]
        figures = (nodes, served, loads, limit, cost, furthest, names)
        return list(map(Hub, *(np.asarray(each).tolist() for each in figures)))

    @abstractmethod
    def _forbidden(self, hub_of: Ints) -> dict[str, Ints]:
        """For each part of the assignment cost, the nodes whose hub it forbids."""


def joined(*lanes: Lanes) -> Lanes:
    return np.concatenate(lanes).view(np.recarray)


def rescaled(parts: dict[str, Floats], units: Floats, usual: Floats) -> dict[str, Floats]:
    """The parts of an assignment cost when each node has these units in place of its usual ones."""
    factors = (units / np.where(usual > 0, usual, 1))[:, None]
    return {
        name: np.multiply(part, factors, out=part.copy(), where=part < np.inf) if name in PAID_BY_THE_UNIT else part
        for name, part in parts.items()
    }
