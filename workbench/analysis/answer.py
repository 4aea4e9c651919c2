"""The answer in words: who wins, where, how surely and closely, and which runs are lacking."""

from collections import Counter

from workbench.analysis.comparison import Comparison, SuiteComparison
from workbench.analysis.significance import Ranking
from workbench.analysis.wording import p_equals, short
from workbench.files.formatting import counted, listed, number
from workbench.records.fairness import ALPHA
from workbench.records.runs import Result, grouped
from workbench.running.stored_suite import StoredSuite

#: Below this many problems, the report warns that the test across problems is weak.
_FEW_PROBLEMS = 10
_MOST_LINES = 12


def overall(suite: SuiteComparison) -> str:
    if not suite.decided:
        return "There is no verdict. The tables below describe the runs, and prove no difference."
    if suite.ranking and suite.ranking.ranks.stack().nunique() == 1:
        tied, problems = listed(suite.ranking.ranks.columns), len(suite.decided)
        return f"There is no winner: {tied} tie on each of {problems} problems."
    if suite.ranking:
        return f"{_leaders(suite, suite.ranking)} {_certainty(suite.ranking)}{_unranked(suite)}"
    if len(suite.decided) > 1:
        return "There is no ranking across problems: fewer than two algorithms ran on all of them."
    problem = suite.decided[0].label
    return f"The verdict rests on one problem, {problem}, and may not hold for others."


def _leaders(suite: SuiteComparison, ranking: Ranking) -> str:
    means = ranking.mean_ranks
    leaders = list(means.index[means == means.min()])
    scope = counted(len(ranking.ranks), "problem")
    scope += " with a verdict" * (len(suite.decided) < len(suite.comparisons))
    rank = f"mean rank of {means.min():.2f} among {counted(len(means), 'algorithm')}"
    if len(leaders) > 1:
        return f"Over {scope}, {listed(leaders)} share the first place, with a {rank}."
    firsts = [one.label for one in suite.decided if one.rank(leaders[0]) == 1]
    named = listed(firsts, 12) if len(firsts) <= 12 else f"{len(firsts)} of them"
    where = f"It is first, or tied for first, on {named or 'none of them'}."
    return f"Over {scope}, {leaders[0]} ranks first, with a {rank}. {where}"


def _unranked(suite: SuiteComparison) -> str:
    ranked = suite.common(suite.decided)
    rest = [label for label in suite.algorithms if label not in ranked]
    return f" Not ranked, for lack of runs on some problems: {listed(rest)}." if rest else ""


def _certainty(ranking: Ranking) -> str:
    test = f"{ranking.test_name}, {p_equals(ranking.p_value)}"
    is_weak = len(ranking.ranks) < _FEW_PROBLEMS
    weak = " With so few problems, only a large difference can be significant." * is_weak
    if ranking.p_value >= ALPHA:
        return f"Across problems the differences are not significant ({test}).{weak}"
    leader = ranking.ranks.columns[0]
    rivals = ranking.pairs[leader].drop(leader)
    if len(rivals) == 1:
        return f"Across problems it is significantly better than {rivals.index[0]} ({test})."
    behind, level = list(rivals.index[rivals < ALPHA]), list(rivals.index[rivals >= ALPHA])
    differ = f"Across problems the algorithms differ significantly ({test})."
    if not behind:
        return f"{differ} Nemenyi's test does not show that {leader} beats any one of them.{weak}"
    lead = f"{listed(behind)}, but not than {listed(level)}" if level else _all_of(behind)
    better = f"By Nemenyi's test, {leader} is significantly better than {lead}."
    return f"{differ} {better}{weak * bool(level)}"


def _all_of(labels: list[str]) -> str:
    return listed(labels) if len(labels) <= 3 else "every other algorithm"


def verdict(comparison: Comparison) -> str:
    if comparison.withheld:
        known = comparison.best and comparison.facts.upper is not None
        best = min((sample.scores.min() for sample in comparison.samples), default=0.0)
        nearest = f" The best run {distance(comparison, best)}." if known else ""
        return f"no verdict, since {comparison.withheld}.{nearest}"
    leader = comparison.leaders[0]
    distances = {distance(comparison, sample.mean) for sample in comparison.leaders}
    whose = "Its" if len(comparison.leaders) == 1 else "Their"
    if len(distances) > 1:  # ties may chain, and so reach further than the tolerance
        whose = "Their best"
    mean = f"{whose} {mean_in_words(comparison, leader.mean)}"
    if (feasible := len(leader.feasible)) < len(leader.runs):
        mean += f", over the {feasible} of {len(leader.runs)} runs that are feasible"
    best = min(comparison.samples, key=lambda sample: sample.scores.min())
    record = ""
    if comparison.best and comparison.best.beats_best_known:
        record = f" A run of {best.label} {distance(comparison, best.scores.min())}."
        record += " That is a new best known result."
    return f"{_lead(comparison)}. {mean}.{record}"


