"""Choosing samples: by instance, by method, and by the draft of the user's code."""

from collections.abc import Sequence
from dataclasses import replace

from sahlp_deap.analysis.runs.samples import Sample, grouped, in_order, operators
from sahlp_deap.errors import InputError, counted, named, shown, unknown
from sahlp_deap.evolution.algorithms import ga_name
from sahlp_deap.instances.catalogue import families


def of_instances(samples: list[Sample], names: Sequence[str]) -> list[Sample]:
    """The samples on the named instances. A name may also be a family's, or a file's without its options."""

    def is_meant(one: Sample, name: str) -> bool:
        return one.instance in (name, *families().get(name, ())) or one.instance.startswith(f"{name} ")

    for name in names:
        if not any(is_meant(one, name) for one in samples):
            raise unknown("instance", name, grouped(samples, "instance"))
    return [one for one in samples if not names or any(is_meant(one, name) for name in names)]


def of_methods(samples: list[Sample], names: Sequence[str]) -> list[Sample]:
    for name in names:
        if not any(_answers_to(one, name) for one in samples):
            raise unknown("method", name, grouped(samples, "variant"))
    return [one for one in samples if not names or any(_answers_to(one, name) for name in names)]


def labelled(samples: list[Sample], labels: Sequence[str]) -> list[Sample]:
    """Rename methods, each by METHOD=NAME. Of several that fit a sample, the one that fits the fewest counts."""
    found: list[tuple[list[Sample], str]] = []
    for text in labels:
        method, _, label = (part.strip() for part in text.rpartition("="))
        if not (method and label):
            raise InputError(f"--label takes METHOD=NAME, such as 'memetic=Ours', not {shown(text)}.")
        found.append((of_methods(samples, [method]), label))
    names = {one: label for group, label in sorted(found, key=lambda each: -len(each[0])) for one in group}
    for label in {label for _, label in found} - set(names.values()):
        raise InputError(f"--label: the methods that would be called {shown(label)} all get other labels.")
    samples = in_order(replace(one, label=names.get(one, one.label)) for one in samples)
    for (instance, variant), alike in grouped(samples, lambda one: (one.instance, one.variant)).items():
        if len(alike) > 1:
            raise InputError(f"--label: two methods on {instance} would be called {shown(variant)}. Name them apart.")
    return samples


def baselines(samples: list[Sample], name: str) -> dict[str, Sample]:
    """Each instance's baseline: the sample of that name, or of several the one nearest to its GA's defaults."""
    found = {}
    for instance, group in grouped(of_methods(samples, [name]), "instance").items():
        first, *others = (one for one in group if len(one.changes) == min(len(other.changes) for other in group))
        if others:
            choices = named((one.variant for one in (first, *others)), 600)
            raise InputError(f"The baseline {shown(name)} could be {choices}. Name one of those.")
        found[instance] = first
    return found


def newest_drafts(samples: list[Sample]) -> tuple[list[Sample], list[str]]:
    """Keep the runs of the latest draft of each user's function, and say in sentences which runs are left out."""
    newest = {name: draft for one in sorted(samples, key=lambda one: one.used_at) for name, draft in one.drafts.items()}
    stale = {one: tuple(pair for pair in one.drafts.items() if pair[1] != newest[pair[0]]) for one in samples}
    sentences = [
        f"Left out {counted(sum(len(one.costs) for one in group), 'run')} of an earlier draft ({draft}) of {name}, "
        f"on {named(grouped(group, 'instance'), 120)}. --all-drafts includes them."
        for (name, draft), group in grouped(filter(stale.get, samples), lambda one: stale[one][0]).items()
    ]
    return [one for one in samples if not stale[one]], sentences


def _answers_to(sample: Sample, name: str) -> bool:
    """Whether a name means this sample: its label, or words such as its GA, representation, operators or key=value."""
    ga, values = sample.parameters["ga"], operators(sample.parameters["ga"]) | sample.parameters
    words = {sample.ga_file} if sample.ga_file else {ga, ga_name(ga)}
    words |= {sample.label, *(values.get(key, "") for key in ("rep", *operators("2")))} - {""}
    words |= {f"{key}={value}" for key, value in (values | sample.changes).items()}
    return name in (sample.variant, *words) or set(name.split() or [name]) <= words
