"""The samples of a store or of files, as the report and the frames take them."""

from collections.abc import Sequence
from pathlib import Path

from sahlp_deap.analysis.runs.choosing import labelled, newest_drafts, of_instances, of_methods
from sahlp_deap.analysis.runs.csv_tables import read_runs
from sahlp_deap.analysis.runs.samples import Sample, in_order, samples_of
from sahlp_deap.errors import InputError
from sahlp_deap.reading.account import Reading


def from_files(files: Sequence[Path], reading: Reading) -> list[Sample]:
    """The samples of some `runs.csv`, or of the reports' folders that hold them."""
    samples = [one for path in files for one in read_runs(path / "runs.csv" if path.is_dir() else path, reading)]
    if len({sample.key for sample in samples}) < len(samples):
        raise InputError("A configuration appears twice in these files. Give each once.")
    return samples


def from_store(uri: str | None, all_drafts: bool) -> tuple[list[Sample], list[str]]:
    """The samples of a store, by default the usual one; and a sentence on each earlier draft that is left out."""
    from sahlp_deap.store.location import tracking_uri
    from sahlp_deap.store.store import Store

    if not (samples := samples_of(Store(uri or tracking_uri(), read_only=True).records().values())):
        raise InputError("The store holds no finished runs. Run a sweep first.")
    return (samples, []) if all_drafts else newest_drafts(samples)


def chosen(
    samples: list[Sample], instances: Sequence[str], methods: Sequence[str], labels: Sequence[str] = ()
) -> list[Sample]:
    """The samples of these instances and methods, or all if none is named, with their labels and in order."""
    samples = labelled(in_order(samples), labels) if labels else in_order(samples)
    return in_order(of_methods(of_instances(samples, instances), methods))
