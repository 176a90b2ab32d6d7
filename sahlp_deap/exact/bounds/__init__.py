"""Lower bounds on the networks of a region. docs/proof-method.md has the mathematics, in these names."""
