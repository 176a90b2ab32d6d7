"""Operators that misbehave, for sweeps to name."""

import os
import sys
import time
from pathlib import Path


def fail(individual):
    raise RuntimeError("a bug in my operator")


def crash(individual):
    os._exit(1)


def mark(individual):
    Path("marked").touch()
    return (individual,)


def wait(individual):
    """Holds its job until the test says go."""
    Path("waiting").touch()
    Path(f"{os.getpid()}.waits").touch()
    if "mlflow" in sys.modules:
        Path("loaded mlflow").touch()
    while not Path("go").exists():
        time.sleep(0.02)
    return (individual,)


def meet(individual):
    """Goes on only once two processes are at work."""
    Path(f"{os.getpid()}.pid").touch()
    while len(list(Path().glob("*.pid"))) < 2:
        time.sleep(0.02)
    return (individual,)


def one_hub(instance):
    return [0] * instance.size


def takes_any(instance, params):
    return [0] * instance.size
