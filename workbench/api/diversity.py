"""Draws what a search does."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from workbench.analysis.figures.diversity import draw_diversity
from workbench.conformance.checking import problem_for
from workbench.conformance.diversity import diversity_of
from workbench.conformance.trials import Fault
from workbench.contracts.errors import InputError
from workbench.files.writing import write_text
from workbench.registry import AlgorithmLike, ProblemLike, Registry

_BUDGET, _RUNS = 15_000, 5


def diversity_figure(
    algorithm: AlgorithmLike,
    problem: ProblemLike | None = None,
    *,
    params: dict[str, Any] | None = None,
    budget: int | None = None,
    out: str | Path | None = None,
    plugins: Iterable[str | Path] | None = None,
) -> Figure:
    """Draw the population's spread, and the shares of exploration and exploitation.

    With `out`, the figure is saved there, and its numbers in a CSV file beside it.
    """
    registry = Registry(plugins)
    chosen = registry.algorithm(algorithm, params)
    if budget is not None and budget < 1:
        raise InputError(f"budget must be 1 or more; got {budget}")
    try:
        found = diversity_of(
            chosen, problem_for(chosen, problem, registry), budget or _BUDGET, _RUNS
        )
    except Fault as fault:
        raise InputError(f"{chosen.name} cannot be drawn, since {fault}") from fault
    title = f"{found.algorithm} on {found.problem}, mean of {found.runs} runs"
    figure = draw_diversity(title, found.evaluations, found.spread, found.exploration)
    if out:
        path = Path(out).expanduser()
        if path.suffix.lower() not in (".png", ".pdf", ".svg"):
            raise InputError(f"{out}: the figure's name must end in .png, .pdf or .svg")
        write_text(path.with_suffix(".csv"), found.to_csv())
        try:
            figure.savefig(path, dpi=300)
        except OSError as error:
            raise InputError(f"{out}: cannot be written: {error.strerror}") from error
    return figure
