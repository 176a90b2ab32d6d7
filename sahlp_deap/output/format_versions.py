"""The versions of the formats that we store."""

from sahlp_deap.errors import InputError

FORMAT_VERSION = 1  # of MLflow's rows, result tables and solution files, but for these two:
RECORD_FORMAT = 3  # a row's record; 2 lacks the evaluations, and 1 also processor times and the population's mean
RUNS_FORMAT = 3  # runs.csv; 2 lacks the evaluations and moves, and 1 also the population's mean


def require_known_format(version: object, source: object, latest: int = FORMAT_VERSION) -> None:
    if str(version) not in map(str, range(1, latest + 1)):
        raise InputError(f"{source} has format {version}; this release reads up to {latest}. Upgrade it.")
