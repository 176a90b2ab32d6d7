"""Wall time of whole commands: `make bench-commands`. Name other checkouts, and they take turns with this one."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import median

ROOT = Path(__file__).resolve().parents[2]
TURNS = 3
SWEEP = ["run", "-m", "ga=1,2,3", "rep=set,list"]
SOLVE = ["solve", "--nodes", "examples/depots.csv", "--flows", "examples/shipments.csv", "--transfer", "0.6"]


def turn(checkout: Path) -> Iterator[tuple[str, float]]:
    """With the `sahlp` of the checkout's own .venv."""
    sahlp = shutil.which("sahlp", path=os.pathsep.join(str(checkout / ".venv" / name) for name in ("bin", "Scripts")))
    assert sahlp, f"{checkout} is not installed"

    def timed(folder: Path, *arguments: str, **environment: str) -> float:
        start = time.perf_counter()
        subprocess.run([sahlp, *arguments], cwd=folder, env=os.environ | environment, capture_output=True, check=True)
        return time.perf_counter() - start

    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        yield "the main sweep, new store", timed(Path(first), *SWEEP)
        yield "with runs=1, new store", timed(Path(second), *SWEEP, "runs=1")
        yield "again, with nothing to do", timed(Path(first), *SWEEP)
        yield "the first solve", timed(ROOT, *SOLVE, "--certify", "--out", first)
        yield "--help", timed(ROOT, "--help")
        yield "completing a command", timed(ROOT, "-sc", "query=bash", COMP_LINE="sahlp so")
        yield "completing a key", timed(ROOT, "-sc", "query=bash", COMP_LINE="sahlp run -m ga=1,2 re")


def main(checkouts: list[Path]) -> None:
    seconds: dict[str, dict[Path, list[float]]] = defaultdict(lambda: defaultdict(list))
    for _ in range(TURNS):
        for command in zip(*map(turn, checkouts), strict=True):  # side by side, so that they meet the same noise
            for checkout, (name, taken) in zip(checkouts, command, strict=True):
                seconds[name][checkout].append(taken)
    print("Seconds, by the median and the range:", *checkouts)
    for name, each in seconds.items():
        print(f"{name:28}", *(f"{median(one):6.2f} ({min(one):.2f} to {max(one):.2f})" for one in each.values()))


if __name__ == "__main__":
    main([ROOT, *(Path(name).resolve() for name in sys.argv[1:])])
