"""Writes a page as one self-contained HTML file, with its tables and figures beside it."""

import base64
import contextlib
import hashlib
import json
import tempfile
from collections import UserDict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import InitVar, dataclass
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from workbench.analysis.exports.excel import to_excel
from workbench.analysis.exports.latex import to_latex
from workbench.analysis.exports.word import to_word
from workbench.analysis.figures.style import drawn, one_column_wide, render
from workbench.analysis.page import Link, Page
from workbench.contracts.errors import InputError
from workbench.files import notebook
from workbench.files.writing import replace_file

PAGE_FILE, WORD_FILE, EXCEL_FILE = "index.html", "report.docx", "tables.xlsx"
_INVENTORY = ".workbench-report.json"


class _Figures(UserDict[str, Any]):
    """Each is drawn when it is asked for."""

    def __getitem__(self, name: str) -> Figure:
        return drawn(self.data[name])

    def __repr__(self) -> str:
        return f"<figures: {', '.join(self)}>"


@dataclass(frozen=True)
class Report:
    suite: str
    #: The HTML page.
    path: Path
    #: The sentences that the page opens with: first across problems, then one for each.
    answer: list[str]
    #: What is missing, has failed, or has changed since the suite ran.
    notices: list[str]
    #: Every file written.
    files: list[Path]
    page: InitVar[Page | None] = None

    def __post_init__(self, page: Page | None) -> None:
        vars(self)["_page"] = page  # no field, so that the fields stay plain data

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_page": None}

    @property
    def _content(self) -> Page:
        return vars(self)["_page"] or Page("", "", [])

    @property
    def figures(self) -> Mapping[str, Figure]:
        """Each figure as a new Matplotlib object, by the name of its file."""
        return _Figures({chart.name: chart.draw for chart in self._content.charts})

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Each table with the columns and digits of its CSV file, by the name of that file."""
        return {table.name: table.to_frame() for table in self._content.tables}

    def _repr_html_(self) -> str:
        main = ("proposed", "summary-", "grid-")
        shown = (t for t in self._content.tables if t.name.startswith(main) and not t.folded)
        tables = (notebook.table([c.title for c in t.columns], t.cells(), t.caption) for t in shown)
        sentences = notebook.paragraphs([*self.answer, *self.notices])
        return sentences + "".join(tables) + notebook.paragraphs([f"The report: {self.path}"])


def publish(
    page: Page, out: Path, progress: Callable[[int, int], None] | None = None
) -> list[Path]:
    """Return the files written, the page first. `progress` counts the figures."""
    folder = ReportFolder(out)
    beside = {part.path: part.content for part in page.parts if isinstance(part, Link)}
    for table in page.tables:
        beside[f"tables/{table.name}.csv"] = table.to_csv()
        beside[f"tables/{table.name}.tex"] = to_latex(table)
    pngs, charts = {}, page.charts
    for done, chart in enumerate(charts, start=1):
        png, pdf = render(chart.draw)
        beside |= {f"figures/{chart.name}.png": png, f"figures/{chart.name}.pdf": pdf}
        pngs[chart.name] = png
        png, pdf = render(one_column_wide(chart.draw))
        beside |= {f"figures/column/{chart.name}.png": png, f"figures/column/{chart.name}.pdf": pdf}
        if progress:
            progress(done, len(charts))
    beside |= {WORD_FILE: to_word(page, pngs), EXCEL_FILE: to_excel(page.tables)}
    images = {name: base64.b64encode(png).decode() for name, png in pngs.items()}
    html = _template().render(page=page, images=images, word=WORD_FILE, excel=EXCEL_FILE)
    files = {
        name: content.encode("utf-8", errors="replace") if isinstance(content, str) else content
        for name, content in {PAGE_FILE: html, **beside}.items()
    }
    folder.write(files)
    return [out / name for name in files]


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda part: type(part).__name__
    return environment.get_template("page.html")


class ReportFolder:
    """It remembers what it wrote, and replaces or removes nothing else."""

    def __init__(self, path: Path) -> None:
        """Fails at once if the folder cannot be written, before the figures are drawn."""
        self.path = path
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file, not a folder; choose another --out")
        with self._writing():
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()

    def write(self, files: Mapping[str, bytes]) -> None:
        """Write these files, and remove those of an earlier report that are not among them."""
        with self._writing():
            earlier = self._inventory()
            for name, content in files.items():
                path = self.path / name
                if name not in earlier and path.exists() and path.read_bytes() != content:
                    raise InputError(
                        f"{path} is not from a report, and would be overwritten; "
                        "move it, or choose another --out"
                    )
            current = {name: _digest(content) for name, content in files.items()}
            # All is written aside first, so that a full disk leaves the earlier report whole.
            with tempfile.TemporaryDirectory(prefix=".partial-", dir=self.path) as aside:
                for number, (name, content) in enumerate(files.items()):
                    (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                    Path(aside, str(number)).write_bytes(content)
                self._remember(earlier | current)  # so that a report cut short is still ours
                for number, name in enumerate(files):
                    Path(aside, str(number)).replace(self.path / name)
            for name in earlier.keys() - current.keys():
                self._remove(self.path / name, earlier[name])
            self._remember(current)

    def _remove(self, path: Path, digest: str) -> None:
        """A stale file that someone has edited is theirs now."""
        is_inside = path.resolve().is_relative_to(self.path.resolve())
        if is_inside and path.is_file() and _digest(path.read_bytes()) == digest:
            path.unlink()
            if not any(path.parent.iterdir()):
                path.parent.rmdir()

    def _inventory(self) -> dict[str, str]:
        try:
            return dict(json.loads((self.path / _INVENTORY).read_bytes()))
        except (FileNotFoundError, ValueError, TypeError):
            return {}

    def _remember(self, digests: dict[str, str]) -> None:
        replace_file(self.path / _INVENTORY, json.dumps(digests, indent=1))

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = error.strerror
            raise InputError(f"{self.path}: the report cannot be written: {cause}") from error


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
