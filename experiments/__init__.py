"""Benchmarks, the thesis's printed tables and our results."""
