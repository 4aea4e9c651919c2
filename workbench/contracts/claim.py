"""A published figure, judged."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Claim:
    """A cost that a paper prints, with the verdict of an audit."""

    paper: str
    where: str
    problem: str
    method: str
    claimed: float
    #: optimal, attainable, undecided, within-tolerance or impossible
    verdict: str
    gap: float | None = None
    note: str = ""
