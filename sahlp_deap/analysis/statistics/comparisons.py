"""Which samples are compared: those of one instance that differ in just one respect."""

import itertools
from typing import NamedTuple

from sahlp_deap.analysis.runs.choosing import baselines
from sahlp_deap.analysis.runs.samples import RATE_KEYS, Sample, defaults, grouped, operators
from sahlp_deap.analysis.statistics.significance import Difference, TTest, difference, holm
from sahlp_deap.errors import named
from sahlp_deap.evolution.algorithms import MEMETIC, RATES, is_own
from sahlp_deap.evolution.built_in import BUILT_IN
from sahlp_deap.evolution.settings import BUDGETS, unread_keys
from sahlp_deap.output.format_versions import FORMAT_VERSION
from sahlp_deap.output.spreadsheets import to_csv, versioned_csv

# The tests that a report may choose, each with Holm's correction; and the thesis's, which has none.
TESTS = {"welch": "Welch's test", "student": "Student's test", "mann-whitney": "Mann and Whitney's test"}
UNCORRECTED = "uncorrected"


def name_of_test(test: str) -> str:
    return f"{TESTS[test]} with Holm's correction" if test in TESTS else "Student's test without a correction"


class Comparison(NamedTuple):
    """Two samples of one instance, what they differ in, all their tests, and the test that gives the verdict."""

    a: Sample
    b: Sample
    factor: str
    difference: Difference
    holm_p: dict[str, float]  # by test
    test: str

    @property
    def pair(self) -> str:
        return f"{self.a.variant} vs {self.b.variant}"

    @property
    def verdict(self) -> str:
        return self.verdict_by(self.test)

    @property
    def better(self) -> str:
        return {"a": self.a.variant, "b": self.b.variant}.get(self.verdict, self.verdict)

    def verdict_by(self, test: str) -> str:
        """Which sample is better at 95%: "a", "b", "not significant", "identical" or "too few runs"."""
        p = self.difference.student.p if test == UNCORRECTED else self.holm_p[test]
        return self.difference.verdict(p, by_ranks=test == "mann-whitney")


def compare(samples: list[Sample], baseline: str | None = None, test: str = UNCORRECTED) -> list[Comparison]:
    """Test the pairs that differ in one respect, or all against a baseline. Holm's correction is by instance."""
    bases, found = {} if baseline is None else baselines(samples, baseline), []
    for instance, rivals in grouped(samples, "instance").items():
        if baseline is None:
            found += tested(_pairs(rivals), test)
        elif base := bases.get(instance):
            found += tested([(one, base, "baseline") for one in rivals if one is not base], test)
    return found


def untested(samples: list[Sample], comparisons: list[Comparison]) -> list[str]:
    """A sentence on the samples that have rivals and no test, if there are any."""
    paired = {side for one in comparisons for side in (one.a, one.b)}
    alone = [
        one
        for rivals in grouped(samples, "instance").values()
        if len(rivals) > 1
        for one in rivals
        if one not in paired
    ]
    if not alone:
        return []
    names = named(grouped(alone, "variant"))
    if any(one.factor == "baseline" for one in comparisons):
        return [f"The baseline has no runs on {named(grouped(alone, 'instance'))}, so nothing is tested there."]
    return [
        f"No test for {names}: each differs from every other in several respects. A baseline tests all against one."
    ]


def tested(pairs: list[tuple[Sample, Sample, str]], test: str = UNCORRECTED) -> list[Comparison]:
    """Test pairs of samples of one instance, with Holm's correction over them."""
    differences = [difference(a.costs, b.costs) for a, b, _ in pairs]
    each = [(one.welch.p, one.student.p, one.mann_whitney_p) for one in differences]
    corrected = zip(*(holm(list(p_values)) for p_values in zip(*each, strict=True)), strict=True)
    return [
        Comparison(*pair, found, dict(zip(TESTS, p_values, strict=True)), test)
        for pair, found, p_values in zip(pairs, differences, corrected, strict=True)
    ]


