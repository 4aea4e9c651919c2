"""Shows failed runs."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from workbench.running.failures import Failure

_MOST_SHOWN = 10


def print_failures(failures: Iterable[Failure], what: str = "run") -> None:
    """The first failure of each kind, and the command that repeats it."""
    kinds = list(failures)
    for one in kinds[:_MOST_SHOWN]:
        first = one.first
        count = f"{one.count:,} {what}{'s' * (one.count > 1)}"
        lines = [
            f"error: {count} of {first.pair.method} failed in this way, the first on "
            f"{first.problem} with seed {first.seed}:",
            (first.traceback or first.reason or "").rstrip(),
        ]
        if one.command:
            lines += ["To repeat that one run:", f"  {one.command}"]
        print("\n".join(lines), end="\n\n", file=sys.stderr)
    if len(kinds) > _MOST_SHOWN:
        print(f"There are {len(kinds) - _MOST_SHOWN} more kinds of failure.", file=sys.stderr)
