"""The travel times, from a table or from a speed."""

from sahlp_deap.compiled import Floats
from sahlp_deap.errors import InputError
from sahlp_deap.problem import checks
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.building.distances import distance_matrix, shortest_paths
from sahlp_deap.reading.mapping.parts import Mapping
from sahlp_deap.reading.options import Options


def time_matrix(mapping: Mapping, distance: Floats, options: Options, reading: Reading) -> Floats | None:
    assert mapping.roster
    if (speed := options.get("speed")) is not None:
        if mapping.time is not None:
            raise InputError("--times and --speed both give the travel times. Leave one of them out.")
        if checks.number("speed", speed) == 0:
            raise InputError("speed must be above 0.")
        return distance / speed
    if mapping.time is None:
        return mapping.saved.time if mapping.saved else None
    if options.get("shortest_paths"):
        return shortest_paths(mapping.time, mapping.roster, reading)[0]
    return distance_matrix(mapping, mapping.roster, None, options.get("keep_shortest", False), reading, "time")
