"""From one algorithm to its report: checks it, runs it against rivals, and writes the results."""

import inspect
import logging
import os
import re
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from workbench.analysis.publishing import Report, ReportFolder
from workbench.analysis.suite_report import report_folder
from workbench.api.defaults import (
    COMPARE_BUDGET,
    COMPARE_PROBLEMS,
    COMPARE_RIVALS,
    COMPARE_RUNS,
    FRONT_PROBLEMS,
    FRONT_RIVALS,
)
from workbench.api.report import report
from workbench.api.run import SuiteResult, run
from workbench.conformance.checking import quick_check, takes_repaired_points
from workbench.contracts.algorithm import Algorithm
from workbench.contracts.errors import InputError
from workbench.contracts.settings import Settings
from workbench.files import notebook
from workbench.files.documents import validated
from workbench.files.formatting import counted, listed
from workbench.records.fairness import suited_population
from workbench.registry import AlgorithmLike, ProblemLike, Registry
from workbench.running.planning import PlannedPair, plan
from workbench.running.suite_file import Suite
from workbench.running.suite_writing import write_suite
from workbench.running.workers import Progress
from workbench.searching.search import suited_to
from workbench.tracking import DEFAULT_STORE

_log = logging.getLogger("workbench")


@dataclass(frozen=True)
class ComparisonResult:
    """What `compare` returns."""

    #: The label of the method that was compared.
    proposed: str
    #: Where it wins, ties and loses, and how far it is from the optimum.
    answer: list[str]
    #: A sentence on what the methods were given.
    terms: str
    #: The runs and their summary.
    result: SuiteResult
    #: The verdicts, tables and figures.
    report: Report
    #: To edit and run again. None if an algorithm or a problem was given as an object.
    suite_file: Path | None

    def as_dict(self) -> dict[str, Any]:
        """The keys of `--json`."""
        done = self.result.as_dict()
        return {
            **done,
            "notices": list(dict.fromkeys([*done["notices"], *self.report.notices])),
            "proposed": self.proposed,
            "answer": self.answer,
            "terms": self.terms,
            "suite_file": self.suite_file and str(self.suite_file),
            "report": str(self.report.path),
        }

    def _repr_html_(self) -> str:
        return notebook.paragraphs([self.terms]) + self.report._repr_html_()


