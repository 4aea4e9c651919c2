"""A table as LaTeX that needs only booktabs."""

import unicodedata

from workbench.analysis.page import Table

#: A float cannot break across pages, so a longer table is written as several.
_ROWS_A_FLOAT = 44
_SPECIAL = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # Brackets and stars would be read as arguments of the line break before them.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "≤": r"$\le$",
    "\N{EN DASH}": r"\textendash{}",
    "€": r"\texteuro{}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma "
    "sigma tau upsilon phi chi psi omega"
)
_SPECIAL |= {chr(0x3B1 + i): f"$\\{name}$" for i, name in enumerate(_GREEK.split()) if name != "o"}
#: Shrinks a table that is wider than the line, if the document has loaded graphicx.
_PLACE = (
    r"\ifdefined\resizebox\ifdim\wd0>\linewidth"
    r"\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi\usebox0"
)


def escape(text: str) -> str:
    composed = unicodedata.normalize("NFC", text)
    return "".join(map(_character, composed)).replace("--", "-{}-")


def _character(sign: str) -> str:
    if sign in _SPECIAL:
        return _SPECIAL[sign]
    if sign.isspace() or not sign.isprintable():
        return " "
    if sign.isascii():
        return sign
    letter, *marks = list(unicodedata.normalize("NFD", sign))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    # XeTeX and LuaTeX take any character. pdfTeX would stop, so it prints the code instead.
    return f"{{\\ifdefined\\Umathchar {sign}\\else(U+{ord(sign):04X})\\fi}}"


def to_latex(table: Table) -> str:
    rows = [_row(cells, index in table.bold) for index, cells in enumerate(table.cells())]
    starts = range(0, max(len(rows), 1), _ROWS_A_FLOAT)
    return "\n".join(_float(table, rows[at : at + _ROWS_A_FLOAT], first=at == 0) for at in starts)


def _row(cells: list[str], bold: bool = False) -> str:
    escaped = (f"\\textbf{{{escape(cell)}}}" if bold else escape(cell) for cell in cells)
    return " & ".join(escaped) + r" \\"


def _float(table: Table, rows: list[str], first: bool) -> str:
    alignment = "".join("r" if column.show else "l" for column in table.columns)
    label = f"tab:{table.name.replace('_', ':')}"
    caption = f"\\caption{{{escape(table.caption)}}}\\label{{{label}}}"
    lines = [
        r"\begin{table}[htbp]",
        r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
        caption if first else f"Table~\\ref{{{label}}}, continued\\par",
        r"\smallskip",
        f"\\sbox0{{\\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        _row([column.title for column in table.columns]),
        r"\midrule",
        *rows,
        r"\bottomrule",
        r"\end{tabular}}",
        _PLACE,
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
