"""The versions of the formats that we store."""

from sahlp_deap.errors import InputError

FORMAT_VERSION = 1  # of MLflow's rows, result tables and solution files, but for these two:
RECORD_FORMAT = 2  # a row's record; 1 lacks processor times and the population's mean
RUNS_FORMAT = 2  # runs.csv; 1 lacks the population's mean


def require_known_format(version: object, source: object, latest: int = FORMAT_VERSION) -> None:
    if str(version) not in map(str, range(1, latest + 1)):
        raise InputError(f"{source} has format {version}; this release reads up to {latest}. Upgrade it.")
