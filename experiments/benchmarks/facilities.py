"""`make bench-facilities`: the public benchmarks against their published values, and p-medians beside other tools."""

import importlib.util
import time
from typing import Any

import numpy as np

import sahlp_deap as sahlp
from experiments.benchmarks.facility_files import problem_of, published
from experiments.benchmarks.ledger import measure_missing
from experiments.benchmarks.networks import or_library, sample
from experiments.benchmarks.probes import peak_megabytes

# By a word of the row's name, of which the first counts: the tolerance and the seconds of a search, and of a proof.
LIMITS = {
    "i300_1": (0.003, 60, 30),
    "gs250a": (0.0005, 30, 30),
    "usa13509": (0.002, 120, 120),
    "pcb3038": (0.0005, 30, 300),
    "u1060": (0.01, 30, 20),
    "p-centre": (0, 30, 30),
    "max-cover": (0.002, 60, 30),
    "": (0.0005, 30, 60),
}
LARGE = """from experiments.benchmarks.facility_files import generated
proof = sahlp.certify(generated(20_000, 60, {}), 30)
print(round(100 * proof.gap, 4), round(proof.seconds, 1))"""
RIVAL_SECONDS, RESTARTS = 30, 10
OPTIMA = {1: 5819, 5: 1355, 15: 1729, 25: 1828, 33: 4700, 39: 9423}  # as the OR-Library publishes them
METHODS: dict[str, dict[str, Any]] = {f"GA-{ga}": {"ga": ga} for ga in (1, 2, 3)}
METHODS["no crossover"] = {"ga": 2, "crossover_rate": 0}


def search_and_proof(name: str) -> dict[str, Any]:
    """The search ends once it is within the tolerance. Percentages of maximal covering are of the covered demand."""
    row = published().loc[name]
    problem, (tolerance, search_seconds, proof_seconds) = problem_of(row), next(LIMITS[k] for k in LIMITS if k in name)
    best = problem.demand.sum() - row.value if row.problem == "max-cover" else row.value
    found = sahlp.solve(problem, time_limit=search_seconds, target=best + tolerance * row.value, patience=None)
    proof = sahlp.certify(problem, proof_seconds, progress=False)
    assert proof.lower_bound <= best + 0.01
    return {
        "search_above_percent": round(100 * (found.objective - best) / row.value, 4),
        "search_seconds": round(found.seconds, 1),
        "proof_above_percent": round(100 * (proof.objective - best) / row.value, 4),
        "gap_percent": round(100 * (proof.objective - proof.lower_bound) / row.value, 4),
        "proven": proof.proven,
        "proof_seconds": round(proof.seconds, 1),
    }


def large(seed: str) -> dict[str, Any]:
    peak, text = peak_megabytes(LARGE.format(seed))
    return dict(zip(("gap_percent", "seconds"), text.split(), strict=True)) | {"peak_megabytes": peak}


def beside_others(name: str) -> dict[str, Any]:
    """FasterPAM gets ten random starts, and spopt's model goes to HiGHS with a time limit."""
    import kmedoids
    import pulp
    from spopt.locate import PMedian

    is_graph = name.startswith("pmed")
    problem = sahlp.load(sample(f"pmed/{name}.txt")) if is_graph else problem_of(published().loc[name])
    best = OPTIMA[int(name[4:])] if is_graph else published().loc[name].value
    distance, count, began = np.array(problem.distance), problem.num_hubs, time.perf_counter()
    theirs = min(kmedoids.fasterpam(distance, count, random_state=seed).loss for seed in range(RESTARTS))
    seconds = time.perf_counter() - began
    row = {
        "fasterpam_seconds": round(seconds, 2),
        "fasterpam_above_percent": round(100 * (theirs / best - 1), 3),
        "ours_then_above_percent": round(100 * (sahlp.solve(problem, time_limit=seconds).cost / best - 1), 3),
        "certify_seconds": round(sahlp.certify(problem, progress=False).seconds, 1) if is_graph else None,
        "spopt_seconds": None,
        "spopt_proven": None,
    }
    if is_graph:
        began, model = time.perf_counter(), PMedian.from_cost_matrix(distance, np.ones(len(distance)), count)
        model.problem.solve(pulp.HiGHS(msg=False, timeLimit=RIVAL_SECONDS))
        row["spopt_seconds"] = round(time.perf_counter() - began, 1)
        row["spopt_proven"] = model.problem.sol_status == pulp.LpSolutionOptimal
    return row


def thesis_gas(name: str) -> dict[str, Any]:
    network, method = name.split(maxsplit=1)
    instance = or_library(number := int(network.removeprefix("pmed")))
    gaps = np.array(
        [sahlp.solve(instance, seed=seed, **METHODS[method]).cost / OPTIMA[number] - 1 for seed in range(30)]
    )
    figures = {"mean_gap_percent": gaps.mean(), "standard_error": gaps.std(ddof=1) / len(gaps) ** 0.5}
    return {"hits": int((gaps == 0).sum()), **{key: round(100 * value, 3) for key, value in figures.items()}}


def main() -> None:
    print(measure_missing("facility_gas", [f"pmed{k} {method}" for k in (1, 5) for method in METHODS], thesis_gas))
    print(measure_missing("facility_benchmarks", published().index, search_and_proof).to_string())
    print(measure_missing("facility_large", map(str, range(4)), large))
    if not all(map(importlib.util.find_spec, ("spopt", "kmedoids"))):
        raise SystemExit("Install spopt and kmedoids for the comparison with them.")
    names = ["pmed1", "pmed15", "pmed25", "p-median rl1304 50", "p-median pcb3038 100", "p-median pcb3038 500"]
    print(measure_missing("facility_rivals", names, beside_others).to_string())


if __name__ == "__main__":
    main()
