"""A suite's report: the answer, the evidence across problems and on each, and how to repeat it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from workbench.analysis import answer, evidence, tables
from workbench.analysis.comparison import SuiteComparison
from workbench.analysis.experiment_text import tuning_effort
from workbench.analysis.figures import convergence
from workbench.analysis.figures.ranks import critical_difference
from workbench.analysis.figures.style import Looks
from workbench.analysis.grid_section import GridReport, problem_grid_section
from workbench.analysis.page import Chart, Items, Page, Part, Section, Text, file_stem
from workbench.analysis.problem_section import problem_section
from workbench.analysis.proposed import Proposed
from workbench.analysis.publishing import Report, publish
from workbench.analysis.setup_section import setup_section
from workbench.analysis.titles import with_titles
from workbench.files.formatting import counted
from workbench.records.fairness import ALPHA


def write_suite_report(
    suite: SuiteComparison,
    own_notices: list[str],
    published: Section,
    repeat: Section,
    out: str | Path | None,
    progress: Callable[[int, int], None] | None,
) -> Report:
    """The sections `published` and `repeat` are given, since they need more than the store."""
    stored, manifest = suite.stored, suite.manifest
    notices = [*answer.missing_runs(stored), *stored.notices, *answer.failures(stored.results)]
    notices += [*answer.lost_details(suite.lost), *evidence.origin_notices(suite), *own_notices]
    proposed = Proposed(suite, suite.proposed) if suite.proposed else None
    grids = [GridReport(suite, grid) for grid in manifest.grids]
    overall = proposed.overall() if proposed else answer.overall(suite)
    verdicts = _verdicts(suite, proposed, grids)
    # A long suite has each verdict in its problem's section, which is closed until it is clicked.
    is_long = len(suite.comparisons) > tables.MANY_PROBLEMS and not grids
    opening: list[Part | None] = [
        Text(overall, "lead"),
        Items([("", notice) for notice in notices], "warning"),
        None if is_long else Items(verdicts),
        Text(effort) if (effort := tuning_effort(suite)) else None,
        proposed.table() if proposed else None,
        tables.errors(suite),
    ]
    looks = Looks(suite.featured, suite.proposed, suite.titles)
    each = [problem_section(suite, one, looks) for one in suite.comparisons]
    if is_long:
        each = [replace(one, summary=words) for one, (_, words) in zip(each, verdicts, strict=True)]
    sections = [
        Section("The answer", [part for part in opening if part]),
        *(grid.section() for grid in grids),
        *(problem_grid_section(suite, grid, looks) for grid in manifest.problem_grids),
        Section("Across problems", list(_across(suite, looks))),
        *(published, *each, setup_section(suite), repeat),
    ]
    sections = with_titles([section for section in sections if section.parts], suite.titles)
    page = Page(f"Results of {manifest.name}", _subtitle(suite), sections)
    files = publish(page, report_folder(manifest.name, out), progress)
    sentences = [overall, *(f"{label}: {words}" for label, words in verdicts)]
    return Report(manifest.name, files[0], sentences, notices, files, page)


def report_folder(suite_name: str, out: str | Path | None) -> Path:
    return Path(f"{file_stem(suite_name)}-report" if out is None else out).expanduser()


def _verdicts(
    suite: SuiteComparison, proposed: Proposed | None, grids: list[GridReport]
) -> list[tuple[str, str]]:
    of_grids = [sentence for grid in grids for sentence in grid.sentences()]
    labels = {pair.algorithm for pair in suite.manifest.pairs}
    if of_grids and labels == suite.manifest.grids[0].combinations.keys():
        return of_grids  # a suite that is one grid has no other question
    verdict = proposed.verdict if proposed else answer.verdict
    return [*((one.label, verdict(one)) for one in suite.comparisons), *of_grids]


def _subtitle(suite: SuiteComparison) -> str:
    manifest = suite.manifest
    algorithms = counted(len({pair.algorithm for pair in manifest.pairs}), "algorithm")
    problems = counted(len(manifest.problems), "problem")
    counts = {len(manifest.seeds(pair)) for pair in manifest.pairs}
    runs = f"{min(counts)} to " * (len(counts) > 1) + counted(max(counts), "run")
    size = f"{algorithms} on {problems}, {runs} of each"
    return " · ".join(filter(None, [manifest.description, size]))


def _across(suite: SuiteComparison, looks: Looks) -> Iterator[Part]:
    if suite.ranking and suite.proposed:
        yield Text(answer.overall(suite))
    if suite.ranking and not suite.is_large_grid:
        test = "Nemenyi test" if len(suite.ranking.pairs) > 2 else "sign test"
        yield Chart(
            "critical-difference",
            f"Mean ranks over {len(suite.ranking.ranks)} problems, the best on the left. A grey "
            f"bar joins algorithms that do not differ significantly ({test} at {ALPHA}).",
            partial(critical_difference, ranking=suite.ranking, looks=looks),
        )
    if suite.ranking:
        yield tables.ranks(suite.ranking, folded=suite.is_large_grid)
    if suite.decided and not suite.is_large_grid:
        yield from (tables.wins(suite), tables.head_to_head(suite))
    reviewed = (evidence.control, evidence.success, evidence.intervals, evidence.origin)
    yield from (table for make in reviewed if (table := make(suite)) and table.rows)
    solved = [comparison for comparison in suite.comparisons if comparison.best]
    curveless = {one.label for c in solved for one in c.samples if not one.curves}
    labels = [one for one in suite.common(solved) if one in looks and one not in curveless]
    kinds = dict.fromkeys(comparison.distance.targets_in_words for comparison in solved)
    if solved and labels:
        yield Chart(
            "targets",
            f"The share of targets reached, over all runs on {counted(len(solved), 'problem')}. "
            f"The targets are {' or '.join(kinds)}, evenly spaced on a log scale. "
            "Higher is better.",
            partial(convergence.targets, comparisons=solved, labels=labels, looks=looks),
        )
