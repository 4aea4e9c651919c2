"""What makes a comparison unfair, or too weak for a verdict."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from workbench.files.formatting import counted, listed
from workbench.records.manifest import Manifest, ProblemFacts
from workbench.records.runs import Pair, Result, grouped

#: The level of every test.
ALPHA = 0.05
MIN_RUNS = 5
#: A loop of whole iterations cannot end exactly with the budget.
MOST_UNSPENT = 0.05
TO_MAKE_FAIR = (
    "To make the comparison fair, either carry on from the repaired point, with "
    "`x, f = task.evaluate_one(x)`, or hide that point from every method, with "
    'feedback = "fitness" in the suite or --feedback fitness'
)
IF_INFEASIBLE = (
    "The usual cause is an equality with no repair. Solve it for one variable inside your "
    "function, or widen its tolerance. Otherwise try a larger budget, or lshade"
)
TUNED_SUFFIX = "-tuned"
_FEW_GENERATIONS = 40
#: A budget up to this is a try-out, in which a population of the usual size gets no notice.
_TRY_OUT_BUDGET, _USUAL_POPULATION = 1_000, 50
#: These start large, and shrink their population as the budget is spent.
_SHRINKING = ("lshade", "jso", "lsrtde")


def fairness_notices(runs: Sequence[Result], manifest: Manifest) -> list[str]:
    """Analytical methods need neither feedback nor a budget, so they are left out."""
    searches, problems = list(filter(_is_search, runs)), manifest.problems
    repaired = [run for run in searches if problems[run.problem].repairs]
    repaired = [run for run in repaired if run.pair.settings.constraints == "repair"]
    return [
        *_unequal_constraints(searches),
        *_ignored_starts(searches),
        *_unequal_feedback(repaired),
        *_never_feasible(searches),
        *_unspent_budgets(searches),
        *_few_generations(searches, problems),
        *_unequal_tuning(manifest),
        *_made_elsewhere([run for run in runs if run.pair.elsewhere], manifest),
    ]


def _is_search(run: Result) -> bool:
    return run.status == "finished" and not (run.pair.analytical or run.pair.elsewhere)


def left_unspent(run: Result) -> bool:
    return _is_search(run) and run.evaluations < (1 - MOST_UNSPENT) * run.pair.budget


def tuned_apart(manifest: Manifest) -> list[str]:
    """The labels of the entries that `tune` has printed, and the user has pasted."""
    labels = dict.fromkeys(pair.algorithm for pair in manifest.pairs if not pair.elsewhere)
    return [label for label in labels if label.endswith(TUNED_SUFFIX)]


def _unequal_tuning(manifest: Manifest) -> list[str]:
    """A proposed method under another label shows its tuning by its parameters alone."""
    is_alone = manifest.adjusted == [manifest.proposed]
    tuned = tuned_apart(manifest) or manifest.adjusted * is_alone
    methods = {pair.method for pair in manifest.pairs if pair.algorithm in tuned}
    rivals = [
        pair.algorithm
        for pair in manifest.pairs
        if pair.method not in methods and not (pair.analytical or pair.elsewhere)
    ]
    if manifest.tuning or not (tuned and rivals):
        return []
    return [
        f"Only {listed(tuned)} {'were' if tuned[1:] else 'was'} tuned"
        f"{'' if tuned_apart(manifest) else ', or given other parameters'}, and not "
        f"{_listed(rivals)}. With a [tuning] table, a suite gives every method the same effort."
    ]


def _made_elsewhere(runs: list[Result], manifest: Manifest) -> Iterator[str]:
    pairs = [pair for pair in manifest.pairs if pair.elsewhere]
    if not runs:
        return
    yield (
        f"Not run here, but by other software: {_algorithms(pairs)}. Such a "
        "result is checked only if its schedule is given."
    )
    if unknown := [pair.algorithm for pair in pairs if not pair.budget]:
        yield (
            f"The budget of {_listed(unknown)} is unknown, so the comparison may be unfair. Give "
            "it in a column `evaluations`."
        )
    searches = (pair for pair in manifest.pairs if pair.budget and not pair.analytical)
    rivals, unequal = grouped((pair.problem, pair) for pair in searches), []
    for problem in dict.fromkeys(pair.problem for pair in pairs if pair.budget):
        budgets = sorted(pair.budget for pair in rivals[problem])
        if budgets[0] < (1 - MOST_UNSPENT) * budgets[-1]:
            unequal.append(f"{budgets[0]:,} to {budgets[-1]:,} evaluations on {problem}")
    if unequal:
        yield f"The budgets are unequal, so the comparison is unfair: {listed(unequal, 4)}."
    flagged = grouped(((run.algorithm, run.problem), run) for run in runs if run.reason)
    for (algorithm, problem), own in flagged.items():
        outcome = "The schedule's value counts" if own[0].feasible else "It counts as infeasible"
        yield (
            f"{counted(len(own), 'run')} of {algorithm} on {problem} failed the check. In run "
            f"{own[0].seed}, {own[0].reason}. {outcome}."
        )


def _unequal_constraints(runs: list[Result]) -> Iterator[str]:
    ways = grouped((run.pair.settings.constraints, run) for run in runs)
    if len(ways) > 1:
        each = "; ".join(f"{way} for {_algorithms(own)}" for way, own in ways.items())
        yield (
            f"The methods differ in how constraints are handled: {each}. A difference in their "
            "results may come from that, and not from the search."
        )


def _ignored_starts(runs: list[Result]) -> Iterator[str]:
    if own := [run for run in runs if run.ignored_start]:
        yield (
            f"The first population was not the same for {_algorithms(own)}: only a method that "
            "calls `task.sample` can be given one."
        )


def _unequal_feedback(runs: list[Result]) -> Iterator[str]:
    mixed: list[Result] = []
    for own in grouped((run.problem, run) for run in runs if run.feedback).values():
        if len({run.feedback for run in own}) > 1 and len({run.algorithm for run in own}) > 1:
            mixed += own
    if got := grouped((run.feedback, run) for run in mixed):
        yield (
            f"The methods got unequal feedback: {_algorithms(got['fitness'])} used only the "
            f"fitness, while {_algorithms(got['points'])} also got the repaired points, which can "
            f"be a large advantage. {TO_MAKE_FAIR}."
        )


def _never_feasible(runs: list[Result]) -> Iterator[str]:
    places = []
    for problem, own in grouped((run.problem, run) for run in runs).items():
        violations = [run.violation for run in own if run.violation is not None]
        if violations and not any(run.feasible for run in own):
            places.append(f"{problem} (least violation {min(violations):.3g})")
    if places:
        yield f"No run is feasible on {_listed(places)}. {IF_INFEASIBLE}."


def _unspent_budgets(runs: list[Result]) -> Iterator[str]:
    short = grouped(((run.algorithm, run.pair.budget), run) for run in runs if left_unspent(run))
    for (algorithm, budget), own in short.items():
        least, most = min(run.evaluations for run in own), max(run.evaluations for run in own)
        spent = f"{least:,}" if least == most else f"{least:,} to {most:,}"
        count = counted(len(own), "run")
        yield (
            f"{algorithm} spent only {spent} of its budget of {budget:,} evaluations, in {count} "
            f"on {_listed(run.problem for run in own)}, so its results stand for less work. Take "
            "the number of iterations from `task.iterations`, or loop `while task.remaining`."
        )


def suited_population(pair: Pair, dimension: int, hours: int = 1) -> int:
    """For the pair's budget. tests/benchmarks/populations.py measures the rule."""
    searches = hours if pair.settings.horizon == "hourly" else 1
    budget, root = pair.budget / searches, (dimension / searches) ** 0.25
    size = budget / (60 * root) if pair.method in _SHRINKING else 2 * math.sqrt(budget) / (3 * root)
    return max(15, 5 * round(size / 5))


