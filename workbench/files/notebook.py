"""HTML for results that a notebook shows. All text is escaped."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from workbench.files.formatting import number


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], caption: str = "") -> str:
    head = "".join(f"<th>{_text(header)}</th>" for header in headers)
    body = "".join(f"<tr>{''.join(f'<td>{_text(c)}</td>' for c in row)}</tr>" for row in rows)
    above = paragraphs([caption] * bool(caption))
    return f"{above}<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def fields(values: Mapping[str, object]) -> str:
    """A table of names and values, without those that are None."""
    shown = {
        k: number(v) if isinstance(v, float) else str(v) for k, v in values.items() if v is not None
    }
    return table(["", ""], list(shown.items()))


def paragraphs(sentences: Iterable[str]) -> str:
    return "".join(f"<p>{_text(sentence)}</p>" for sentence in sentences)


def _text(text: str) -> str:
    """A notebook would take what stands between two dollar signs for a formula."""
    return escape(text).replace("$", "<span>$</span>")
