"""A suite's report: the answer, the evidence across problems and on each, and how to repeat it."""

import dataclasses
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from workbench.analysis import answer, tables
from workbench.analysis.figures import gaps
from workbench.analysis.figures.ranks import critical_difference
from workbench.analysis.figures.style import Looks
from workbench.analysis.frames import runs_frame
from workbench.analysis.notices import failures, lost_details, missing_runs
from workbench.analysis.page import Chart, Items, Link, Page, Part, Section, Text, slug, to_csv
from workbench.analysis.problem_section import problem_section
from workbench.analysis.publishing import publish
from workbench.analysis.significance import ALPHA, TIE
from workbench.analysis.study import Comparison, Study
from workbench.analysis.wording import counted, listed, share
from workbench.contracts.arrays import Array
from workbench.files.formatting import command_line
from workbench.records.manifest import Manifest
from workbench.registry import Registry
from workbench.running.stored_suite import StoredSuite

_METHOD = (
    "Algorithms are ranked on a problem by their share of feasible runs, then by the mean of "
    f"those runs. A difference of up to {share(TIE)} of the reference is a tie, and so is a "
    "chain of such differences. Each pair "
    "meets in a two-sided Mann-Whitney U test, in which infeasible and failed runs rank last; "
    "against an analytical method it is a sign test. Holm's correction covers all tests of one "
    f"kind on a problem, at a level of {ALPHA}. The effect size is Vargha and Delaney's A12. "
    "Across problems, a Friedman test of the ranks, corrected for ties, is followed by Nemenyi's. "
    "A problem with too few runs or unequal budgets gets no verdict, and does not enter these "
    "tests."
)


@dataclass(frozen=True)
class Report:
    suite: str
    #: The HTML page.
    path: Path
    #: The sentences that the page opens with: first across problems, then one for each.
    answer: list[str]
    #: What is missing, has failed, or has changed since the suite ran.
    notices: list[str]
    #: Every file written.
    files: list[Path]


def write_suite_report(
    stored: StoredSuite,
    registry: Registry,
    out: str | Path | None,
    progress: Callable[[int, int], None] | None,
) -> Report:
    study, manifest = Study(stored), stored.manifest
    notices = [*missing_runs(stored), *stored.notices, *failures(stored.results)]
    notices += lost_details(study.lost)
    overall = answer.overall(study)
    verdicts = [(comparison.label, answer.verdict(comparison)) for comparison in study.comparisons]
    opening: list[Part] = [
        Text(overall, "lead"),
        Items([("", notice) for notice in notices], "warning"),
        Items(verdicts),
        *_tuning(manifest),
    ]
    looks = Looks(study.algorithms)
    sections = [
        Section("The answer", opening),
        Section("Across problems", list(_across(study, looks))),
        Section("Published figures", list(_published(study, registry))),
        *(
            problem_section(c, stored, looks, _reference_front(c, registry))
            for c in study.comparisons
        ),
        Section("Method", [Text(_METHOD), tables.parameters(study)]),
        Section("Repeat the study", list(_repeat(study))),
    ]
    page = Page(f"Results of {manifest.name}", _subtitle(study), [s for s in sections if s.parts])
    folder = Path(f"{_file_stem(manifest.name)}-report" if out is None else out).expanduser()
    files = publish(page, folder, progress)
    sentences = [overall, *(f"{label}: {words}" for label, words in verdicts)]
    return Report(manifest.name, files[0], sentences, notices, files)


def _file_stem(name: str) -> str:
    """The suite's own name, unless some file system would refuse it."""
    is_safe = name.isprintable() and len(name) <= 60 and not set(name) & set('<>:"/\\|?*')
    return name if is_safe else slug(name)


def _reference_front(comparison: Comparison, registry: Registry) -> Array | None:
    """Only of an installed problem that is still the one that ran."""
    if comparison.facts.name not in registry.problems:
        return None
    problem = registry.problem(comparison.facts.name)
    front = comparison.goal.reference_trade_off(problem)
    is_same = front is not None and problem.fingerprint() == comparison.pairs[0].fingerprint
    return front if is_same else None