def compare(
    algorithm: AlgorithmLike | Callable[..., Any],
    problems: ProblemLike | Iterable[ProblemLike] | None = None,
    *,
    against: AlgorithmLike | Iterable[AlgorithmLike] | None = None,
    budget: int = COMPARE_BUDGET,
    runs: int = COMPARE_RUNS,
    population: int | None = None,
    out: str | Path | None = None,
    label: str | None = None,
    params: dict[str, Any] | None = None,
    feedback: str | None = None,
    published: str | Path | None = None,
    jobs: int | None = None,
    store: str | Path = DEFAULT_STORE,
    plugins: Iterable[str | Path] | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    fresh: bool = False,
    progress: Progress | None = None,
    goal: str | None = None,
    objectives: Sequence[str] | str = (),
    first_population: str = Settings.first_population,
) -> ComparisonResult:
    """Check an algorithm, run it against rivals, and write the report into the folder `out`.

    By default it meets strong rivals on standard systems. If a method uses only the fitness, all
    get only that, unless `feedback` is given. `label` names the method in tables and figures. The
    suite is written to `compare-LABEL.toml`. Each rival gets a population that suits the budget
    and the problem, unless `population` gives one for every method. The `goal` is `"front"` for a
    multi-objective method, or with `objectives`.
    """
    if not store:
        raise InputError("compare needs a store, since the report is made from it")
    files = _several(plugins)
    registry, say = Registry(files), progress or (lambda done, total, note: None)
    algorithm = _name_of(algorithm) if inspect.isfunction(algorithm) else algorithm
    asked: dict[str, Any] = {"objectives": objectives, "first_population": first_population}
    asked["goal"] = goal or "best"
    settings = Settings(**asked)
    settings = settings if goal else suited_to(registry.algorithm(algorithm, params), settings)  # type: ignore[arg-type]
    is_front = settings.goal == "front"
    usual_rivals = FRONT_RIVALS if is_front else COMPARE_RIVALS
    entries = _entries(registry, algorithm, params or {}, against or usual_rivals, label)
    systems = _several(problems) or list(FRONT_PROBLEMS if is_front else COMPARE_PROBLEMS)
    label = next(iter(entries))
    keys: dict[str, Any] = {
        "description": f"{label} against {listed(list(entries)[1:])}",
        "proposed": label,
        **({"published": _as_written(published)} if published else {}),
        **({"plugins": [_as_written(file) for file in files]} if files else {}),
        "problems": [_as_written(one, registry.problems) for one in systems],
        "algorithms": list(entries.values()),
        "budget": budget,
        "runs": runs,
        **({} if population is None else {"population": population}),
        "feedback": feedback or "points",
        **settings.changed(),
    }
    name = "compare-" + (re.sub(r"[^\w-]+", "-", label).strip("-")[:40] or "method")
    draft = validated(Suite, {"name": name, **keys}, "compare")
    everyone = plan(draft, registry)
    planned = [one for one in everyone if one.pair.algorithm == label]
    rivals = {one.pair.algorithm: one.algorithm for one in everyone if one not in planned}
    for rival, method in rivals.items():
        # A rival that is the same method differs only in what the user chose.
        if population is None and type(method) is not type(planned[0].algorithm):
            entries[rival] |= _population([one for one in everyone if one.pair.algorithm == rival])
    keys["algorithms"] = [entry if len(entry) > 1 else entry["name"] for entry in entries.values()]
    if claims := draft.table_file("published"):  # a fault in the file is named before the runs
        registry.audit(claims, {one.pair.problem: one.problem for one in planned}, None)
    say(0, 0, f"checking {label}")
    notices, blind = _checked(planned, rivals if against else {})
    if population and (fixed := [one.pair for one in everyone if _size(one) != population]):
        names = listed(dict.fromkeys(pair.algorithm for pair in fixed))
        notices.append(f"The population of {population} could not be set for {names}.")
    keys["feedback"] = feedback or ("fitness" if blind else "points")
    suite_file = write_suite(keys, name) if _is_plain(keys) else None
    suite = suite_file or validated(Suite, {"name": name, **keys}, "compare")
    out = report_folder(suite_file.stem if suite_file else name, out)
    ReportFolder(out)  # a folder that cannot be written is refused before the runs
    done = run(
        suite,
        jobs=jobs,
        store=store,
        scheduler=scheduler,
        time_limit=time_limit,
        fresh=fresh,
        progress=progress,
    )
    written = report(
        suite,
        out=out,
        store=store,
        notices=notices,
        progress=lambda drawn, total: say(drawn, total, "figures"),
    )
    terms = _terms(keys["feedback"], blind, budget, runs)
    if population:
        terms += f" The population was {population}."
    elif any("populations" in one or "params" in one for one in list(entries.values())[1:]):
        terms += " The rivals' populations suit that budget; --population N makes all equal."
    return ComparisonResult(label, written.answer, terms, done, written, suite_file)


def _several(given: Any) -> list[Any]:
    is_one = isinstance(given, str | Path | type) or not isinstance(given, Iterable)
    return [] if given is None else [given] if is_one else list(given)


