"""The cells of LaTeX and Markdown tables, as plain text."""

import re

_TABULAR = re.compile(r"\\begin\{(tabular[x*y]?|longtable|array|[bp]?matrix)\}")
_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_LAYOUT = re.compile(
    r"\\(?:hline|(?:top|mid|bottom)rule|end(?:first)?head|end(?:last)?foot|addlinespace|centering)"
    r"(?:\[[^\]]*\])?"
    rf"|\\(?:cline|cmidrule|noalign|label|caption|rowcolor|cellcolor|hspace|vspace|tnote|footnote)"
    rf"(?:\([a-z]*\)|\[[^\]]*\])?{_GROUP}"
    r"|\\multirow(?:\[\w\])?\{[^{}]*\}(?:\{[^{}]*\}|\*)"
)
_SPAN = re.compile(rf"\s*\\multicolumn\{{(\d\d?)\}}{_GROUP}")
_STACKED = re.compile(rf"\\(?:makecell|shortstack|thead)(?:\[\w*\])?({_GROUP})")
_INNER = re.compile(r"\\begin\{tabular\}(?:\[\w\])?\{@\{\}\w@\{\}\}([^&]{0,300}?)\\end\{tabular\}")
_FONTS = re.compile(r"text\w*|math\w*|bf|it|rm|em|emph|bm|boldsymbol|underline|num|si|left|right")
_SIGNS = {"times": "\u00d7", "cdot": "·", "euro": "€", "pounds": "£", "quad": " ", "sim": "-"}
_RULE = re.compile(r"(?m)^ *+\|? *+:?-++:? *+(?:\| *+:?-++:? *+)+\|? *$")


def marked_up_tables(text: str) -> tuple[list[list[list[str]]], list[str]]:
    """Each table's rows, and the text around them. There are no tables in a plain text."""
    if _TABULAR.search(text) or re.search(r"(?m)&[^\n&]*\\\\ *(?:\\hline *)?$", text[:200_000]):
        return _latex(text)
    return _markdown(text) if _RULE.search(text[:200_000]) else ([], [])


def _latex(text: str) -> tuple[list[list[list[str]]], list[str]]:
    text = re.sub(r"(?<!\\)%.*", "", text)
    for stacked in (_INNER, _STACKED):
        text = stacked.sub(lambda cell: cell[1].replace("\\\\", " "), text)
    around, *pieces = _TABULAR.split(text)
    bodies = []
    for kind, piece in zip(pieces[::2], pieces[1::2], strict=True):
        body, _, after = piece.partition(f"\\end{{{kind}}}")
        arguments = 0 if "matrix" in kind else 2 if kind[-1] in "x*" or kind == "tabulary" else 1
        bodies.append(re.sub(rf"\A(?:\s*(?:\[\w\])?{_GROUP}){{{arguments}}}", "", body))
        around += f"\n{after}"
    if not pieces:
        bodies, around = [text], ""
    around = re.sub(
        rf"\\(?:begin|end|usepackage|documentclass)(\[.*?\])?{_GROUP}(\[.*?\])?", "", around
    )
    remarks = (_plain(line.replace("\\caption", "")) for line in around.split("\n"))
    return [_latex_rows(body) for body in bodies], [line for line in remarks if line]


def _latex_rows(body: str) -> list[list[str]]:
    rows = []
    for line in re.split(r"\\\\\*?(?:\[[-\d.]+\w\w\])?|\\tabularnewline", body):
        cells = []
        for cell in re.split(r"(?<!\\)&", _LAYOUT.sub("", line)):
            span = _SPAN.match(cell)
            cells += [_plain(cell[span.end() :] if span else cell)]
            cells += [""] * (int(span[1]) - 1 if span else 0)
        rows.append(cells)
    return rows


def _plain(cell: str) -> str:
    def command(match: re.Match[str]) -> str:
        return "" if _FONTS.fullmatch(match[1]) else _SIGNS.get(match[1], match[1])

    cell = re.sub(r"\\cite\w*\{([^{}]*)\}", r" [\1]", _LAYOUT.sub("", cell))
    cell = cell.replace("\\textsuperscript", "^").replace("\\textdollar", "\\$")
    cell = re.sub(r"(?<!\\)\$|[{}]", "", re.sub(r"\\([A-Za-z]+)", command, cell))
    cell = re.sub(r"\\[,;:! ]|~", " ", re.sub(r"\\[()\[\]]", "", cell))
    return " ".join(re.sub(r"\\([$%&_#])", r"\1", cell).replace("--", "-").split())


def _markdown(text: str) -> tuple[list[list[list[str]]], list[str]]:
    tables: list[list[list[str]]] = []
    lines, remarks = [line for line in text.split("\n") if line.strip()], []
    for line, below in zip(lines, [*lines[1:], ""], strict=True):
        if _RULE.fullmatch(below):
            tables.append([])
        if "|" in line and tables:
            cells = [] if _RULE.fullmatch(line) else re.split(r"(?<!\\)\|", line.strip().strip("|"))
            if cells and line.strip().startswith("||"):
                cells.insert(0, "")
            tables[-1].append([_without_emphasis(cell) for cell in cells])
        elif not line.startswith("```"):
            remarks.append(line.strip("# "))
    return tables, remarks


def _without_emphasis(cell: str) -> str:
    cell = re.sub(r"</?(?:sub|b|i|strong|em)>|</sup>|`", "", cell).replace("<sup>", "^")
    cell = re.sub(
        r"(?<!\w)(\*\*?|__)(?=\S)(.{1,200}?)\1(?!\w)", r"\2", re.sub(r"<br ?/?>", " ", cell)
    )
    # A dollar before a slash or a bracket is money. Others come in pairs, around a formula.
    cell = re.sub(r"(?<!\\)\$(?![/)\]\d])(.{1,200}?)(?<!\\)\$", lambda math: _plain(math[1]), cell)
    return re.sub(r"\\([$_*|])", r"\1", cell).strip()
