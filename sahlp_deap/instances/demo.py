"""A built-in network of 40 European cities. Places and populations are real; the rest is modelled."""

import numpy as np

from sahlp_deap.instances.geometry import great_circle
from sahlp_deap.problem.instance import Instance

# Latitude, longitude, and the city proper's approximate population in thousands, around 2021.
CITIES = {
    "Amsterdam": (52.37, 4.90, 880),
    "Athens": (37.98, 23.73, 640),
    "Barcelona": (41.39, 2.17, 1640),
    "Belgrade": (44.82, 20.46, 1200),
    "Berlin": (52.52, 13.40, 3680),
    "Birmingham": (52.48, -1.90, 1140),
    "Bordeaux": (44.84, -0.58, 260),
    "Brussels": (50.85, 4.35, 1220),
    "Bucharest": (44.43, 26.10, 1720),
    "Budapest": (47.50, 19.04, 1700),
    "Cologne": (50.94, 6.96, 1070),
    "Copenhagen": (55.68, 12.57, 640),
    "Dublin": (53.35, -6.26, 590),
    "Frankfurt": (50.11, 8.68, 760),
    "Glasgow": (55.86, -4.25, 630),
    "Hamburg": (53.55, 9.99, 1850),
    "Helsinki": (60.17, 24.94, 660),
    "Kraków": (50.06, 19.94, 800),
    "Lisbon": (38.72, -9.14, 550),
    "London": (51.51, -0.13, 8800),
    "Lyon": (45.76, 4.84, 520),
    "Madrid": (40.42, -3.70, 3300),
    "Marseille": (43.30, 5.37, 870),
    "Milan": (45.46, 9.19, 1370),
    "Munich": (48.14, 11.58, 1490),
    "Naples": (40.85, 14.27, 920),
    "Oslo": (59.91, 10.75, 700),
    "Paris": (48.86, 2.35, 2130),
    "Prague": (50.08, 14.44, 1300),
    "Riga": (56.95, 24.11, 610),
    "Rome": (41.90, 12.50, 2760),
    "Seville": (37.39, -5.98, 680),
    "Sofia": (42.70, 23.32, 1200),
    "Stockholm": (59.33, 18.07, 980),
    "Valencia": (39.47, -0.38, 790),
    "Vienna": (48.21, 16.37, 1920),
    "Vilnius": (54.69, 25.28, 560),
    "Warsaw": (52.23, 21.01, 1860),
    "Zagreb": (45.81, 15.98, 770),
    "Zürich": (47.38, 8.54, 420),
}


def demo() -> Instance:
    """The demo network. Flows follow a gravity model, and larger cities make dearer and roomier hubs.

    Everything is rounded, so that the instance is the same on every platform.
    """
    latitude, longitude, population = np.array(list(CITIES.values())).T
    points = np.column_stack([longitude, latitude])
    distance = great_circle(points).round()
    flow = (np.outer(population, population) / (200 * np.sqrt(distance + 100))).round()
    np.fill_diagonal(flow, 0)
    return Instance(
        flow,
        distance,
        fixed_cost=(1.2e7 + 2e5 * np.sqrt(population)).round(-4),
        capacity=(flow.sum() * (0.08 + 0.002 * np.sqrt(population))).round(-2),
        transfer=0.6,
        names=CITIES,
        coordinates=points,
        geographic=True,
        distance_unit="km",
    )