def _lead(comparison: Comparison) -> str:
    leaders = [sample.label for sample in comparison.leaders]
    if len(leaders) > 1:
        return _shared_lead(comparison, leaders)
    first = leaders[0]
    own = [test for test in comparison.pairwise_tests if test.first == first]
    beaten = [test for test in own if test.winner == first]
    level = [test.second for test in own if test.winner is None]
    stronger = [test.second for test in own if test.winner == test.second]
    others = _all_of([test.second for test in own])
    if len(beaten) == len(own):
        weakest = max(test.p_holm for test in beaten)
        at_most = p_equals(weakest).replace("=", "≤" if len(own) > 1 else "=")
        return f"{first} wins, and is significantly better than {others} ({at_most})"
    clauses = []
    if beaten:
        clauses.append(f"significantly better than {listed((test.second for test in beaten), 5)}")
    if level:
        clauses.append(f"not significantly different from {listed(level, 5)}")
    if stronger:
        clauses.append(f"in the rank-sum test significantly worse than {listed(stronger, 5)}")
    return f"{first} ranks first. It is {', but '.join(clauses)}"


def _shared_lead(comparison: Comparison, leaders: list[str]) -> str:
    tie = f"{listed(leaders)} tie for first"
    tests = (test for test in comparison.pairwise_tests if test.first in leaders)
    wins = Counter(test.second for test in tests if test.winner == test.first)
    beaten = [label for label, count in wins.items() if count == len(leaders)]
    if beaten:
        return f"{tie}. Each is significantly better than {listed(beaten, 5)}"
    if len(leaders) < len(comparison.samples) and not comparison.is_large_grid:
        return f"{tie}. The tests do not separate them all from the other algorithms"
    return tie


def mean_in_words(comparison: Comparison, mean: float) -> str:
    """The rest of a sentence that begins with "Its"."""
    if comparison.by_error:
        return f"mean error is {_error(comparison, mean)}"
    return f"{comparison.goal.wording.mean} {distance(comparison, mean)}"


def _error(comparison: Comparison, score: float) -> str:
    error, tie = float(comparison.distance.of(score)), comparison.distance.tie
    return short(error) if abs(error) > tie else f"at most {tie:g}"


def distance(comparison: Comparison, score: float, with_value: bool = True) -> str:
    """The rest of a sentence on a score, such as "is 2 % above the proved optimum, 100 $"."""
    if comparison.facts.upper is None:
        return f"is {quantity(comparison, score)}, and no optimum is known"
    measure = comparison.distance
    gap = float(measure.of(score))
    if comparison.by_error:
        return f"has an error of {_error(comparison, score)}"
    goal = f"{comparison.goal.wording.of_reference}the {comparison.reference_name}"
    goal += f", {quantity(comparison, comparison.reference)}" * with_value
    if abs(gap) <= measure.tie:
        return f"is within {measure.in_words(measure.tie)} of {goal}"
    side = "above" if gap * comparison.goal.sign > 0 else "below"
    return f"is {measure.in_words(abs(gap))} {side} {goal}"


def quantity(comparison: Comparison, score: float) -> str:
    """A score as people know it: a hypervolume, or an objective with its unit."""
    return f"{number(comparison.goal.sign * score)} {comparison.unit}".rstrip()


def missing_runs(stored: StoredSuite) -> list[str]:
    if not stored.missing:
        return []
    lacking = sum(len(seeds) for _, seeds in stored.missing)
    if not stored.results:
        return [f"The store has no runs of this suite: all {lacking:,} are missing."]
    lacks = ((f"{pair.problem}: {_seeds(seeds)}", pair.algorithm) for pair, seeds in stored.missing)
    lines = [f"Missing on {what} of {listed(labels)}." for what, labels in grouped(lacks).items()]
    total = lacking + len(stored.results)
    unfinished = f"The suite is unfinished, with {lacking:,} of {total:,} runs missing."
    return [f"{unfinished} All that follows is provisional.", *_capped(lines)]


def failures(runs: list[Result]) -> list[str]:
    failed = (run for run in runs if run.status == "failed")
    kinds = Counter(f"{run.algorithm} on {run.problem} failed: {run.reason}" for run in failed)
    return _capped([f"{counted(count, 'run')} of {kind}" for kind, count in kinds.items()])


def lost_details(count: int) -> list[str]:
    if not count:
        return []
    return [f"The artifacts of {counted(count, 'run')} are missing: no curve and no schedule."]


def _seeds(seeds: list[int]) -> str:
    if len(seeds) == 1:
        return f"seed {seeds[0]}"
    is_range = len(seeds) > 2 and seeds[-1] - seeds[0] + 1 == len(seeds)
    return f"seeds {seeds[0]} to {seeds[-1]}" if is_range else f"seeds {listed(seeds)}"


def _capped(lines: list[str]) -> list[str]:
    if len(lines) <= _MOST_LINES:
        return lines
    return [*lines[: _MOST_LINES - 1], f"And {len(lines) - _MOST_LINES + 1:,} more of this kind."]
