"""Writes the report of what a store holds."""

import contextlib
from collections.abc import Callable, Iterable
from pathlib import Path

from workbench.analysis.suite_report import Report, write_suite_report
from workbench.contracts.errors import InputError
from workbench.registry import Registry
from workbench.running.planning import open_suite
from workbench.running.stored_suite import load_suite
from workbench.running.suite_file import Suite
from workbench.tracking.folder import DEFAULT_STORE


def report(
    suite: str | Path | Suite,
    *,
    out: str | Path | None = None,
    store: str | Path = DEFAULT_STORE,
    plugins: Iterable[str | Path] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Report:
    """Write a suite's report into the folder `out`, by default `SUITE-report`. Nothing is run."""
    plugins = [plugins] if isinstance(plugins, str | Path) else list(plugins or ())
    stored = load_suite(suite, store, plugins)
    return write_suite_report(stored, _registry(suite, plugins), out, progress)


def _registry(suite: str | Path | Suite, plugins: Iterable[str | Path]) -> Registry:
    with contextlib.suppress(InputError):  # the store may have travelled without the suite
        return open_suite(suite, plugins)[1]
    return Registry(plugins)
