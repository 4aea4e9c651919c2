"""Writes a page as one self-contained HTML file, with its tables and figures beside it."""

import base64
from collections.abc import Callable
from pathlib import Path

import jinja2

from workbench.analysis.figures.style import render
from workbench.analysis.latex import to_latex
from workbench.analysis.output import ReportFolder
from workbench.analysis.page import Chart, Link, Page, Table

PAGE_FILE = "index.html"


def publish(
    page: Page, out: Path, progress: Callable[[int, int], None] | None = None
) -> list[Path]:
    """Return the files written, the page first. `progress` counts the figures."""
    folder = ReportFolder(out)
    parts = [part for section in page.sections for part in section.parts]
    charts = [part for part in parts if isinstance(part, Chart)]
    texts = {part.path: part.content for part in parts if isinstance(part, Link)}
    for table in (part for part in parts if isinstance(part, Table)):
        texts[f"tables/{table.name}.csv"] = table.to_csv()
        texts[f"tables/{table.name}.tex"] = to_latex(table)
    figures: dict[str, bytes] = {}
    images = {}
    for done, chart in enumerate(charts, start=1):
        png, pdf = render(chart.draw)
        figures |= {f"figures/{chart.name}.png": png, f"figures/{chart.name}.pdf": pdf}
        images[chart.name] = base64.b64encode(png).decode()
        if progress:
            progress(done, len(charts))
    texts = {PAGE_FILE: _template().render(page=page, images=images), **texts}
    files = {name: text.encode(errors="replace") for name, text in texts.items()} | figures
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
