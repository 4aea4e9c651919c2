"""The names that tables and figures print in place of labels, such as L-SHADE for `lshade`."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from workbench.analysis.page import Chart, Part, Section, Table
from workbench.analysis.wording import assignments, listed_in_full
from workbench.records.grids import Grid
from workbench.records.manifest import Manifest

ELSEWHERE_MARK = "\N{DAGGER}"
#: The columns whose cells are labels.
_LABELLED = ("problem", "algorithm", "rival", "first", "second", "winner")
_PROPER_NAMES = r"\b(levy|cauchy|gauss(ian)?|brownian|laplace|sobol|halton|nelder|mead)\b"


def titles_of(manifest: Manifest) -> dict[str, str]:
    """By label. No two algorithms, and no two problems, get the same one."""
    titles = dict(manifest.titles)
    for grid in (*manifest.grids, *manifest.problem_grids):
        name = titles.get(grid.label, grid.label)
        for label, values in grid.combinations.items():
            if grid.switches and grid in manifest.grids:
                titles[label] = _ablated(name, grid, values)
            elif grid.label in manifest.titles:
                titles[label] = f"{name} ({assignments(values)})"
    titles |= {p.algorithm: p.algorithm + ELSEWHERE_MARK for p in manifest.pairs if p.elsewhere}
    labels = {*manifest.problems, *(pair.algorithm for pair in manifest.pairs)}
    uses = Counter(titles.get(label, label) for label in labels)
    return {k: title if uses[title] < 2 else f"{title} ({k})" for k, title in titles.items()}


def part_name(switch: str) -> str:
    """`use_levy_flights` gives `Levy flights`."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", "_", switch).split("_")
    words = words[1:] if words[1:] and words[0] in ("use", "with", "enable", "do") else words
    text = " ".join(word.lower() if word.istitle() else word for word in words if word)
    return re.sub(_PROPER_NAMES, lambda found: found[0].capitalize(), text) or switch


def _ablated(name: str, grid: Grid, values: Mapping[str, Any]) -> str:
    off = [part_name(part) for part, (state, _) in grid.switches.items() if values[part] == state]
    return f"{name} without {listed_in_full(off)}" if off else f"{name} (full)"


def with_titles(sections: list[Section], titles: Mapping[str, str]) -> list[Section]:
    """The sections as they are printed. CSV and Excel keep the labels."""
    # A label of the user's own, such as "A", may also be a word of a caption.
    safe = {k: title for k, title in titles.items() if not title.endswith(ELSEWHERE_MARK)}
    labels = "|".join(map(re.escape, sorted(safe, key=len, reverse=True))) or r"(?!)"
    pattern = re.compile(rf"(?<![\w-])({labels})(?![\w-])")

    def titled(part: Part) -> Part:
        if not isinstance(part, Chart | Table):
            return part
        caption = pattern.sub(lambda found: in_a_sentence(safe[found[0]]), part.caption)
        return replace(_table(part, titles) if isinstance(part, Table) else part, caption=caption)

    return [replace(section, parts=list(map(titled, section.parts))) for section in sections]


def in_a_sentence(title: str) -> str:
    return f"the {title}" if re.search(r"\bsystem\b", title) else title


def _table(table: Table, titles: Mapping[str, str]) -> Table:
    columns, rows = list(table.columns), [list(row) for row in table.rows]
    for at, column in enumerate(columns):
        if column.key == column.title:
            columns[at] = replace(column, title=titles.get(column.key, column.key))
        for row in rows if column.key in _LABELLED and not column.show else ():
            row[at] = titles.get(row[at], row[at])
    words = [*(one.title for one in columns), *(str(cell) for row in rows for cell in row)]
    marks = [f"{ELSEWHERE_MARK} Not run here, but by other software."]
    notes = [*table.footnotes, *marks * any(word.endswith(ELSEWHERE_MARK) for word in words)]
    return table.printed_with(columns=columns, rows=rows, footnotes=notes)
