"""The problem: an instance, the cost of a network and its feasibility."""
