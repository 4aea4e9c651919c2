"""The paragraphs that describe an experiment and its statistics, as plain text or LaTeX."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from workbench.analysis.comparison import SuiteComparison
from workbench.analysis.exports.bibtex import Entry
from workbench.analysis.exports.latex import escape
from workbench.analysis.front_section import front_methods
from workbench.analysis.significance import TIE
from workbench.analysis.titles import ELSEWHERE_MARK, in_a_sentence
from workbench.analysis.wording import distinct, listed_in_full, share
from workbench.contracts.bound import ERROR_TOLERANCE
from workbench.files.formatting import counted, listed
from workbench.records.fairness import ALPHA, tuned_apart
from workbench.records.grids import value_text
from workbench.records.runs import Pair, grouped

_STATISTICS = (
    "Algorithms are ranked on a problem by their share of feasible runs, then by the mean of "
    "those runs. A difference of up to {} is a tie. If A ties with B and B with C, all "
    "three tie. Two algorithms are compared by a two-sided Wilcoxon rank-sum "
    "(Mann-Whitney) test, in which infeasible and failed runs rank last. Against an analytical "
    "method it is a sign test. Each table says which tests Holm's correction covers, and the "
    f"level is {ALPHA}. The effect size is Vargha and Delaney's A12. Across problems, a Friedman "
    "test of the ranks, corrected for ties, is followed by Nemenyi's test; with fewer than 30 "
    "problems its p-value is from permutations, and two algorithms meet in a sign test. A problem "
    "with too few runs or unequal budgets gets no verdict, and does not enter these tests."
)


class Cited(NamedTuple):
    label: str
    #: What a paper's sentence calls it.
    title: str
    entries: list[Entry]


def spoken(suite: SuiteComparison, label: str) -> str:
    return in_a_sentence(suite.titles.get(label, label).removesuffix(ELSEWHERE_MARK))


def _all_spoken(suite: SuiteComparison, labels: Iterable[str]) -> str:
    return listed_in_full(spoken(suite, label) for label in labels)


def statistics_paragraph(suite: SuiteComparison) -> str:
    of_gap, of_error = f"{share(TIE)} of the reference value", f"{ERROR_TOLERANCE:g} in the error"
    ties = distinct(of_error if one.by_error else of_gap for one in suite.comparisons)
    return _STATISTICS.format(" or ".join(ties))


def experiment_paragraph(
    suite: SuiteComparison, pairs: list[Pair], methods: list[Cited], systems: list[Cited]
) -> Iterator[str | Cited]:
    manifest = suite.manifest
    own = [one for one in methods if one.label == suite.proposed]
    rivals = [one for one in methods if one not in own]
    if own and rivals:
        yield from ("The proposed method, ", *own, ", was compared with ", *_series(rivals))
    else:
        yield "We ran " if len(pairs) == len(manifest.pairs) else "We compared "
        yield from _series(methods)
    yield from (f" on {counted(len(systems), 'test problem')}: ", *_series(systems), ". ")
    for grid in (*manifest.grids, *manifest.problem_grids):
        values = grid_in_words(grid.values)
        yield f"Every combination of {values} was run for {spoken(suite, grid.label)}. "
    if outside := distinct(pair.algorithm for pair in manifest.pairs if pair.elsewhere):
        yield f"The results of {listed_in_full(outside)} come from other software. "
    if not pairs:
        return
    settings = pairs[0].settings
    yield (
        f"{'Every other' if outside else 'Each'} algorithm made "
        f"{counted(manifest.runs, 'independent run')} on each problem, with "
        f"{seeds_in_words(manifest.runs)}. "
        f"The budget of a run was {budgets_in_words(suite, pairs)}. "
    )
    yield from _handling(suite, pairs)
    if settings.first_population == "same":
        apart = distinct(run.algorithm for run in suite.stored.results if run.ignored_start)
        yield f"In the runs of one seed, all algorithms{f' but {listed(apart)}' * bool(apart)} "
        yield "began from the same random points. "
    if settings.goal == "front":
        yield from front_methods(suite.stored)
    if hourly := distinct(pair.problem for pair in pairs if pair.settings.horizon == "hourly"):
        yield f"On {_all_spoken(suite, hourly)} the hours were solved one after another. "
    yield from _checks(suite)
    if any(facts.by_error for facts in manifest.problems.values()):
        yield "Results on benchmark functions are given as the error f - f*. "
    yield (tuning_effort(suite) or _set_beforehand(suite)) + " "
    machine = f", on this machine: {manifest.machine}" * bool(manifest.machine)
    yield (
        f"The experiment was run with Dispatch Workbench {manifest.versions['dispatch-workbench']} "
        f"and Python {manifest.versions['python']}{machine}."
    )


def _handling(suite: SuiteComparison, pairs: list[Pair]) -> Iterator[str]:
    factor = f"penalised with a factor of {pairs[0].settings.penalty:g}"
    sentences = {
        "repair": "each candidate was repaired to meet the constraints before it was evaluated",
        "penalty": f"constraint violations were {factor}",
        "slack": f"one slack unit closed the power balance, and violations were {factor}",
        "rules": "feasible candidates ranked first, and others by their violation (Deb's rules)",
    }
    ways = constraint_handling(pairs)
    for way, labels in ways.items():
        if way == "repair" and not any(one.repairs for one in suite.manifest.problems.values()):
            continue
        words = f"for {listed(labels, 20)}, " * (len(ways) > 1) + sentences[way]
        yield f"{words[0].upper()}{words[1:]}. "
        if way == "repair":
            yield _feedback(suite)


def constraint_handling(pairs: list[Pair]) -> dict[str, list[str]]:
    """The algorithms under each way of handling constraints."""
    return grouped(distinct((pair.settings.constraints, pair.algorithm) for pair in pairs))


def _checks(suite: SuiteComparison) -> Iterator[str]:
    """Of a problem that is no longer at hand, only a power system is known to have equations."""
    facts = {label: one for label, one in suite.manifest.problems.items() if not one.by_error}
    problems = suite.problems
    measures = {label: one.units_of_measure for label, one in facts.items()}
    units = {label: own.get("violation", own.get("power", "")) for label, own in measures.items()}
    apart = [k for k in facts if (problems[k].assesses_separately if k in problems else units[k])]
    again = [label for label in facts if label not in apart]
    for labels, how in (
        (apart, "checked by separate code"),
        (again, "evaluated a second time by the same function, which is no independent check"),
    ):
        if labels:
            where = f" on {_all_spoken(suite, labels)}" * (len(labels) < len(suite.comparisons))
            yield f"The final solution of each run{where} was {how}. "
    if facts:
        unit = next(iter(units.values())) if len(set(units.values())) == 1 else ""
        tolerance = f"{suite.manifest.pairs[0].settings.tolerance:g} {unit}".strip()
        yield f"A solution is feasible if no constraint is violated by more than {tolerance}. "


def _series(items: Sequence[Cited]) -> Iterator[str | Cited]:
    for place, item in enumerate(items):
        yield "" if not place else " and " if place == len(items) - 1 else ", "
        yield item


def paragraphs_in_latex(paragraph: list[str | Cited], suite: SuiteComparison) -> str:
    def written(piece: str | Cited) -> str:
        if isinstance(piece, str):
            return escape(piece)
        keys = ",".join(entry.key for entry in piece.entries)
        return escape(piece.title) + f"~\\cite{{{keys}}}" * bool(keys)

    return f"{''.join(map(written, paragraph))}\n\n{escape(statistics_paragraph(suite))}\n"


def _feedback(suite: SuiteComparison) -> str:
    if all(pair.settings.feedback == "fitness" for pair in suite.manifest.pairs):
        return "Every algorithm was given only the fitness, and never the repaired solution. "
    runs = [run for run in suite.stored.results if run.pair.settings.constraints == "repair"]
    blind = distinct(run.algorithm for run in runs if run.feedback == "fitness")
    words = "The algorithms could continue from the repaired solutions"
    return words + f", but {_all_spoken(suite, blind)} used only the fitness" * bool(blind) + ". "


def tuning_effort(suite: SuiteComparison) -> str:
    """Empty for a suite that tunes nothing."""
    effort = suite.manifest.tuning
    if not effort:
        return ""
    if not (tuned := effort["tuned"]):
        return "No algorithm was tuned."
    rest = distinct(p.algorithm for p in suite.manifest.pairs if p.algorithm not in tuned)
    budget = f"{effort['budget']:,} evaluations" if effort.get("budget") else "the suite's budget"
    return (
        f"Tuned before the comparison, on seeds apart from it: {listed_in_full(tuned)}. Each "
        f"had {counted(effort['trials'], 'trial')} of up to {counted(effort['seeds'], 'seed')} "
        f"a problem, at {budget}."
    ) + f" Not tuned: {listed(rest, 20)}." * bool(rest)


def _set_beforehand(suite: SuiteComparison) -> str:
    if tuned := tuned_apart(suite.manifest):
        return f"Only the parameters of {_all_spoken(suite, tuned)} were tuned, beforehand."
    in_grids = {grid.label for grid in suite.manifest.grids}
    if adjusted := [label for label in suite.manifest.adjusted if label not in in_grids]:
        return f"The parameters of {_all_spoken(suite, adjusted)} differ from their defaults."
    return "No parameters were tuned as part of this experiment."


def seeds_in_words(runs: int) -> str:
    return f"the seeds 1 to {runs}" if runs > 1 else "the seed 1"


def budgets_in_words(suite: SuiteComparison, pairs: list[Pair]) -> str:
    searching = [pair for pair in pairs if not pair.analytical] or pairs
    places = grouped(distinct((pair.budget, spoken(suite, pair.problem)) for pair in searching))
    if len(places) == 1:
        return f"{searching[0].budget:,} evaluations"
    if sum(map(len, places.values())) > len({pair.problem for pair in searching}):
        return f"{min(places):,} to {max(places):,} evaluations, not the same for all algorithms"
    return "; ".join(f"{n:,} evaluations on {listed_in_full(on)}" for n, on in places.items())


def grid_in_words(values: Mapping[str, list[Any]]) -> str:
    each = (f"{name} in {{{', '.join(map(value_text, own))}}}" for name, own in values.items())
    return listed_in_full(each)
