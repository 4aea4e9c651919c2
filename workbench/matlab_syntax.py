"""MATLAB's comments, headers, statements and calls, for data files and programs."""

import re
from collections.abc import Iterator
from typing import NamedTuple

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# A quote after a name, a bracket, a dot or another quote is a transpose.
_TEXT_OR_COMMENT = re.compile(
    r"""((?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*")|[%#].*|(\.\.\..*\n)"""
)
_HEADER = re.compile(
    r"\s*function\b\s*(?:(?:\[([^\]]*)\]|(\w+))\s*=\s*)?(\w+)[ \t\v]*(?:\(([^)]*)\))?"
)
LOOPS = frozenset({"for", "parfor", "while", "do"})
_OPENERS = LOOPS | {"if", "switch", "try", "function", "unwind_protect"}
_CLOSERS = "end(?:if|for|parfor|while|switch|function|_try_catch|_unwind_protect)?|until"
_KEYWORDS = "|".join([*_OPENERS, _CLOSERS, "else|elseif|otherwise"])
_TOKEN = re.compile(rf"[(\[{{)\]}};,\n]|(?=[a-z])(?<![\w.])(?:{_KEYWORDS})\b(?! *=[^=])")
#: A block opens only at the start of a statement or after one of these. Python has `a if b else c`.
_HEAD = re.compile(rf"(?:{_KEYWORDS}|case|catch)\b|$")


class Header(NamedTuple):
    name: str
    arguments: list[str]
    outputs: list[str]


class Statement(NamedTuple):
    """A stretch of the text. One that opens a block begins with its keyword, and lies inside it."""

    start: int
    end: int
    #: The keywords of the blocks around it, the outermost first. An `if` goes on as "else".
    blocks: tuple[str, ...]
    #: As `masked` gives it.
    text: str
    #: Its first, from 1.
    line: int
    #: True if it opens a bracket that is never closed, and so runs to the end of the file.
    is_unclosed: bool = False


def code_of(text: str) -> str:
    """The text without its comments, and with continued lines joined."""
    return _TEXT_OR_COMMENT.sub(lambda found: found[1] or " ", _without_blocks(text))


def masked(text: str) -> str:
    """Of the same length as the text, with comments blanked and each quoted text as `"___"`.

    A line that is continued ends with a vertical tab.
    """

    def mask(found: re.Match[str]) -> str:
        if found[1]:
            return f'"{"_" * (len(found[1]) - 2)}"'
        return ("\v" if found[2] else "").rjust(len(found[0]))

    return _TEXT_OR_COMMENT.sub(mask, _without_blocks(text))


def _without_blocks(text: str) -> str:
    """Block comments may be nested."""
    lines, depth = text.split("\n"), 0
    for at, line in enumerate(lines):
        depth += line.strip() in ("%{", "#{")
        if depth:
            lines[at] = " " * len(line)
            depth -= line.strip() in ("%}", "#}")
    return "\n".join(lines)


def texts_of(code: str) -> set[str]:
    return {found[1][1:-1] for found in _TEXT_OR_COMMENT.finditer(code) if found[1]}


def words_of(code: str) -> set[str]:
    return set(re.findall(r"[^\W\d]\w*", code))


def header_of(code: str) -> Header | None:
    """None for a script."""
    if not (found := _HEADER.match(code)):
        return None
    arguments = [name.strip() for name in (found[4] or "").split(",") if name.strip()]
    return Header(found[3], arguments, re.findall(r"[\w~]+", found[1] or found[2] or ""))


def statements(mask: str) -> Iterator[Statement]:
    """Of a `masked` text."""
    blocks: tuple[str, ...] = ()
    start, depth, line = 0, 0, 1
    for token in _TOKEN.finditer(f"{mask}\n"):
        word = token[0]
        depth = max(depth + (word in "([{") - (word in ")]}"), 0)
        if (depth or word in ")]}") and token.start() < len(mask):
            continue
        piece = mask[start : token.start()]
        text = piece.strip()
        if word in _OPENERS and not _HEAD.match(text):
            continue
        if text:
            first = start + piece.index(text[0])
            own_line = line + mask.count("\v", start, first)
            yield Statement(first, first + len(text), blocks, text, own_line, depth > 0)
        line += piece.count("\n") + piece.count("\v") + (word == "\n")
        start = token.start() if word in _OPENERS or word == "elseif" else token.end()
        if word in _OPENERS:
            blocks = (word,) if word == "function" else (*blocks, word)
        elif word in ("else", "elseif") and blocks[-1:] == ("if",):
            blocks = (*blocks[:-1], "else")
        elif re.fullmatch(_CLOSERS, word):
            yield Statement(token.start(), token.end(), blocks, word, line)
            blocks = blocks[:-1]


def loop_limit(head: str) -> str:
    """The variable at which a loop ends, as `T` in `for t = 1:T`. Empty if there is none."""
    pattern = r"(?:for.*=\s*[012]\s*:|while[^&|]*<=?)\s*([\w.]+)(?:\s*[-+]\s*1)?[\s)]*"
    return found[1] if (found := re.fullmatch(pattern, head)) else ""


def call_arguments(mask: str, opening: int) -> list[slice]:
    """The arguments of the call whose bracket opens at this place."""
    found, start, depth = [], opening + 1, 0
    for token in re.compile(r"[(\[{)\]},]").finditer(mask, opening):
        depth += (token[0] in "([{") - (token[0] in ")]}")
        if depth == 0 or (depth == 1 and token[0] == ","):
            found.append(slice(start, token.start()))
            start = token.end()
        if depth == 0:
            break
    return found
