"""Text and TOML files: reading them however they were saved, and checking them against a model."""

from __future__ import annotations

import codecs
import contextlib
import contextvars
import functools
import itertools
import logging
import re
import tomllib
import typing
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from workbench.contracts.errors import InputError, unknown

if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping

    from pydantic import BaseModel

M = TypeVar("M", bound="BaseModel")
MAX_DOCUMENT_BYTES = 32 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1251", "cp1250", "cp1256", "gb18030", "cp932", "cp949", "big5"]

_read: contextvars.ContextVar[list[Path] | None] = contextvars.ContextVar("read", default=None)


@functools.cache
def warn_once(message: str) -> None:
    """One command reads a file, or loads a plugin, several times."""
    logging.getLogger("workbench").warning("%s", message)


@contextlib.contextmanager
def files_read() -> Iterator[list[Path]]:
    """Yields a list, which gathers the documents and tables that are read inside the block."""
    paths: list[Path] = []
    token = _read.set(paths)
    try:
        yield paths
    finally:
        _read.reset(token)


def read_bytes(path: Path, limit: int = MAX_DOCUMENT_BYTES) -> bytes:
    """The content of a file. One that is unreadable or too large raises `InputError`."""
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if len(content) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit // 2**20} MB")
    if (paths := _read.get()) is not None:
        paths.append(path.resolve())
    return content


def read_text(path: Path, *, legacy: bool = False) -> str:
    """Decode a file by its byte-order mark, or else as UTF-8, and even out its line ends.

    The letters of a Windows code page can only be guessed, which a warning says. `legacy` spares
    it for files whose meaning lies in digits and English names, which all of them spell alike.
    """
    return decode(read_bytes(path), path, legacy=legacy)


def decode(content: bytes, origin: Path, *, legacy: bool = False) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    try:
        text = content.decode(encoding or _unmarked_unicode(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        cause = f"{origin}: line {line} is not {error.encoding.upper()}"
        if encoding:
            raise InputError(f"{cause}; save the file as UTF-8") from error
        if not legacy:
            warn_once(f"{cause}, so its letters are guessed; save the file as UTF-8")
        text = _from_code_page(content.removeprefix(codecs.BOM_UTF8))
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_unicode(content: bytes) -> str:
    """In UTF-16 every other byte of plain text is zero."""
    start = content[:400]
    for encoding, half in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if half.count(0) > 0.7 * len(half):
            return encoding
    return "utf-8-sig"


def _from_code_page(content: bytes) -> str:
    code_page = "cp1252"
    # Western text has its accents and signs one at a time. Other scripts come in runs.
    lines = content.splitlines(keepends=True)
    if runs := [line for line in lines[:1000] if re.search(rb"[\x80-\xff]{3}", line)]:
        from charset_normalizer import from_bytes

        best = from_bytes(b"".join(runs), cp_isolation=_CODE_PAGES).best()
        code_page = best.encoding if best else code_page

    def decoded(line: bytes) -> str:
        try:
            return line.decode()
        except UnicodeDecodeError:
            return line.decode(code_page, errors="replace")

    return "".join(map(decoded, lines))


def unfenced(text: str) -> str:
    """Text copied from a web page has no-break spaces and a code fence."""
    return re.sub(r"(?m)^```\w*$", "", text).replace("\N{NO-BREAK SPACE}", " ")


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file in any usual encoding. A fault raises `InputError`, with its line."""
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        with contextlib.suppress(ValueError, RecursionError):
            return tomllib.loads(unfenced(text))
        raise InputError(f"{path}: not valid TOML: {error}") from error


def read_notes(path: Path) -> tuple[str, ...]:
    """Each block of comment lines in a TOML file, as one note on its data."""
    lines = (line.strip() for line in read_text(path).splitlines())
    blocks = itertools.groupby(lines, key=lambda line: line.startswith("#"))
    notes = (" ".join(line.lstrip("# ") for line in block) for kept, block in blocks if kept)
    return tuple(note.strip() for note in notes if note.strip())


def validated(model: type[M], document: Mapping[str, Any], origin: object) -> M:
    """Build a pydantic model, or raise `InputError` with the file, the key and the cause."""
    from pydantic import ValidationError

    try:
        return model.model_validate(document)
    except ValidationError as failure:
        # A mistyped key also makes the right one missing. The mistype is the cause.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise InputError(f"{origin}: {_explain(model, error)}") from None


def _explain(model: type[BaseModel], error: Mapping[str, Any]) -> str:
    location = error["loc"]
    if error["type"] == "extra_forbidden":
        place, cause = location[:-1], unknown("key", location[-1], _keys(model, location[:-1]))
    elif error["type"] == "missing":
        place, cause = location[:-1], f"the key {location[-1]!r} is missing"
    elif error["type"] == "value_error":
        place, cause = location, str(error["ctx"]["error"])
    else:
        wanted = error["msg"].replace("Input should", "must")
        place, cause = location, f"{wanted}, not {error['input']!r:.60}"
    words = "".join(f", entry {key + 1}" if isinstance(key, int) else f".{key}" for key in place)
    return f"{words.lstrip('.')}: {cause}" if words else cause


def _keys(model: Any, location: tuple[int | str, ...]) -> list[str]:
    for key in location:
        if isinstance(key, str):
            model = _model_within(model.model_fields[key].annotation)
    return [field.alias or name for name, field in model.model_fields.items()]


def _model_within(annotation: Any) -> Any:
    if hasattr(annotation, "model_fields"):
        return annotation
    return next(filter(None, map(_model_within, typing.get_args(annotation))), None)
