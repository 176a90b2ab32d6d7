"""Multiple allocation: default searches and proofs on every named instance, and proofs on larger ones."""

from typing import Any

import sahlp_deap as sahlp
from experiments.benchmarks.ledger import measure_missing
from experiments.benchmarks.memetic import known
from experiments.benchmarks.networks import CASES
from sahlp_deap.instances.catalogue import catalogue, families

NAMED = families()["multiple-allocation"]
LARGER = [name for name in CASES if name.startswith(("beijing196", "beijing361"))]


def proof(name: str) -> dict[str, Any]:
    instance = CASES[name].load().replace(multiple_allocation=True) if name in CASES else sahlp.load(name)
    found = sahlp.certify(instance, 60 if name in NAMED else 240, progress=False)
    return {
        "nodes": instance.size,
        "cost": round(found.cost, 4),
        "lower_bound": round(found.lower_bound, 4),
        "proven": found.proven,
        "seconds": round(found.seconds, 2),
    }


def main() -> None:
    searches = measure_missing("multiple_searches", NAMED, known)
    proofs = measure_missing("multiple_proofs", [*NAMED, *LARGER], proof)
    table = searches.join(proofs[["proven", "seconds"]])
    groups = table.groupby([[catalogue()[name].family == "ma-ap-capacitated" for name in table.index], "nodes"])
    figures = {"hits": "sum", "longest_seconds_to_optimum": "max", "mean_seconds": "mean", "proven": "sum"}
    print(groups.agg({"nodes": "size", **figures, "seconds": "max"}).to_string(), proofs.loc[LARGER], sep="\n")


if __name__ == "__main__":
    main()
