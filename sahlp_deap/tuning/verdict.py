"""Whether the tuned setting beats the default, on runs that the search has not seen."""

from statistics import fmean

from sahlp_deap.analysis.runs.samples import sample_of
from sahlp_deap.analysis.statistics.significance import difference, holm, p_value
from sahlp_deap.errors import listed
from sahlp_deap.output.terminal import Table, figure
from sahlp_deap.store.records import Record

WORDS = {"a": "tuned", "b": "default"}


def judge(tuned: list[Record], default: list[Record]) -> tuple[Table, str]:
    """Test the tuned setting against the default: by Welch's test on each instance, with Holm's correction."""
    pairs = [(sample_of(a), sample_of(b)) for a, b in zip(tuned, default, strict=True)]
    differences = [difference(a.costs, b.costs) for a, b in pairs]
    p_values = holm([one.welch.p for one in differences])
    verdicts = [one.verdict(p) for one, p in zip(differences, p_values, strict=True)]
    rows = [
        [
            *(a.instance, WORDS.get(verdict, verdict), figure(a.costs.mean()), figure(b.costs.mean())),
            *(f"{a.costs.mean() / (b.costs.mean() or 1) - 1:+.3%}", p_value(p)),
            *(figure(side.runs["seconds"].mean(), ".3g") for side in (a, b)),
        ]
        for (a, b), verdict, p in zip(pairs, verdicts, p_values, strict=True)
    ]
    header = ["instance", "better", "tuned mean", "default mean", "change", "Holm p", "tuned s", "default s"]
    wins, losses = (
        [a.instance for (a, _), verdict in zip(pairs, verdicts, strict=True) if verdict == side] for side in "ab"
    )
    gain = (
        f"The tuned setting is significantly better on {listed(wins)}."
        if wins
        else "There is no significant gain over the default."
    )
    loss = f" It is significantly worse on {listed(losses)}." if losses else ""
    return Table("Tuned against default", header, rows, 2), gain + loss


def relative_cost(tuned: list[Record], default: list[Record]) -> float:
    """The tuned setting's mean cost as a share of the default's, averaged over the instances."""
    means = ([fmean(run.cost for run in record.runs) for record in side] for side in (tuned, default))
    return fmean(own / (usual or 1) for own, usual in zip(*means, strict=True))
