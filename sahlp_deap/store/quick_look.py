"""A first look at a store, without the seconds that it takes to load MLflow. Only a hint."""

import sqlite3
from contextlib import closing

from sahlp_deap.store.location import database_of
from sahlp_deap.store.rows import IDENTITY_TAG

QUERY = """
    SELECT tags.value, max(CAST(params.value AS INTEGER))
    FROM runs JOIN tags USING (run_uuid) JOIN params USING (run_uuid)
    WHERE tags.key = ? AND params.key = 'runs' AND status = 'FINISHED' AND lifecycle_stage = 'active'
    GROUP BY tags.value
"""


def likely_runs(uri: str) -> dict[str, int]:
    """How many runs each configuration seems to have, by its identity. Empty if we cannot tell."""
    if (database := database_of(uri)) is None or not database.is_file():
        return {}
    try:
        with closing(sqlite3.connect(database, timeout=0)) as connection:
            return dict(connection.execute(QUERY, [IDENTITY_TAG]))
    except sqlite3.Error:
        return {}
