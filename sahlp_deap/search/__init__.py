"""Putting a search together from built-in operators and plug-ins: the toolbox, and `solve`."""
