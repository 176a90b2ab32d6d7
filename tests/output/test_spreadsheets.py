import openpyxl


def test_lanes_beyond_a_sheets_rows_go_on_in_another_and_the_summary_says_so(sahlp_command, monkeypatch):
    def sheets():
        assert sahlp_command("solve", "demo", "--out", "out")[0] == 0
        return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook("out/network.xlsx")}

    whole = sheets()["lanes"]
    monkeypatch.setattr("sahlp_deap.output.spreadsheets.MOST_ROWS", len(whole) - 3)
    split = sheets()
    assert (split["lanes"], split["lanes 2"]) == (whole[:-2], [whole[0], *whole[-2:]])
    assert "go on in 'lanes 2'" in split["summary"][-1][0]
