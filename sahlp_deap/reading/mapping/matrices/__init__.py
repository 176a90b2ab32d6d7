"""Flows and distances as a matrix or a pivot table."""
