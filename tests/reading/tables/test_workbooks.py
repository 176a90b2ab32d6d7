"""What a workbook holds beside its values: hidden rows and sheets, merged cells, and formulas without results."""

import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

from sahlp_deap import InputError
from sahlp_deap.reading.tables.formats import package
from tests.reading.five import FLOW, LANES, clean, load

CASES = Path(__file__).parents[1] / "cases"


def book(change=lambda book: None):
    made = openpyxl.Workbook()
    made.active.title = "Flows"
    for row in [["From", "To", "Pallets"], *LANES[["From", "To", "Pallets"]].to_numpy().tolist()]:
        made.active.append(row)
    change(made)
    made.save("book.xlsx")
    return "book.xlsx"


def edited(source, member, pattern, new, count=1):
    with zipfile.ZipFile(source) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[member], made = re.subn(pattern, new, parts[member], count=count)
    assert made
    (path := Path("edited").with_suffix(Path(source).suffix)).write_bytes(package(parts))
    return path


def test_rows_that_a_filter_hides_are_read_and_named():
    def hide(made):
        for row in (4, 5, 40):
            made.active.row_dimensions[row].hidden = True

    instance, (doubt,) = load(flows=book(hide))
    assert instance.flow.tolist() == FLOW.tolist()
    assert "hides 2 rows, first row 4" in doubt
    assert load(flows="book.xlsx:Flows:A6:C21")[1] == []


def test_rows_that_an_ods_filter_hides_are_named():
    hidden = rb'\g<0><table:table-row table:visibility="filter">'
    flows = edited(CASES / "ods/flows.ods", "content.xml", rb"</table:table-row>(?=<table:table-row>)", hidden)
    flows = edited(flows, "content.xml", rb'"filter"><table:table-row>', b'"filter">')
    assert "hides 1 row, first row 2" in load(flows=flows, nodes=CASES / "ods/nodes.csv")[1][0]


def test_a_hidden_sheet_is_doubted_unless_the_user_names_it():
    def hide(made):
        made.active = made.create_sheet("Cover")
        made["Flows"].sheet_state = "hidden"

    clean(flows=f"{book(hide)}:Flows")
    assert "the sheet 'Flows' is hidden" in load("book.xlsx", nodes="nodes.csv")[1][0]


def test_a_formula_without_a_result_in_ods_is_no_blank():
    number = rb'<table:table-cell office:value-type="float" office:value="24">.*?</table:table-cell>'
    source = CASES / "merged-cells-in-ods"
    flows = edited(source / "flows.ods", "content.xml", number, b'<table:table-cell table:formula="of:=20+4"/>')
    with pytest.raises(InputError, match=r"row 2, column C: the formula '=20\+4' has no saved value"):
        load(flows=flows, nodes=source / "nodes.csv")


def test_results_in_manual_mode_may_be_out_of_date():
    source = CASES / "formulas-in-manual-mode"
    flows = edited(source / "flows.xlsx", "xl/worksheets/sheet1.xml", rb"</f><v>0</v>", b"</f><v>7</v>", count=0)
    assert "may be out of date" in load(flows=flows, nodes=source / "nodes.csv")[1][0]


def test_formulas_that_are_all_0_are_doubted_whatever_the_settings():
    source = CASES / "formulas-in-manual-mode"
    flows = edited(source / "flows.xlsx", "xl/workbook.xml", rb' calcMode="manual" calcOnSave="0"', b"")
    assert "10 formulas saved as 0" in load(flows=flows, nodes=source / "nodes.csv")[1][0]
