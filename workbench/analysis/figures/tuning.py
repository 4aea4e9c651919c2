"""The figures of a tuning study."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from workbench.analysis.figures.style import COLOURS, GREY, clipped, grid, legend
from workbench.contracts.arrays import Array
from workbench.contracts.parameters import Parameter
from workbench.tuning.outcome import Trial, TuningResult
from workbench.tuning.space import stored_choices

_SCORE = "Score (lower is better)"
_RING = {"facecolors": "none", "linewidths": 1.3, "zorder": 4, "clip_on": False}
_SLANTED: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
_LOOKS: dict[str, dict[str, Any]] = {
    "complete": {"color": COLOURS[0], "marker": "o", "s": 18, "zorder": 3},
    "pruned": {"color": GREY, "marker": "x", "s": 14, "linewidths": 0.8},
    "defaults": {"edgecolors": "black", "marker": "s", "s": 70, **_RING},
    "chosen": {"edgecolors": COLOURS[1], "marker": "o", "s": 110, **_RING},
}


def scored(tuned: TuningResult) -> list[Trial]:
    return [trial for trial in tuned.trials if trial.score is not None]


def history(figure: Figure, tuned: TuningResult) -> None:
    axes = figure.subplots()
    trials = scored(tuned)
    keys = _points(axes, np.array([trial.number for trial in trials]), _scores(trials), tuned)
    complete = [trial for trial in trials if trial.state == "complete"]
    numbers = [*(trial.number for trial in complete), tuned.trials[-1].number]
    lowest = np.minimum.accumulate(_scores([*complete, tuned.best]))
    (keys["best so far"],) = axes.step(numbers, lowest, where="post", color=COLOURS[1])
    if failed := [trial.number for trial in tuned.trials if trial.state == "failed"]:
        top: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False}
        (keys["failed"],) = axes.plot(failed, np.ones(len(failed)), "v", color="black", **top)
    margin = 0.5 + numbers[-1] / 40
    axes.set(xlabel="Trial", ylabel=_SCORE, xlim=(-margin, numbers[-1] + margin))
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    legend(axes, keys)


def importance(figure: Figure, tuned: TuningResult) -> None:
    names = sorted(tuned.importance, key=tuned.importance.__getitem__, reverse=True)
    figure.set_figheight(0.8 + 0.28 * len(names))
    axes = figure.subplots()
    shares = [100 * tuned.importance[name] for name in names]
    axes.bar_label(axes.barh(names, shares, color=COLOURS[0]), fmt="{:.0f} %", padding=3)
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    axes.set(xlabel="Share of the score's variance (%)", xlim=(0, 108))


def slices(figure: Figure, tuned: TuningResult) -> None:
    trials = scored(tuned)
    panels = grid(figure, len(tuned.space), 2 if len(tuned.space) == 4 else 3, ylabel=_SCORE)
    for axes, parameter in zip(panels, tuned.space, strict=True):
        keys = _points(axes, _jittered(parameter, trials), _scores(trials), tuned)
        _scale(axes.xaxis, parameter)
    figure.legend(list(keys.values()), list(keys), loc="outside upper center", ncols=len(keys))


def landscape(figure: Figure, tuned: TuningResult, across: Parameter, up: Parameter) -> None:
    figure.set_figheight(4.4)
    axes = figure.subplots()
    trials = scored(tuned)
    x, y, scores = _jittered(across, trials), _jittered(up, trials, 1), _scores(trials)
    top = max(scores.max(), scores.min() + 1e-6)
    colours: dict[str, Any] = {"cmap": "cividis_r", "vmin": scores.min(), "vmax": top}
    unit = np.column_stack([_position(across, x), _position(up, y)])
    is_numeric = across.choices is None and up.choices is None
    if is_numeric and np.ptp(scores) > 0 and np.linalg.matrix_rank(unit - unit[0], 1e-6) == 2:
        # Neighbours are found as the eye sees them, whatever the two scales.
        mesh = Triangulation(x, y, Triangulation(*unit.T).triangles)
        axes.tricontourf(mesh, scores, 12, **colours, alpha=0.45)
    for state, marker in (("complete", "o"), ("pruned", "X")):
        own = np.array([trial.state == state for trial in trials])
        look: dict[str, Any] = {"marker": marker, "s": 36, "edgecolors": "black", "lw": 0.4}
        dots = axes.scatter(x[own], y[own], c=scores[own], **colours, **look, zorder=3)
    keys = _points(axes, x, y, tuned, ("defaults", "chosen"))
    figure.colorbar(dots, ax=axes, label=_SCORE)
    legend(axes, keys, above=True)
    _scale(axes.xaxis, across)
    _scale(axes.yaxis, up)


def _scores(trials: list[Trial]) -> Array:
    return np.array([trial.score for trial in trials], dtype=float)


def _points(
    axes: Axes, x: Array, y: Array, tuned: TuningResult, kinds: tuple[str, ...] = tuple(_LOOKS)
) -> dict[str, Any]:
    """Marks the scored trials by their kind, and returns the keys for a legend."""
    special = {"defaults": 0, "chosen": tuned.best.number}
    keys = {}
    for kind in kinds:
        own = np.array([t.state == kind or t.number == special.get(kind) for t in scored(tuned)])
        if own.any():
            keys[kind] = axes.scatter(x[own], y[own], **_LOOKS[kind])
    return keys


def _jittered(parameter: Parameter, trials: list[Trial], seed: int = 0) -> Array:
    """A number is itself. A choice is its place, moved a little so that trials do not overlap."""
    values = [trial.params[parameter.name] for trial in trials]
    if parameter.choices is None:
        return np.array(values, dtype=float)
    places = [parameter.choices.index(v) if v in parameter.choices else np.nan for v in values]
    return np.array(places) + np.random.default_rng(seed).uniform(-0.15, 0.15, len(places))


def _position(parameter: Parameter, values: Array) -> Array:
    """From 0 to 1 along the axis."""
    spaced = np.log(values) if parameter.log else values
    return np.nan_to_num((spaced - spaced.min()) / (np.ptp(spaced) or 1.0))


def _scale(axis: Axis, parameter: Parameter) -> None:
    axes, which = axis.axes, axis.axis_name  # type: ignore[attr-defined]
    axis.set_label_text(clipped(parameter.name))
    if parameter.choices is not None:
        words = [clipped(choice) for choice in stored_choices(parameter)]
        is_crowded = which == "x" and len(words) * max(map(len, words)) > 24
        axis.set_ticks(range(len(words)), words, **(_SLANTED if is_crowded else {}))
        axes.set(**{f"{which}lim": (-0.5, len(words) - 0.5)})
        return
    assert parameter.low is not None and parameter.high is not None
    if parameter.log:
        axes.set(**{f"{which}scale": "log"})
        is_narrow = parameter.high < 300 * parameter.low
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if is_narrow else (1,), numticks=6))
        axis.set_minor_locator(ticker.NullLocator())
        axis.set_major_formatter("{x:g}")
    else:
        axis.set_major_locator(ticker.MaxNLocator(5, integer=parameter.kind is int))
    # The whole range that was searched, also where no trial went.
    ends = np.array([parameter.low, parameter.high])
    axes.update_datalim(np.column_stack([ends, ends]), which == "x", which == "y")
    axes.use_sticky_edges = False
    axes.autoscale_view()
