"""The proposed method against each rival: the tests, their table, and the verdict in words."""

from collections import Counter
from typing import Any

from workbench.analysis import answer
from workbench.analysis.comparison import Comparison, SuiteComparison
from workbench.analysis.page import A12, P_HOLM, P_VALUE, Table, named
from workbench.analysis.tables import RECORD, Block, in_blocks
from workbench.analysis.wording import ordinal, p_value, short, two_places
from workbench.files.formatting import counted, listed
from workbench.records.fairness import ALPHA

#: In a sentence, a longer list of rivals ends with the count of the rest.
_MOST_NAMED = 12


def _sign(comparison: Comparison, rival: str) -> str | None:
    test = comparison.proposed_tests.get(rival)
    return test.sign if test and not comparison.proposed_withheld else None


class Proposed:
    def __init__(self, suite: SuiteComparison, label: str) -> None:
        self.suite, self.label = suite, label
        self.rivals = [other for other in suite.algorithms if other != label]

    def _totals(self, rivals: list[str]) -> list[int]:
        signs = Counter(_sign(one, rival) for one in self.suite.comparisons for rival in rivals)
        return [signs[sign] for sign in "+=-"]

    def overall(self) -> str:
        wins, ties, losses = self._totals(self.rivals)
        if not wins + ties + losses:
            return f"There is no verdict on {self.label}. The tables only describe the runs."
        decided = sum(not one.proposed_withheld for one in self.suite.comparisons)
        scope = f"{counted(len(self.rivals), 'rival')} on {counted(decided, 'problem')}"
        record = f"{counted(wins, 'win')}, {counted(ties, 'tie')} and {counted(losses, 'loss')}"
        return f"Against {scope}, {self.label} has {record}.{self._place()}"

    def _place(self) -> str:
        if not self.suite.ranking or self.label not in self.suite.ranking.ranks:
            return ""
        means = self.suite.ranking.mean_ranks
        ahead = list(means.index[means < means[self.label]])
        level = [one for one in means.index[means == means[self.label]] if one != self.label]
        place = f" By mean rank it is {ordinal(len(ahead) + 1)} of {len(means)}"
        place += f", level with {listed(level, _MOST_NAMED)}" * bool(level)
        return place + f", behind {listed(ahead, _MOST_NAMED)}" * bool(ahead) + "."

    def verdict(self, comparison: Comparison) -> str:
        if reason := comparison.proposed_withheld:
            return f"no verdict, since {reason}.{self._distance(comparison)}"
        signs = {rival: test.sign for rival, test in comparison.proposed_tests.items()}
        verbs = {"+": "wins against", "=": "ties with", "-": "loses to"}
        clauses = []
        for sign, verb in verbs.items():
            if rivals := [rival for rival in signs if signs[rival] == sign]:
                is_all = len(rivals) == len(signs) > 1
                clauses.append(f"{verb} {'every rival' if is_all else listed(rivals, _MOST_NAMED)}")
        return f"{self.label} {'. It '.join(clauses)}.{self._distance(comparison)}"

    def _distance(self, comparison: Comparison) -> str:
        own = comparison.sample(self.label)
        if own is None:
            return ""
        if not own.feasible:
            return f" No run of {self.label} ended with a feasible result."
        words = f" Its {answer.mean_in_words(comparison, own.mean)}."
        best = float(own.scores.min())
        if comparison.facts.upper is not None and own.mean - best > comparison.tolerance:
            words += f" Its best run {answer.distance(comparison, best, with_value=False)}."
        if len(own.feasible) < len(own.runs):
            words += f" Only {len(own.feasible)} of its {len(own.runs)} runs are feasible."
        return words

    def table(self) -> Table | None:
        """Laid out as journals print it. Its records have one row for each test."""
        compared = [one for one in self.suite.comparisons if one.proposed_tests]
        if not compared:
            return None
        is_open = any(one.proposed_withheld for one in compared)
        caption = (
            f"{self.label} against each rival, by the Wilcoxon rank-sum test with Holm's "
            f"correction over the rivals on each problem. At a level of {ALPHA}, {self.label} is "
            "better (+), not significantly different (=) or worse (-). "
            f"{'A p without a sign gives no verdict. ' * is_open}"
            f"A12 is the chance that a run of {self.label} beats a run of the rival. "
            "The best mean is bold, and so are those that equal it within the tolerance."
        )
        columns = [*named("Problem", "Rival"), P_VALUE, P_HOLM, *named("Sign"), A12, *RECORD]
        rows: list[list[Any]] = [
            [one.label, rival, t.p_value, t.p_holm, _sign(one, rival), t.effect, *[None] * 3]
            for one in compared
            for rival, t in one.proposed_tests.items()
        ]
        rows += [["total", rival, *[None] * 4, *self._totals([rival])] for rival in self.rivals]
        totals = {rival: "/".join(map(str, self._totals([rival]))) for rival in self.rivals}
        blocks = [*map(_block, compared), Block("Total", {"+/=/-": totals})]
        records = Table("proposed", caption, columns, rows)
        return in_blocks(records, [self.label, *self.rivals], blocks)


def _block(comparison: Comparison) -> Block:
    each, tests = [sample.summary for sample in comparison.samples], comparison.proposed_tests
    means = {one.algorithm: comparison.in_table(one.mean) for one in each if one.mean is not None}
    spread = comparison.in_table if comparison.by_error else short
    signs = {rival: f" ({sign})" for rival in tests if (sign := _sign(comparison, rival))}
    rows = {
        "Mean error" if comparison.by_error else "Mean": means,
        "Std": {one.algorithm: spread(one.std) for one in each if one.std is not None},
        "p (Holm)": {rival: p_value(t.p_holm) + signs.get(rival, "") for rival, t in tests.items()},
        "A12": {rival: two_places(test.effect) for rival, test in tests.items()},
    }
    return Block(comparison.label, rows, [sample.label for sample in comparison.leaders])
