"""Creation, selection, crossover, mutation, repair and local search, as kernels."""
