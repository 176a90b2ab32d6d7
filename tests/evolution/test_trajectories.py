"""What one seed of the memetic GA does under each model. Stored runs are reused only while this stays the same.

If a pin no longer holds, raise the version of MEMETIC, and pin the new trajectories under that version.
"""

import hashlib

import numpy as np
import pytest

import sahlp_deap as sahlp
from sahlp_deap.evolution.algorithms import MEMETIC

MODELS = {
    "single": {},
    "counted": {"num_hubs": 6},
    "multiple": {"multiple_allocation": True},
    "direct": {"multiple_allocation": True, "direct": 1.6},
    "vehicles": {"trunk_vehicle": 900.0, "feeder_vehicle": 70.0},
    "facilities": {"collection": 0, "transfer": 0},
    "sizes": {"hub_sizes": [(900, 2e5), (1800, 3e5), (4000, 5e5)]},
    "deadline": {"max_transit": 1300},
    "share on time": {"max_transit": 900, "service_level": 0.85},
    "centre": {"objective": "worst", "num_hubs": 7},
    "sites": {},
    "sized sites": {"hub_sizes": [(3000, 1e5), (9000, 2e5)]},
    "shared sites": {"split": True, "max_distance": 250, "service_level": 0.7},
    "worst site": {"objective": "worst", "num_hubs": 7},
}
# By version, model and capacities: the cost, and a hash of each generation's best and mean cost and of the network.
# Without capacities, "facilities" goes to the solver of sites, whose version is that of `as_facilities`.
# So is that of the models with transit times.
PINS = {
    3: {
        ("single", False): (30441044.0, "5a26fea8"),
        ("single", True): (30615245.5, "3f8f579a"),
        ("counted", False): (30524477.0, "b86961c7"),
        ("counted", True): (31271504.0, "97d46d91"),
        ("multiple", False): (5881738.5, "c4e15067"),
        ("multiple", True): (5884433.5, "4e27a891"),
        ("direct", False): (5731954.1, "e23da91e"),
        ("direct", True): (5716033.4, "8595979c"),
        ("vehicles", False): (7948330.0, "314ace74"),
        ("vehicles", True): (11291580.0, "75f07258"),
        ("facilities", False): (38023182.0, "c8a0d497"),
        ("facilities", True): (38549511.0, "5badd2c9"),
        ("sizes", False): (7906133.5, "7c4fc631"),
        ("sizes", True): (7996426.0, "a641ae3b"),
        ("sized sites", False): (7614452.9, "73161411"),
        ("sized sites", True): (7485122.1, "e00b4f0d"),
        ("deadline", False): (6352410.5, "a0d3eabf"),
        ("deadline", True): (6414857.5, "74c24c6a"),
        ("share on time", False): (6529800.5, "77a68e88"),
        ("share on time", True): (6489689.0, "e0d8b6fb"),
        ("centre", False): (6892306.0, "a5137f2a"),
        ("centre", True): (6740942.0, "7b981f96"),
        ("sites", False): (5710124.5, "b875295f"),
        ("sites", True): (5617963.4, "322b4e14"),
        ("shared sites", False): (5710124.5, "e54aeed7"),
        ("shared sites", True): (5617963.4, "c9665944"),
        ("worst site", False): (7806948.6, "4e4d4430"),
        ("worst site", True): (7812707.3, "74a34f4b"),
    }
}


def network(model, capacitated):
    rng, size = np.random.RandomState(7), 64 if model in ("single", "counted", "facilities") or "site" in model else 30
    places, flow = rng.randint(0, 1000, (size, 2)), rng.randint(0, 20, (size, size))
    flow = np.diag(3 * flow.sum(axis=1)) if model == "facilities" else flow
    distance = abs(places[:, None] - places).sum(axis=2)
    capacity = flow.sum() * rng.randint(16, 22, size) / 100 if capacitated else None
    fixed_cost = flow.sum() * rng.randint(20, 40, size)
    if "site" in model:
        sites = (fixed_cost[:20] / 10, None if capacity is None else capacity[:20])
        return sahlp.Facilities(distance[:, :20], flow.sum(axis=1), *sites, **MODELS[model])
    options = {"transfer": 0.5, "time": distance, "trunk_time_factor": 0.7} | MODELS[model]
    return sahlp.Instance(flow, distance, fixed_cost, capacity, **options)


def trajectory(model, capacitated):
    result = sahlp.solve(network(model, capacitated), seed=1, generations=12)
    course = [(f"{record['min']:.9g}", f"{record['avg']:.9g}") for record in result.logbook]
    return round(result.cost, 2), hashlib.sha256(repr((course, result.allocation)).encode()).hexdigest()[:8]


@pytest.mark.parametrize("capacitated", [False, True])
@pytest.mark.parametrize("model", MODELS)
def test_a_seed_keeps_its_trajectory_within_a_version(model, capacitated):
    assert trajectory(model, capacitated) == PINS[MEMETIC.version][model, capacitated]
