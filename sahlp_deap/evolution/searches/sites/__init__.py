"""Searching for the sites of facility location. Its operators work on sets of open sites."""
