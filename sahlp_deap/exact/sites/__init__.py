"""Proofs of facility location: a Lagrangian bound with branching on sites, and covers for the longest distance."""
