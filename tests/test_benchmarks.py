import pytest

from experiments.benchmarks import ledger
from experiments.benchmarks.networks import sample


@pytest.fixture
def measure(tmp_path, monkeypatch):
    monkeypatch.setattr(ledger, "RESULTS", tmp_path)
    monkeypatch.setenv("SAHLP_DATA", str(tmp_path / "data"))
    (tmp_path / "samples").mkdir()
    (tmp_path / "samples" / "here").write_text("12")
    return lambda name: {"nodes": int(sample(name).read_text())}


def test_a_benchmark_goes_on_past_a_missing_sample(measure, capsys):
    table = ledger.measure_missing("sizes", ["gone", "here", "lost"], measure)
    assert table["nodes"].to_dict() == {"here": 12}
    assert "gone is left out" in capsys.readouterr().out


def test_a_benchmark_without_any_sample_says_so(measure):
    with pytest.raises(SystemExit, match="Nothing of sizes"):
        ledger.measure_missing("sizes", ["gone"], measure)
