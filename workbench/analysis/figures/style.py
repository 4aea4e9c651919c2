"""The look that all figures share, and their way into PNG and PDF."""

import contextlib
import io
import math
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D

from workbench.records.runs import grouped

#: Inches: the width of a page's text, or of both columns of a journal.
WIDTH = 7.2
COLUMN_WIDTH = 3.5
_DPI = 300
_SCREEN_DPI = 110
#: Okabe and Ito's colours, which stay apart under colour blindness, without their faint yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY, FAINT = "#777777", "#d4d4d4"
#: The line of a reference value.
DASHED: dict[str, Any] = {"color": "black", "lw": 0.7, "ls": (0, (4, 2))}
#: A prime number of them, so that no pair of colour and marker comes twice in 44 algorithms.
_MARKERS = "os^DvPX*<>p"
_LONGEST_LABEL = 28
_LABEL_SIZES: tuple[Any, ...] = ("xtick.labelsize", "ytick.labelsize", "legend.fontsize")
_TEXT_SIZES: tuple[Any, ...] = ("font.size", "axes.labelsize", "axes.titlesize")
_LOOK: dict[str, Any] = {
    **dict.fromkeys(_TEXT_SIZES, 9.12),
    **dict.fromkeys(_LABEL_SIZES, 8.36),
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), ".15"),
    **dict.fromkeys(("axes.grid", "axes.axisbelow", "patch.force_edgecolor"), True),
    **dict.fromkeys(("xtick.bottom", "ytick.left"), False),
    "axes.edgecolor": ".8",
    "axes.linewidth": 1.0,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.8,
    "lines.solid_capstyle": "round",
    "patch.edgecolor": "white",
    "patch.linewidth": 0.8,
    "font.sans-serif": ["DejaVu Sans"],  # comes with Matplotlib, so figures are alike everywhere
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "text.parse_math": False,  # a label with $ in it stays text
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
}


