"""Fitness landscapes: how each operator sees a network's costs, and where local search ends."""
