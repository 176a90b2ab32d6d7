import pytest

from experiments.benchmarks import ledger, textbook
from experiments.benchmarks.networks import sample
from sahlp_deap import load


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


def test_the_textbook_baseline_runs_after_highs_has_used_more_threads(data):
    earlier = textbook.flow_formulation(load("10LL"))
    earlier.resetGlobalScheduler(True)
    earlier.setOptionValue("threads", 2)
    earlier.run()
    row = textbook.measure("10LT")
    assert row["cost"] == pytest.approx(250992.26, abs=0.01)
    assert row["proven"]
