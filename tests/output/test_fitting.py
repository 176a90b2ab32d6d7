from hypothesis import given
from hypothesis import strategies as st

from sahlp_deap.output.fitting import fitted
from sahlp_deap.output.terminal import Table

NAMES = st.lists(st.text("abc.=_-", min_size=1, max_size=60), min_size=1, max_size=3).map(" ".join)
NUMBERS = st.floats(-1e12, 1e12).map("{:,.2f}".format)
HEADER = ["instance", "setting", "best", "mean", "deviation", "hits"]


@given(st.lists(st.tuples(NAMES, NAMES, *[NUMBERS] * 4), min_size=1, max_size=4), st.integers(80, 200))
def test_a_table_fits_and_nothing_that_it_shows_is_cut(rows, width):
    lines, left_out = fitted(Table("", HEADER, rows, 2), ["deviation", "best"], width)
    words = {word.removesuffix(",") for line in lines for word in line.split()}
    shown = [cell for row in rows for title, cell in zip(HEADER, row, strict=True) if title not in left_out]
    assert max(map(len, lines)) <= width
    assert set(" ".join(shown).split()) <= words
    assert left_out in ([], ["deviation"], ["deviation", "best"])


def test_what_all_rows_share_stands_once_and_a_long_name_above_its_rows():
    rows = [("demo", name * 70, "1,000.00", "–") for name in "aab"]
    lines, _ = fitted(Table("", ["instance", "setting", "mean", "gap"], rows, 2), [], 80)
    expected = ["", "instance: demo", "mean", "─" * 8, f"setting: {'a' * 70}", "1,000.00", "1,000.00"]
    assert [line.strip() for line in lines] == [*expected, f"setting: {'b' * 70}", "1,000.00"]