def _few_generations(runs: list[Result], problems: Mapping[str, ProblemFacts]) -> list[str]:
    crowded: list[tuple[int, Pair]] = []
    for pair in {(run.problem, run.algorithm): run.pair for run in runs}.values():
        facts, size = problems[pair.problem], pair.params.get("population")
        if type(size) is not int or (pair.budget <= _TRY_OUT_BUDGET and size <= _USUAL_POPULATION):
            continue
        budget = pair.budget // (facts.hours if pair.settings.horizon == "hourly" else 1)
        suited = suited_population(pair, facts.dimension, facts.hours)
        if budget < _FEW_GENERATIONS * size and size > 2 * suited:
            crowded.append((budget // size, pair))
    if not crowded:
        return []
    generations, worst = min(crowded, key=lambda one: one[0])
    pairs, facts = [pair for _, pair in crowded], problems[worst.problem]
    return [
        f"The budget leaves too few generations for {_algorithms(pairs)} on "
        f"{_listed(pair.problem for pair in pairs)}, so a win over such a method proves little. On "
        f"{worst.problem}, it pays for {counted(generations, 'generation')} of the "
        f"{worst.params['population']} agents of {worst.algorithm}. A population of about "
        f"{suited_population(worst, facts.dimension, facts.hours)} suits it."
    ]


def _algorithms(those: Iterable[Result | Pair]) -> str:
    return _listed(one.algorithm for one in those)


def _listed(names: Iterable[str]) -> str:
    return listed(dict.fromkeys(names), 6)


def why_no_verdict(
    pairs: Sequence[Pair], runs: Sequence[Result], needed: int | None = None
) -> str | None:
    """Of these pairs on one problem. By default the runs `needed` are those to test all pairs."""
    searching = [pair for pair in pairs if not pair.analytical]
    if not pairs:
        return "no algorithm of the suite applies to it"
    if not runs:
        return "its runs are missing"
    if all(run.score is None for run in runs):
        return "no run ended with a feasible result"
    if len(pairs) == 1:
        return f"{pairs[0].algorithm} has no rival"
    if len(budgets := sorted({pair.budget for pair in searching if not pair.elsewhere})) > 1:
        return f"the budgets are unequal ({listed(f'{b:,}' for b in budgets)} evaluations)"
    counts = Counter(run.algorithm for run in runs)
    if absent := [pair.algorithm for pair in pairs if not counts[pair.algorithm]]:
        return f"the runs of {listed(absent)} are missing"
    exact = len(pairs) - len(searching)
    needed = needed or runs_needed(math.comb(len(searching), 2), len(searching) * exact)
    if (fewest := min((counts[pair.algorithm] for pair in searching), default=needed)) < needed:
        test = f"a test of {counted(len(pairs), 'algorithm')}"
        return f"there are too few runs ({fewest}, where {test} needs {needed} of each)"
    return None


def runs_needed(rank_sum_tests: int, sign_tests: int = 0) -> int:
    """The fewest runs with which a win in every run is significant after Holm's correction."""
    for runs in itertools.count(MIN_RUNS):
        # SciPy's rank-sum test is exact up to 8 runs, and then takes the normal approximation.
        z = (runs**2 - 1) / 2 / math.sqrt(runs**2 * (2 * runs + 1) / 12)
        apart = 2 / math.comb(2 * runs, runs) if runs <= 8 else math.erfc(z / math.sqrt(2))
        if max(apart * rank_sum_tests, 2 / 2**runs * sign_tests) < ALPHA:
            break
    return runs