def ttests_csv(comparisons: list[Comparison], seconds: list[float] | None = None) -> str:
    """The comparisons as CSV. `seconds` has the processor time of each, if they are not made at the runs' ends."""
    header = ["instance", "ga_a", "rep_a", "ga_b", "rep_b", "factor"]
    header += [f"{name}_{side}" for side in "ab" for name in ("setting", *RATE_KEYS, "runs", "mean")]
    header += ["difference", *(f"{test}_{name}" for test in ("student", "welch") for name in TTest._fields)]
    header += ["student_holm_p", "welch_holm_p", "mann_whitney_p", "a12", "better", "better_welch_holm"]
    header += ["mann_whitney_holm_p"]
    if seconds is None:
        return versioned_csv(header, map(_row, comparisons))
    rows = ([*_row(one), FORMAT_VERSION, at] for one, at in zip(comparisons, seconds, strict=True))
    return to_csv([*header, "format_version", "seconds"], rows)


def _row(one: Comparison) -> list[object]:
    methods = [(side.ga, side.parameters["rep"]) for side in (one.a, one.b)]
    row: list[object] = [one.a.instance, *methods[0], *methods[1], one.factor]
    for side in (one.a, one.b):
        row += [
            side.shown_setting,
            *(side.parameters[key] for key in RATE_KEYS),
            len(side.costs),
            float(side.costs.mean()),
        ]
    tests = one.difference
    row += [tests.mean, *tests.student, *tests.welch, one.holm_p["student"], one.holm_p["welch"]]
    row += [tests.mann_whitney_p, tests.a12, one.verdict_by(UNCORRECTED), one.verdict_by("welch")]
    return [*row, one.holm_p["mann-whitney"]]


def _pairs(rivals: list[Sample]) -> list[tuple[Sample, Sample, str]]:
    pairs = [(a, b, factor) for a, b in itertools.combinations(rivals, 2) if (factor := _factor(a, b))]
    # GAs under different named rates can share a value by chance; prefer the rival with the same name.
    alike = {
        (one, other.parameters["ga"])
        for a, b, factor in pairs
        if factor == "ga" and a.setting == b.setting
        for one, other in ((a, b), (b, a))
    }
    return [
        (a, b, factor)
        for a, b, factor in sorted(pairs, key=lambda pair: pair[2] != "rep")
        if factor != "ga" or a.setting == b.setting or not {(a, b.parameters["ga"]), (b, a.parameters["ga"])} <= alike
    ]


def _factor(a: Sample, b: Sample) -> str | None:
    first, second = (operators(side.parameters["ga"]) | side.parameters for side in (a, b))
    differing = {key for key in first | second if first.get(key, "") != second.get(key, "")}
    if first["ga"] == second["ga"] == MEMETIC.name and a.version != b.version and len(differing) > 1:
        return None
    # The default limits give way to a budget, which is then the one thing that differs.
    differing -= {"max_generations", "patience"} - a.changes.keys() - b.changes.keys()
    is_named = a.ga_file != b.ga_file
    if is_named or differing & {"ga", *BUILT_IN}:
        # Its version follows from those, and so do the keys that only one side reads or that a name stands for.
        one_sided = {key for key in first.keys() ^ second.keys() if key.startswith("params.")}
        differing -= {"algorithm", *one_sided, *(unread_keys(first) ^ unread_keys(second))}
    if is_named:
        differing -= {*a.ga_file_keys, *b.ga_file_keys} - {"rep"}
        if "ga" not in differing:
            return None if differing else "ga"
    if "ga" in differing:
        if is_own(first["ga"]) or is_own(second["ga"]):
            return None if differing & {"time_limit", "target", "base_seed", *BUDGETS} else "ga"
        # Each GA brings its own operators and rates.
        for rates in RATES:
            usual = [
                operators(ga) | defaults(ga, rates, one.version) for one, ga in ((a, first["ga"]), (b, second["ga"]))
            ]
            sides = list(zip((first, second), usual, strict=True))
            if all(not own or side.get(key) == own.get(key) for side, own in sides for key in differing - {"ga"}):
                return "ga"
        return None
    factors = {"rates" if key in RATE_KEYS else key for key in differing}
    return factors.pop() if len(factors) == 1 else None


class Wins(NamedTuple):
    comparisons: list[Comparison]  # of one pair of methods, on one family of instances

    @property
    def first(self) -> Comparison:
        return self.comparisons[0]

    @property
    def significant(self) -> int:
        return self.judged("a") + self.judged("b")

    @property
    def after_holm(self) -> int:
        return sum(one.verdict_by("welch") in ("a", "b") for one in self.comparisons)

    def judged(self, verdict: str) -> int:
        return sum(one.verdict == verdict for one in self.comparisons)


def count_wins(comparisons: list[Comparison]) -> list[Wins]:
    return [Wins(group) for group in grouped(comparisons, lambda one: (one.a.family, one.pair)).values()]
