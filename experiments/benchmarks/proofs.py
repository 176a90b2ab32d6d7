"""`certify` on every named instance, against the textbook formulation."""

from typing import Any

import sahlp_deap as sahlp
from experiments.benchmarks import textbook
from experiments.benchmarks.ledger import measure_missing
from experiments.benchmarks.memetic import FIRST
from sahlp_deap.instances.catalogue import catalogue, families


def measure(name: str) -> dict[str, Any]:
    instance = sahlp.load(name)
    proof = sahlp.certify(instance, time_limit=120 if instance.size <= 50 else 900, progress=False, threads=1)
    return {
        "nodes": instance.size,
        "cost": round(proof.cost, 4),
        "lower_bound": round(proof.lower_bound, 4),
        "proven": proof.proven,
        "seconds": round(proof.seconds, 2),
    }


def main() -> None:
    table = measure_missing("proofs", [*FIRST, *families()["cab-p-median"]], measure)
    table["family"] = [catalogue()[name].family for name in table.index]
    groups = table.groupby(["family", "nodes"])
    print(groups.agg(instances=("proven", "size"), proven=("proven", "sum"), slowest=("seconds", "max")))
    for name, each in (("certify", table.loc[textbook.CAPACITATED]), ("HiGHS", textbook.results())):
        print(f"Capacitated, 40 and 50 nodes: {name} proves {each['proven'].sum()} in {each['seconds'].sum():.1f} s.")


if __name__ == "__main__":
    main()
