"""The sentences that open the report. Each is computed from the runs, and left out if they cannot tell."""

from collections import Counter

import numpy as np

from sahlp_deap.analysis.runs.samples import Sample, grouped
from sahlp_deap.analysis.statistics.comparisons import Comparison, name_of_test, tested
from sahlp_deap.analysis.statistics.ranked_methods import rank, why_unranked
from sahlp_deap.analysis.thesis import readings
from sahlp_deap.analysis.thesis.printed import bearing_on_thesis
from sahlp_deap.errors import counted, listed
from sahlp_deap.evolution.algorithms import is_own
from sahlp_deap.instances.catalogue import catalogue

FACTOR_NAMES = {"ga": "the GA", "rep": "the representation", "rates": "the rates", "baseline": "the other methods"}


def findings(main: list[Sample], samples: list[Sample], comparisons: list[Comparison], test: str) -> list[str]:
    found = [
        _best_method(main, test),
        _by_reading(bearing_on_thesis(samples)),
        _what_matters(comparisons),
        _optima(samples),
    ]
    is_budgeted = any(one.parameters.get("max_evaluations") for one in samples)
    return list(filter(None, found)) + (flattered_by_evaluations(samples) if is_budgeted else [])


def flattered_by_evaluations(samples: list[Sample]) -> list[str]:
    """A warning on the methods that do much of their work without evaluations, if there are any."""
    parts = []
    for variant, group in grouped(samples, "variant").items():
        moves, evaluations = (sum(np.nansum(one.runs[key]) for one in group) for key in ("moves", "evaluations"))
        if moves:
            parts.append(f"{variant} prices {moves / evaluations:,.0f} moves for each evaluation")
        elif is_own(group[0].parameters.get("improvement", "")):
            parts.append(f"{variant} has an improvement of its own, whose work is not counted")
    warning = "A budget of evaluations flatters local search, which prices moves without them"
    return [f"{warning}: {listed(parts, 600)}. Compare such methods at equal processor time."] if parts else []


def _best_method(samples: list[Sample], test: str) -> str:
    if len({one.instance for one in samples}) == 1:
        return _best_on_one_instance(samples, test)
    if not (ranked := rank(samples)):
        return " ".join(why_unranked(samples))
    methods, ranking, left_out = ranked
    over = f"Over {ranking.instances} instances"
    if ranking.is_significant:
        level = ranked.level_with_leader
        lead = f"but cannot be told from {listed(level)}" if level else "significantly ahead of every other method"
        verdict = f"{over}, {methods[ranking.leader]} ranks first, {lead}."
        if len(methods) > 2:
            last = [methods[place] for place in np.flatnonzero(ranking.ranks == ranking.ranks.max())]
            verdict += f" The last place goes to {listed(last, separator=' and ')}."
    else:
        verdict = f"{over}, the methods' ranks do not differ significantly."
    return " ".join([verdict, ranking.describe(), *left_out])


def _best_on_one_instance(samples: list[Sample], test: str) -> str:
    best, *rest = sorted(samples, key=lambda one: one.costs.mean())
    opening = f"On {best.instance}, {best.variant} has"
    if not rest:
        return f"{opening} a mean cost of {best.costs.mean():,.2f}."
    tests = tested([(best, other, "") for other in rest], test)
    if all(one.difference.identical for one in tests):
        return f"On {best.instance}, every run of every method ends at {best.costs.min():,.2f}."
    level = [one.b.variant for one in tests if one.verdict != "a"]
    lead = f"but cannot be told from {listed(level)}" if level else "significantly below every other method"
    return f"{opening} the lowest mean cost, {best.costs.mean():,.2f}, {lead} ({name_of_test(test)})."


def _by_reading(samples: list[Sample]) -> str:
    rankings = readings.rankings(readings.by_crossover(samples)).values()
    if not rankings:
        return ""
    parts = []
    for place, extreme in (("first", np.min), ("last", np.max)):
        gas = Counter(int(ga) + 1 for one in rankings for ga in np.flatnonzero(one.ranks == extreme(one.ranks)))
        parts.append(f"{place} place goes to " + " and ".join(f"GA-{ga} in {count}" for ga, count in gas.most_common()))
    return f"Of {len(rankings)} readings of the thesis's crossovers, the {parts[0]}; the {parts[1]}."


def _what_matters(comparisons: list[Comparison]) -> str:
    made = [one for one in comparisons if one.verdict != "too few runs"]
    parts = [
        f"{sum(one.verdict in ('a', 'b') for one in group):,} of {len(group):,} for {FACTOR_NAMES.get(factor, factor)}"
        for factor, group in grouped(made, "factor").items()
    ]
    where = (
        "Against the baseline" if made and made[0].factor == "baseline" else "Where two samples differ in one respect"
    )
    chance = "Chance alone gives one or more on up to 1 instance in 20."
    return f"{where}, {name_of_test(made[0].test)} finds a difference in {listed(parts, 600)}. {chance}" if made else ""


def _optima(samples: list[Sample]) -> str:
    known = grouped([one for one in samples if one.instance in catalogue()], "instance")
    missed = [name for name, group in known.items() if not any(one.hits for one in group)]
    if not known:
        return ""
    reached = f"The best known cost is reached on {len(known) - len(missed)} of {counted(len(known), 'instance')}"
    return f"{reached}; no run reaches it on {listed(missed)}." if missed else f"{reached}."