def _subtitle(study: Study) -> str:
    manifest = study.manifest
    algorithms = counted(len({pair.algorithm for pair in manifest.pairs}), "algorithm")
    problems = counted(len(manifest.problems), "problem")
    size = f"{algorithms} on {problems}, {counted(manifest.runs, 'run')} of each"
    return " · ".join(filter(None, [manifest.description, size]))


def _tuning(manifest: Manifest) -> Iterator[Part]:
    if not manifest.tuning:
        return
    effort, tuned = manifest.tuning, manifest.tuning["tuned"]
    rest = dict.fromkeys(pair.algorithm for pair in manifest.pairs if pair.algorithm not in tuned)
    budget = f"{effort['budget']:,} evaluations" if effort.get("budget") else "the suite's budget"
    words = (
        f"Tuned before the comparison, on seeds apart from it: {listed(tuned, len(tuned))}. Each "
        f"had {counted(effort['trials'], 'trial')} of up to {counted(effort['seeds'], 'seed')} "
        f"a problem, at {budget}."
    )
    untuned = f" Not tuned: {listed(rest, len(rest))}." if rest else ""
    yield Text(words + untuned if tuned else "No algorithm was tuned.")


def _across(study: Study, looks: Looks) -> Iterator[Part]:
    if ranking := study.ranking:
        yield Chart(
            "critical-difference",
            f"Mean ranks over {len(ranking.ranks)} problems, the best on the left. A grey bar "
            f"joins algorithms that do not differ significantly (Nemenyi test at {ALPHA}).",
            partial(critical_difference, ranking=ranking),
        )
        yield tables.ranks(ranking)
    if study.decided:
        yield from (tables.wins(study), tables.head_to_head(study))
    solved = [comparison for comparison in study.comparisons if comparison.best]
    curveless = {one.label for c in solved for one in c.samples if not len(one.progress)}
    if solved and (labels := [one for one in study.common(solved) if one not in curveless]):
        yield Chart(
            "targets",
            f"The share of targets reached, over all runs on {counted(len(solved), 'problem')}. "
            f"The targets are {len(gaps.TARGETS)} gaps from {share(gaps.TARGETS[0])} to "
            f"{share(gaps.TARGETS[-1])}, evenly spaced on a log scale. Higher is better.",
            partial(gaps.targets, comparisons=solved, labels=labels, looks=looks),
        )


def _published(study: Study, registry: Registry) -> Iterator[Part]:
    if not (paper := study.manifest.paper):
        return
    if not (claims := registry.claims(paper)):
        yield Text(f"No audited figures of {paper} are installed.")
        return
    yield tables.published(study, claims)
    notes = [(f"{c.method} on {c.problem} ({c.where})", c.note) for c in claims if c.note]
    yield Items(notes, "note")
    yield Text(
        "Optimal: at the proved optimum. Attainable: a feasible schedule is as cheap. Undecided: "
        "below the best known cost, but not below the bound. Impossible: below a proved bound. "
        "A verdict is about a number under a stated model, and says nothing about people.",
        "note",
    )


def _repeat(study: Study) -> Iterator[Part]:
    manifest = study.manifest
    versions = ", ".join(f"{name} {version}" for name, version in manifest.versions.items())
    yield Text(f"The seeds are 1 to {manifest.runs}. Versions: {versions}.")
    if manifest.text:
        path = f"repeat/{_file_stem(manifest.name)}.toml"
        yield Text(command_line("run", path, "--runs", manifest.runs), "code")
        words = "the suite. Put beside it any plugin and system files that it needs."
        yield Link(path, words, manifest.text)
    record: dict[str, Any] = dataclasses.asdict(manifest)
    record["seeds"] = list(range(1, manifest.runs + 1))
    words = "the seeds, the versions, and each pair's parameters, settings and budget."
    yield Link("repeat/study.json", words, json.dumps(record, indent=1))
    runs = runs_frame(study.stored.results).astype(object)
    yield Link("runs.csv", "every run.", to_csv(list(runs), runs.to_numpy().tolist()))
