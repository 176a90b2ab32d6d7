import pytest

import sahlp_deap as sahlp

pytestmark = pytest.mark.slow
CAB = {"transfer": 0.2, "num_hubs": 3}
TURKEY = {"transfer": 0.8, "num_hubs": 4}
SHEETS = {
    "nodes": "turkey81.xlsx:cities",
    "flows": "turkey81.xlsx:flow_original",
    "distances": "turkey81.xlsx:distance_km",
}


@pytest.mark.filterwarnings("error::sahlp_deap.InputWarning")
@pytest.mark.parametrize(
    ("source", "options", "cost", "hubs"),
    [
        ("10lt.txt", {"distance_scale": 0.001}, 250992.26, "1 4 5 10"),
        ("100tt.txt", {"distance_scale": 0.001}, 474068.96, "5 34 86 95"),
        ("40L", {}, 240986233.25, "14 28"),
        (
            "AP25.txt",
            {"distance_scale": 0.001, "collection": 3, "transfer": 0.75, "distribution": 2, "num_hubs": 3},
            155256.32,
            "7 14 18",
        ),
        ("250IIIi.txt", {"distance_scale": 0.005}, 7349579.02, None),
        ("500IIIi.txt", {"distance_scale": 0.005}, 35679997.04, None),
        ("CAB25-3-2.txt", {}, 6553168402.94, "4 12 17"),
        ("../data/CAB/okelly.txt", CAB, pytest.approx(6553168402.94, rel=1e-6), "4 12 17"),
        ("../data/CAB/CAB25.txt", CAB, pytest.approx(6553168402.94, rel=1e-6), "4 12 17"),
        (
            "../data/AP/25.3",
            {"distance_scale": 0.001, "fixed_costs": "../data/AP/FcostT.25", "capacities": "../data/AP/CapT.25"},
            348369.15,
            "9 16 25",
        ),
        (
            None,
            {"flows": "TurkishNetworkFlow.csv", "distances": "TurkishNetworkDist.csv", **TURKEY},
            58814999763.80,
            "1 3 41 71",
        ),
        (None, {**SHEETS, **TURKEY, "fixed_costs": 0}, 58446357536.52, "ADANA AFYON KOCAELİ KIRIKKALE"),
        (
            None,
            {"nodes": "cities_small.csv", "flows": "packages_small.csv", "transfer": 0.75, "num_hubs": 3},
            1135717219.42,
            "1 5 10",
        ),
    ],
)
def test_public_files_give_their_expected_results(samples, monkeypatch, source, options, cost, hubs):
    monkeypatch.chdir(samples)
    instance = sahlp.load(source, **options)
    result = sahlp.solve(instance, patience=60)
    assert cost == (pytest.approx(result.cost, abs=0.01) if isinstance(cost, float) else result.cost)
    assert hubs in (None, " ".join(instance.names[hub] for hub in result.hubs))
