"""An audit as text for the terminal."""

from collections import Counter
from collections.abc import Iterable
from itertools import count, product
from string import ascii_lowercase

from workbench import number, percent, print_table, print_wrapped
from workbench_dispatch.auditing.auditor import Audit
from workbench_dispatch.auditing.verdicts import JudgedClaim


def print_audit(result: Audit) -> None:
    if result.claims:
        _print_claims(result.claims)
    if result.schedules:
        print("\nPrinted schedules")
    for s in result.schedules:
        _paragraph(f"{_joined(s.paper, s.where, s.method)} on {s.problem}", s.summary)
    if result.findings:
        print("\nFindings")
    for finding in result.findings:
        _paragraph(f"{finding.paper} {finding.where} (model: {finding.model})", finding.text)
    for note in result.notes:
        print_wrapped(note, "note: ")
    print("\nA verdict is about a number under a stated model. It says nothing about people.")


def _print_claims(claims: list[JudgedClaim]) -> None:
    """One table a problem. Sources and reasons are footnotes, since they are long."""
    sources = _marks((_joined(c.paper, c.where) for c in claims), map("[{}]".format, count(1)))
    for problem in dict.fromkeys((c.problem, c.lower, c.upper) for c in claims):
        own = [c for c in claims if (c.problem, c.lower, c.upper) == problem]
        letters = (f"({''.join(w)})" for n in count(1) for w in product(ascii_lowercase, repeat=n))
        reasons = _marks((c.note for c in own), letters)
        rows = [
            (
                _joined(c.method, sources.get(_joined(c.paper, c.where), "")),
                _joined(c.verdict, reasons.get(c.note, "")),
                *(number(c.claimed), percent(c.gap)),
            )
            for c in own
        ]
        print_wrapped(_heading(*problem))
        print_table(("method", "verdict", "claimed", "gap"), rows, left=2)
        for reason, mark in reasons.items():
            print_wrapped(f"{reason[0].upper()}{reason[1:]}.", f"{mark} ")
        print()
    for source, mark in sources.items():
        print_wrapped(source, f"{mark} ")
    print_wrapped(_summary(claims))


def _heading(problem: str, lower: float | None, upper: float | None) -> str:
    if lower is not None and number(lower) == number(upper):
        return f"{problem}: the optimum is {number(upper)}"
    return f"{problem}: lower bound {number(lower)}, best known cost {number(upper)}"


def _summary(claims: list[JudgedClaim]) -> str:
    tally = Counter(
        "impossible as stated, but possible for a variant" if c.variant else c.verdict
        for c in claims
    )
    return f"In all: {'; '.join(f'{n} {verdict}' for verdict, n in sorted(tally.items()))}."


def _marks(texts: Iterable[str], marks: Iterable[str]) -> dict[str, str]:
    return dict(zip(dict.fromkeys(filter(None, texts)), marks, strict=False))


def _joined(*words: str) -> str:
    return " ".join(filter(None, words))


def _paragraph(heading: str, text: str) -> None:
    print_wrapped(heading.strip(), "- ")
    print_wrapped(text, "  ")
