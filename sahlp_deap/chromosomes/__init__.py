"""The list and the set representation: compiled primitives, populations and DEAP individuals."""