@contextlib.contextmanager
def _own_look() -> Iterator[None]:
    """The user's own Matplotlib settings play no part."""
    with matplotlib.style.context(["default", _LOOK]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


class ReportFigure(Figure):
    """Keeps the report's look when it is saved, and shows in a notebook without pyplot."""

    def savefig(self, fname: Any, **options: Any) -> None:  # type: ignore[override]
        with _own_look():
            super().savefig(fname, **{"dpi": _DPI, **options})

    def _repr_png_(self) -> bytes:
        png = io.BytesIO()
        self.savefig(png, format="png", dpi=_SCREEN_DPI)
        return png.getvalue()


def drawn(draw: Callable[[Figure], None], dpi: int = _SCREEN_DPI) -> Figure:
    with _own_look():
        figure = ReportFigure(figsize=(WIDTH, 3.4), dpi=dpi, layout="constrained")
        draw(figure)
    return figure


def one_column_wide(draw: Callable[[Figure], None]) -> Callable[[Figure], None]:
    def narrow(figure: Figure) -> None:
        figure.set_size_inches(COLUMN_WIDTH, 3.1)
        with matplotlib.rc_context(dict.fromkeys(_TEXT_SIZES + _LABEL_SIZES, 7.5)):
            draw(figure)
        figure.set_figwidth(COLUMN_WIDTH)

    return narrow


def is_narrow(figure: FigureBase | None) -> bool:
    return isinstance(figure, Figure) and figure.get_figwidth() < WIDTH / 2


def render(draw: Callable[[Figure], None]) -> tuple[bytes, bytes]:
    """The figure as PNG and as PDF."""
    png, pdf, figure = io.BytesIO(), io.BytesIO(), drawn(draw, _DPI)
    with _own_look():
        # Lay out once: each saving would do it again, after a draft of its own.
        figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
        figure.set_layout_engine(None)
    figure.savefig(png, format="png")
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return png.getvalue(), pdf.getvalue()


def clipped(label: object) -> str:
    """A label that fits a figure. Labels often differ only at the end, so the middle goes."""
    text = " ".join(str(label).split())
    half = _LONGEST_LABEL // 2
    return text if len(text) <= _LONGEST_LABEL else f"{text[:half]}…{text[1 - half :]}"


def titled(quantity: str, units: Mapping[str, str]) -> str:
    unit, words = units.get(quantity), quantity.replace("_", " ")
    return (words.capitalize() if len(words) > 3 else words) + (f" ({unit})" if unit else "")


class Looks:
    """Each algorithm's colour, marker and panel, which it keeps in every figure of a report."""

    def __init__(
        self, labels: Sequence[str], proposed: str | None = None, titles: Mapping[str, str] = {}
    ) -> None:
        self.proposed = proposed
        #: By label. They are wrapped, and numbered if they are cut, so that no two are the same.
        self.names: dict[str, str] = {}
        for place, label in enumerate(labels, start=1):
            title = titles.get(label, label)
            name = textwrap.fill(title, _LONGEST_LABEL, max_lines=4, placeholder="…")
            self.names[label] = f"{name} [{place}]" if name.endswith("…") else name
        panels = 1 if len(labels) <= len(COLOURS) else 2 * math.ceil(len(labels) / 12)
        self._size = max(math.ceil(len(labels) / panels), 1)
        self._places = {label: place for place, label in enumerate(labels)}

    def __contains__(self, label: str) -> bool:
        return label in self._places

    def colour(self, label: str) -> str:
        return COLOURS[self._places[label] % self._size]

    def marker(self, label: str) -> str:
        return _MARKERS[self._places[label] % len(_MARKERS)]

    def line(self, label: str, **more: Any) -> dict[str, Any]:
        """Matplotlib's arguments for the algorithm's line."""
        return {"color": self.colour(label), "marker": self.marker(label), **more}

    def panels(
        self, figure: Figure, labels: Iterable[str], line: str = "-"
    ) -> list[tuple[Axes, list[str]]]:
        """Axes on one scale, each for a few algorithms and with their legend."""
        in_order = sorted(labels, key=self._places.__getitem__)
        groups = grouped((self._places[label] // self._size, label) for label in in_order)
        panels = list(zip(grid(figure, len(groups), 2, share=True), groups.values(), strict=True))
        for axes, group in panels:
            keys = {self.names[one]: Line2D([], [], ls=line, **self.line(one)) for one in group}
            legend(axes, keys, above=len(groups) > 1)
        return panels


def grid(
    figure: Figure, count: int, columns: int, share: bool = False, ylabel: str = ""
) -> list[Axes]:
    """`count` panels in rows of `columns`. They share the y axis, and with `share` also x."""
    columns = 1 if is_narrow(figure) else min(columns, count)
    rows = math.ceil(count / columns)
    if count > 1:
        figure.set_figheight(0.4 + 2.6 * rows)
    panels = list(figure.subplots(rows, columns, sharex=share, sharey=True, squeeze=False).flat)
    for place in range(count, len(panels)):
        panels[place].remove()
        panels[place - columns].tick_params(labelbottom=True)
    for axes in panels[::columns]:
        axes.set_ylabel(ylabel)
    return panels[:count]


def name_axes(figure: Figure, x: str, y: str) -> None:
    if len(figure.axes) == 1:
        figure.axes[0].set(xlabel=x, ylabel=y)
    else:
        figure.supxlabel(x, fontsize="medium")
        figure.supylabel(y, fontsize="medium")


def legend(axes: Axes, keys: Mapping[str, Any], above: bool = False) -> None:
    """Outside the axes, where it hides no data. The figure grows for a tall one above them."""
    words = [label if "\n" in label else clipped(label) for label in keys]
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    if isinstance(figure := axes.figure, Figure) and (above or is_narrow(figure)):
        longest = max(len(line) for one in words for line in one.split("\n"))
        columns = max(1, min(3, 39 // (longest + 1)))
        lines = sum(one.count("\n") + 1 for one in words) / columns
        figure.set_figheight(figure.get_figheight() + 0.13 * max(lines - 3, 0))
        place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": columns}
        place |= {"borderaxespad": 0, "columnspacing": 1, "handlelength": 1.5}
    axes.legend(list(keys.values()), words, **place)
