"""The problem: an instance, its cost model, and both as the kernels see them."""
