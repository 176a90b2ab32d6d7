"""Putting the tables together into one network."""
