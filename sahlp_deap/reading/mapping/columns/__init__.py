"""Which column has which role, by its heading and its values."""
