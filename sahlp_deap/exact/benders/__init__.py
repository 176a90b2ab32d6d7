"""The bounds of multiple allocation: Benders decomposition of the path formulation."""