def _entries(
    registry: Registry, proposed: Any, params: dict[str, Any], against: Any, own_label: str | None
) -> dict[str, dict[str, Any]]:
    """By label: each algorithm's entry for the suite. The proposed is first."""
    if isinstance(against, str):
        against = [name.strip() for name in against.split(",") if name.strip()]
    wanted = [(proposed, params), *((one, {}) for one in _several(against))]
    made: list[tuple[Any, dict[str, Any], Algorithm]] = []
    for given, own in wanted:
        given = _name_of(given) if inspect.isfunction(given) else given
        method = registry.algorithm(given, own)
        if not any(type(method) is type(m) and method.params == m.params for *_, m in made):
            typed = {key: method.params.get(key, value) for key, value in own.items()}
            made.append((_as_written(given, registry.algorithms), typed, method))
    if len(made) < 2:
        raise InputError(f"{made[0][2].name} needs a rival other than itself; see --against")
    names = [method.name.casefold() for *_, method in made]
    entries: dict[str, dict[str, Any]] = {}
    for given, typed, method in made:
        label = method.name
        if names.count(label.casefold()) > 1 and isinstance(given, str):
            label = Path(given).name  # as `gwo.py` beside the built-in `gwo`
        if own_label and not entries:
            label = own_label
        if label in entries and type(method) is type(made[0][2]) and params:
            label += "-default"
        while label in entries:
            label += "-rival"
        entry = {"name": given, "label": label if label != method.name else None, "params": typed}
        entries[label] = {key: value for key, value in entry.items() if value}
    return entries


def _size(one: PlannedPair) -> Any:
    return one.algorithm.params.get("population")


def _population(planned: list[PlannedPair]) -> dict[str, Any]:
    """The keys for a rival's entry. A default only ever shrinks, and the user's own size stays."""
    method, usual = planned[0].algorithm, _size(planned[0])
    if type(usual) is not int or usual != method.parameters()["population"].default:
        return {}
    sizes = {
        one.pair.problem: min(usual, suited_population(one.pair, one.problem.dimension))
        for one in planned
    }
    try:
        for size in sizes.values():
            method.with_params({"population": size})
    except InputError:
        return {}
    if len(set(sizes.values())) > 1:
        return {"populations": sizes}
    return {} if size == usual else {"params": {"population": size}}


def _name_of(function: Callable[..., Any]) -> str:
    """A plain function is run from its file. A script or a notebook cannot be loaded again."""
    path = Path(function.__code__.co_filename)
    if function.__module__ == "__main__" or "<" in function.__qualname__ or not path.is_file():
        raise InputError(
            f"save the function {function.__name__} in a file of its own, and name that file"
        )
    return f"{path}:{function.__name__}"


def _as_written(given: Any, known: Container[object] = ()) -> Any:
    """A file is named relative to the suite, so that both can be moved together."""
    if not isinstance(given, str | Path) or given in known:
        return given
    path = Path(given).expanduser()
    is_near = path.is_absolute() and path.anchor == Path.cwd().anchor
    return Path(os.path.relpath(path) if is_near else path).as_posix()


def _is_plain(value: Any) -> bool:
    """Can a TOML file hold it?"""
    if isinstance(value, dict | list):
        return all(map(_is_plain, value.values() if isinstance(value, dict) else value))
    return type(value) in (str, int, float, bool)


def _checked(
    planned: list[PlannedPair], rivals: dict[str, Algorithm]
) -> tuple[list[str], list[str]]:
    """Notices of the checks that the proposed method fails, and who uses only the fitness."""
    label = planned[0].pair.algorithm
    applicable = [one.problem for one in planned if not one.pair.skip_reason]
    if not applicable:
        raise InputError(f"{label} applies to none of the problems: {planned[0].pair.skip_reason}")
    problem = min(applicable, key=lambda one: (not one.repairs, one.dimension))
    checked = quick_check(planned[0].algorithm, problem)
    notices = [f"{label} fails the check {name}: {why}." for name, why in checked.failures.items()]
    for notice in notices:
        _log.warning("%s", notice)
    if checked.feedback == "fitness":
        return notices, [label]
    return notices, [
        name for name, one in rivals.items() if not takes_repaired_points(one, problem)
    ]


def _terms(feedback: str, blind: list[str], budget: int, runs: int) -> str:
    effort = f"Every method had {counted(runs, 'run')} of {int(budget):,} evaluations"
    if feedback == "points":
        return f"{effort}, and could continue from the repaired points."
    uses = "uses" if len(blind) == 1 else "use"
    reason = f", since {listed(blind)} {uses} no repaired points" if blind else ""
    return f"{effort}, and got only the fitness{reason}."
