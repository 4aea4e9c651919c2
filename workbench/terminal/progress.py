"""The progress of a long command, and its interruption."""

import contextlib
import sys
from collections.abc import Callable, Iterator

import typer


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[..., None]]:
    """Show progress on standard error. Yields `update(done, total, note="")`."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    if not console.is_terminal:
        yield _progress_lines(label)
        return
    text = TextColumn("{task.description}", markup=False)
    remark = TextColumn("{task.fields[note]}", markup=False)
    columns = (text, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), remark)
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task(label, total=None, note="")

        def update(done: float, total: float, note: str = "") -> None:
            bar.update(task, completed=done, total=total, note=note)

        yield update


def _progress_lines(label: str) -> Callable[..., None]:
    """For a log file: a line at every tenth."""
    shown = -1

    def update(done: float, total: float, note: str = "") -> None:
        nonlocal shown
        tenth = int(10 * done / total) if total else 10
        if tenth != shown:
            shown = tenth
            print(f"{label}: {done:.0f}/{total:.0f} {note}".rstrip(), file=sys.stderr, flush=True)

    return update


@contextlib.contextmanager
def resumable() -> Iterator[None]:
    """Ends a long command on Ctrl-C, and says how to go on."""
    try:
        yield
    except KeyboardInterrupt:
        advice = "Interrupted. What has finished is stored: run the same command again to resume."
        print(f"\n{advice}", file=sys.stderr)
        raise typer.Exit(130) from None
