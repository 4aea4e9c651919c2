"""Writes a page as one self-contained HTML file, with its tables and figures beside it."""

import base64
from collections.abc import Callable
from pathlib import Path

import jinja2

from workbench.analysis.exports.excel import to_excel
from workbench.analysis.exports.latex import to_latex
from workbench.analysis.exports.word import to_word
from workbench.analysis.figures.style import render
from workbench.analysis.output import ReportFolder
from workbench.analysis.page import Link, Page

PAGE_FILE, WORD_FILE, EXCEL_FILE = "index.html", "report.docx", "tables.xlsx"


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
