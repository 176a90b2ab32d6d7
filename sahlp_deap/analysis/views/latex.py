"""Tables as LaTeX. They need the packages booktabs and longtable."""

from sahlp_deap.analysis.views.parts import Cell
from sahlp_deap.output.terminal import Table, as_shown, plain

_SPECIAL = {character: "\\" + character for character in "&%$#_{}"}
_NAMED = {
    "\\": "backslash",
    "~": "asciitilde",
    "^": "asciicircum",
    "<": "less",
    ">": "greater",
    "|": "bar",
    "†": "dagger",
    "‡": "daggerdbl",
}
# Brackets and stars after a row's \\ would be read as its arguments.
_OTHER = {"[": "{[}", "]": "{]}", "*": "{*}", "✓": r"$\surd$", "–": "--", "\n": " ", "\ufffd": "?"}
_ESCAPES = str.maketrans(_SPECIAL | {character: rf"\text{name}{{}}" for character, name in _NAMED.items()} | _OTHER)


def escape(text: object) -> str:
    return plain(text).translate(_ESCAPES)


def to_latex(table: Table) -> str:
    """A table as LaTeX. The thesis's values, where there are any, stand in italics on a line under ours."""
    columns = "l" * table.text_columns + "r" * (len(table.header) - table.text_columns)
    lines = [
        r"% \usepackage{booktabs,longtable}",
        rf"\begin{{longtable}}{{{columns}}}",
        rf"\caption{{{escape(table.title)}}} \\",
    ]
    lines += [r"\toprule", " & ".join(map(escape, table.header)) + r" \\", r"\midrule", r"\endhead"]
    for row in table.rows:
        cells = [cell if isinstance(cell, Cell) else Cell(as_shown(cell)) for cell in row]
        lines.append(
            " & ".join(rf"\textbf{{{escape(cell)}}}" if cell.strong else escape(cell) for cell in cells) + r" \\"
        )
        if any(cell.printed for cell in cells):
            lines.append(" & ".join(rf"\textit{{{escape(cell.printed)}}}" for cell in cells) + r" \\")
    return "\n".join([*lines, r"\bottomrule", r"\end{longtable}", ""])
