"""Draws what a search does."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from workbench.analysis.figures.style import COLOURS
from workbench.conformance.checking import problem_for
from workbench.conformance.diversity import Diversity, diversity_of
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
    figure = _drawn(found)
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


def _drawn(found: Diversity) -> Figure:
    evaluations, exploration = found.evaluations, found.exploration
    title = f"{found.algorithm} on {found.problem}, mean of {found.runs} runs"
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    figure.suptitle(title, parse_math=False, size=11)
    left, right = figure.subplots(1, 2, sharex=True)
    left.plot(evaluations, found.spread, color=COLOURS[0])
    left.set_ylabel("Spread of the population\n(variables scaled to [0, 1])")
    left.set_ylim(bottom=0)
    shares = {"Exploration": 100 * exploration, "Exploitation": 100 * (1 - exploration)}
    for (name, share), colour, style in zip(shares.items(), COLOURS, ("-", "--"), strict=False):
        right.plot(evaluations, share, style, color=colour, label=f"{name} ({share.mean():.0f} %)")
    right.set(ylabel="Share (%)", ylim=(-2, 102))
    right.legend(frameon=False, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))
    for axes in (left, right):
        axes.set_xlabel("Evaluations")
        axes.spines[["top", "right"]].set_visible(False)
        axes.locator_params(axis="x", nbins=5)
        axes.grid(alpha=0.25)
    return figure
