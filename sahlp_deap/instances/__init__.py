"""The named instances: the benchmarks, their best known costs, and the demo."""
