"""Flows and distances as rows of an origin, a destination and a value."""
