"""Small made-up files in `cases/`, each shaped after a real export. The costs are optima, by enumeration."""

import json
import re
import shlex
from pathlib import Path

import pytest

CASES = Path(__file__).with_name("cases")
TWO = "--hubs 2 --transfer 0.5"
COSTED = "--nodes nodes.csv --flows flows.csv --transfer 0.5"
USUAL = f"--nodes nodes.csv --flows flows.csv {TWO}"
ROADS = f"--flows flows.csv --distances distances.csv {TWO}"
BY_AIR, BY_ROAD, COUNTED, PORTS = 125819.6, 150934.0, 8944.97, 207304.47


def flows_in(name):
    return USUAL.replace("flows.csv", name)


READ = {
    **dict.fromkeys(
        [
            *("shipment-id-as-flow", "shipment-id-and-pallets", "origin-state-before-city", "units-row", "dms"),
            *("pivot-excel", "totals-column-only", "rows-subtotals", "matrix-na-diagonal"),
            "unused-node-without-coordinates",
        ],
        (USUAL, BY_AIR),
    ),
    "hlp-all-line": (f"net.hlp {TWO}", BY_ROAD),
    **dict.fromkeys(["interleaved-pairs", "blocks-distance-demand"], (f"net.txt {TWO}", BY_ROAD)),
    "matrix-to-from-corner": (f"{USUAL} --collection 3", 228536.29),
    "nodes-total-row-latlon": (COSTED, 117478.71),
    "merged-origin": (f"book.xlsx {TWO}", BY_AIR),
    "formula-empty-text": (flows_in("flows.xlsx"), BY_AIR),
    "flows-with-coordinates": (f"--flows flows.csv {TWO}", BY_AIR),
    "distance-superset": (f"{USUAL} --distances distances.csv", 77542.5),
    "forced-hub-missed-optimum": (f"{USUAL} --force Belmoor", 211917.91),
    **dict.fromkeys(
        ["quantity-per-week", "comma-then-tab-matrix", "same-name-own-code", "position-in-one-cell", "flag-as-name"],
        (USUAL, PORTS),
    ),
    "distance-matrix-number-and-name": (ROADS, 2047685.0),
    "ods": (flows_in("flows.ods"), BY_AIR),
    "gzip": (flows_in("flows.csv.gz"), BY_AIR),
    "merged-cells-in-ods": (flows_in("flows.ods"), 580006.1175),
    "strict-ooxml": (flows_in("flows.xlsx"), 550022.6672),
    "escaped-line-break-in-names": (USUAL.replace("nodes.csv", "nodes.xlsx"), 1158548.7427),
    "units-row-under-the-header": (flows_in("flows.xlsx"), 575974.2359),
    "markdown-in-a-code-fence": (flows_in("flows.md"), 725359.7718),
    "sites-matched-by-number": ("--nodes customers.csv --distances distances.csv --candidates 1,2,3 --hubs 2", 69409),
    "site-and-customer-share-numbers": (
        "--nodes customers.csv --candidates sites.csv --fixed-costs sites.csv",
        103152.5901,
    ),
    "sites-in-a-second-table": ("--customers customers.csv --sites sites.csv", 134216.7927),
    "sites-only-in-the-distances": ("--customers customers.csv --distances distances.csv --hubs 2", 151476),
    "name-and-demand-no-header": ("--nodes demand.csv --distances distances.csv --hubs 2", 33627),
    "no-demand-column": ("--customers homes.csv --sites sites.csv --hubs 2", 1443.109),
    "demand-in-several-rows": ("--customers orders.csv --sites sites.csv", 64127.6996),
    "lanes-left-out": ("--customers customers.csv --sites sites.csv --distances lanes.csv", 106131),
    "or-library-cap-layout": ("cap7.txt", 3162.091),
    "or-library-capacity-word": ("capx.txt --capacities 170", 2507.512),
    "or-library-pmed-layout": ("pmed7.txt", 91),
    "null-for-no-route": ("--nodes places.csv --distances od.csv --column distance=total_cost --hubs 2", 101244),
    "must-open-column-unused": ("--nodes places.csv --column candidate=Candidate --hubs 2", 84348.0075),
}
# The message names these options, which then give the cost without a warning.
ASKED = {
    "two-routes-for-a-pair": ("--nodes places.csv --distances routes.csv", "--keep-shortest", 126825),
    "two-columns-of-hub-values": (
        "--nodes markets.csv --fixed-costs costs.csv",
        "--column fixed_cost=Large",
        61301.355,
    ),
    "shipment-log-id-as-flow": (USUAL, "--count-rows", COUNTED),
    "one-row-per-shipment": (USUAL, "--count-rows", COUNTED),
    "unit-cost-as-hub-cost": (COSTED, "--column fixed_cost=Rent", 117478.71),
    "row-number-vs-depot-number": (USUAL, "--column id=Depot", BY_AIR),
    "two-flow-columns": (USUAL, "--column flow=Pallets", BY_AIR),
    "same-city-two-states": (USUAL, "--column id=City --column id=State", BY_AIR),
    "candidates-blank-cost": (COSTED, "--column 'candidate=Hub cost'", 162364.39),
    "distance-edge-list": (ROADS, "--shortest-paths", 175705.0),
    "trips-without-end": (f"{USUAL} --count-rows", "--drop-incomplete", 30642.25),
    "quantities-taken-as-ends": (
        USUAL,
        "--column origin=Town1 --column destination=Town2 --column flow=BagsToTown2 --column return_flow=BagsFromTown2",
        PORTS,
    ),
}
WARNED_WITH_REMEDY = {
    "candidate-costs-unused": (
        "--nodes towns.csv --candidates candidates.csv --hubs 2",
        "--fixed-costs candidates.csv",
        136715.5983,
    ),
    "demand-from-a-side-column": ("--nodes towns.xlsx --hubs 2", "--column demand=Population", 27930978.3629),
    "filler-changes-the-role": ("--nodes places.csv", "--candidates Northgate,Millfield,Quarry", 139470.13),
    "distance-column-ignored": (USUAL, "--column distance=Distance", BY_ROAD),
    "sheet-ignored": (
        f"book.xlsx {TWO}",
        "--distances 'book.xlsx:Cost matrix' --capacities book.xlsx:Capacities",
        156750.5,
    ),
    "matrices-distance-first": (f"net.txt {TWO}", "--distances-first", 168262.0),
    "xy-degrees": (USUAL, "--column longitude=X --column latitude=Y", BY_AIR),
    "reverse-flow-column": (USUAL, "--column 'return_flow=Reverse flow'", PORTS),
    "thousands-dot-tabs": (flows_in("flows.tsv"), "--decimal comma", 3321880.33),
    "json-records": (flows_in("flows.json"), "--column distance=", BY_AIR),
}
WARNED = {
    "nodes-given-twice": ("--nodes sites.csv --nodes customers.csv --hubs 2", "--nodes is given 2 times", 35717.179),
    "one-demand-left-blank": (
        "--nodes places.csv --candidates Northgate,Millfield,Quarry --hubs 2",
        "the demand is blank for 'Eskley'",
        33162.134,
    ),
    "distance-triangle-zeros": (ROADS, "one triangle is all zeros", BY_ROAD),
    "distance-one-way-pair": (f"--flows flows.csv {TWO}", "from 'Elm' to 'Alder' is taken from the way back", 148755.0),
    "pivot-not-square": (USUAL, "without a row for 'Elm'", 94443.96),
    "no-route-largest-integer": (ROADS, "2147483647 looks like a mark for 'no route'", 756990131227.5),
    "null-island": (USUAL, "'Elm' at 0, 0", 425165.0),
}
EXPLAINED = {
    "formulas-in-manual-mode": (flows_in("flows.xlsx"), "row 3, column C: the formula .* never calculated"),
    "formulas-in-xls": (flows_in("flows.xls"), "row 2, column E: the formula .* never calculated"),
    "formula-never-calculated": (
        flows_in("flows.xlsx"),
        "row 2, column C: the formula .* never calculated.*recalculate",
    ),
    "tntp-trips": (flows_in("trips.tntp"), "a TNTP file"),
    "matrix-side-summary": (USUAL, "blocks of cells, A1:F6 and H3:I4.*as in flows.csv:A1:F6"),
    "ap-one-extra-number": ("net.txt", "line 18: 1 number too many"),
    "unknown-nodes-one-at-a-time": (USUAL, r"'Dunes' \(row 4, flow 134\), 'Elm' \(row 5, flow 93\)"),
}


