"""Instances by name."""

from typing import Any

from sahlp_deap.errors import unknown
from sahlp_deap.instances.benchmarks import load_benchmark
from sahlp_deap.instances.catalogue import catalogue
from sahlp_deap.instances.demo import demo
from sahlp_deap.problem.instance import Instance


def load(source: str, **options: Any) -> Instance:
    instance = demo() if source == "demo" else load_benchmark(source)
    if instance is None:
        raise unknown("instance", source, catalogue())
    return instance
