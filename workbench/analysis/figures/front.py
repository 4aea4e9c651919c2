"""The figure of one front."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from workbench.contracts.problem import Problem
from workbench.records.runs import Result
from workbench.searching.fronts.tables import Point


def draw(result: Result, problem: Problem, points: Sequence[Point], best: Point | None) -> Figure:
    figure = Figure(figsize=(7, 4.8), layout="constrained")
    axes = figure.subplots()
    if reference := problem.reference_front():
        label = "exact front" if reference.exact else "best known front"
        axes.plot(*reference.points.T, color="0.45", linewidth=1, label=label, zorder=3)
    if best:
        costs, emissions = zip(*((p.cost, p.emission) for p in points), strict=True)
        axes.scatter(costs, emissions, s=18, color="#0173b2", label=f"{len(costs)} points found")
        star = {"s": 240, "marker": "*", "color": "#de8f05", "edgecolors": "black", "zorder": 4}
        axes.scatter([best.cost], [best.emission], label="best compromise", **star)  # type: ignore[arg-type]
    if reference or best:
        axes.legend(frameon=False, loc="upper right")
    score = f"hypervolume {result.hypervolume:.4f}" if best else "no feasible schedule"
    run = f"seed {result.seed}, {result.evaluations:,} evaluations, {score}"
    # Names and units are users' text, and two dollar signs would start a formula.
    axes.set_title(f"{result.algorithm} on {result.problem}\n{run}", parse_math=False, size=11)
    for quantity, set_label in (("cost", axes.set_xlabel), ("emission", axes.set_ylabel)):
        unit = problem.units_of_measure.get(quantity)
        set_label(f"{quantity} ({unit})" if unit else quantity, parse_math=False)
    axes.ticklabel_format(useOffset=False, scilimits=(-4, 9))
    axes.locator_params(axis="x", nbins=7)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    return figure