@pytest.fixture
def solve(case, sahlp_command, monkeypatch):
    """The JSON, or else the one line of the refusal."""
    monkeypatch.chdir(CASES / case)

    def run(arguments):
        code, output, errors = sahlp_command("solve", "--json", "--certify", *shlex.split(arguments))
        assert code == 0 or (code, errors.count("\n"), len(errors) < 400) == (1, 1, True)
        return errors if code else json.loads(output)

    return run


def assert_is_clean(answer, cost):
    assert answer["cost"] == pytest.approx(cost, abs=0.01)
    assert answer["warnings"] == []


def assert_names(options, message):
    assert all(option.strip() in message for option in re.split("(?=--)", options))


def test_every_case_is_tested():
    assert sorted([*READ, *ASKED, *WARNED_WITH_REMEDY, *WARNED, *EXPLAINED]) == sorted(
        path.name for path in CASES.iterdir()
    )


@pytest.mark.parametrize("case", READ)
def test_read_as_typed(case, solve):
    arguments, cost = READ[case]
    assert_is_clean(solve(arguments), cost)


@pytest.mark.parametrize("case", ASKED)
def test_refused_with_the_option_that_settles_it(case, solve):
    arguments, options, cost = ASKED[case]
    refusal = solve(arguments)
    assert refusal.startswith("Error: ")
    assert_names(options, refusal)
    assert_is_clean(solve(f"{arguments} {options}"), cost)


@pytest.mark.parametrize("case", WARNED_WITH_REMEDY)
def test_warned_with_the_option_that_settles_it(case, solve):
    arguments, options, cost = WARNED_WITH_REMEDY[case]
    assert_names(options, " ".join(solve(arguments)["warnings"]))
    assert_is_clean(solve(f"{arguments} {options}"), cost)


@pytest.mark.parametrize("case", WARNED)
def test_solved_with_a_warning(case, solve):
    arguments, doubt, cost = WARNED[case]
    answer = solve(arguments)
    assert answer["cost"] == pytest.approx(cost, abs=0.01)
    assert [doubt in warning for warning in answer["warnings"]] == [True]


@pytest.mark.parametrize("case", EXPLAINED)
def test_refused_for_the_true_cause(case, solve):
    arguments, cause = EXPLAINED[case]
    assert re.search(cause, solve(arguments))
