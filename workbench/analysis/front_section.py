"""What a report shows of fronts: indicators, coverage, the ends and the compromise, and figures."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from workbench.analysis.comparison import Comparison, Sample
from workbench.analysis.figures.fronts import FrontCharts
from workbench.analysis.figures.style import Looks, titled
from workbench.analysis.page import Chart, Column, Part, Table, by_key, named, where_it_changes
from workbench.analysis.significance import family_of_tests, holm, sign_test
from workbench.analysis.wording import distinct, p_value, short
from workbench.contracts.arrays import Array
from workbench.files.formatting import listed, number
from workbench.records.fairness import ALPHA
from workbench.records.runs import Result
from workbench.running.stored_suite import StoredSuite
from workbench.searching.fronts import indicators
from workbench.searching.fronts.archive import MAX_POINTS
from workbench.searching.fronts.indicators import Frame, coverage, memberships, reference_front
from workbench.searching.fronts.objectives import USUAL
from workbench.searching.fronts.tables import FRONT_FILE, from_files, objectives_in
from workbench.searching.fronts.weighted_sum import WEIGHTS

#: Indicators closer than this are ties. They are on scales of about 0 to 1.
_TIE = 1e-9
#: With more decisions, the schedules of the ends would not fit a page.
_MOST_DECISIONS = 50
_INDICATORS = {"hypervolume": "Hypervolume", "igd_plus": "IGD+", "spacing": "Spacing"}


def final_points(comparison: Comparison, samples: list[Sample], looks: Looks) -> Iterator[Part]:
    """Of a suite that seeks one best schedule."""
    points = {
        one.label: np.array([(run.cost, run.emission) for run in one.feasible])
        for one in samples
        if one.feasible[0].emission is not None
    }
    if points:
        charts = FrontCharts([titled(k, comparison.facts.units_of_measure) for k in USUAL], looks)
        yield Chart(
            f"cost-emission-{comparison.slug}",
            f"Cost against emission of each feasible run's final schedule on {comparison.label}.",
            partial(charts.pairs, fronts=points, marked=False),
        )


class FrontReport:
    """The fronts of one problem. `samples` have feasible runs, and the proposed method is first."""

    def __init__(self, comparison: Comparison, samples: list[Sample]) -> None:
        self._comparison, self._label, self._slug = comparison, comparison.label, comparison.slug
        self._names = list(comparison.facts.scales or USUAL)
        self._titles = [titled(name, comparison.facts.units_of_measure) for name in self._names]
        #: By algorithm, its runs that still have their front, the best first.
        self._runs: dict[str, list[Result]] = {}
        self._fronts: dict[str, dict[int, Array]] = {}
        for run, details in comparison.solutions(run for one in samples for run in one.feasible):
            if FRONT_FILE in details.files:
                self._runs.setdefault(run.algorithm, []).append(run)
                self._fronts.setdefault(run.algorithm, {})[run.seed] = objectives_in(details.files)

    def parts(self, looks: Looks) -> Iterator[Part]:
        if not self._fronts:
            return
        yield self._indicators()
        if len(self._fronts) > 1:
            yield self._coverage()
        yield self._ends()
        yield from self._schedules()
        yield from self._charts(looks)

    def _indicators(self) -> Table:
        """The hypervolume's tests are those of the report's verdict."""
        comparison, (subject, *rivals) = self._comparison, self._fronts
        is_proposed = subject == comparison.proposed
        withheld = comparison.proposed_withheld if is_proposed else comparison.withheld
        columns = named("Algorithm")
        rows: dict[str, dict[str, Any]] = {label: {"algorithm": label} for label in self._fronts}
        for key, title in _INDICATORS.items():
            values = {label: own for label in rows if len(own := self._values(label, key))}
            if not values:
                continue
            if key == "hypervolume":
                tests = [one for t in comparison.pairwise_tests for one in (t, t.reversed())]
            else:
                pairs = [(subject, rival) for rival in rivals if {subject, rival} <= values.keys()]
                tests = family_of_tests([] if withheld else pairs, values, _TIE, comparison.exact)
            against = {test.second: test for test in tests if test.first == subject}
            best = max if key == "hypervolume" else min
            columns += [Column(key, title, short, best), Column(f"{key}_std", "Std", short)]
            columns += [Column(f"{key}_p", "p", p_value), Column(f"{key}_sign", "")] * bool(against)
            for label, row in rows.items():
                own, test = values.get(label, np.empty(0)), against.get(label)
                row[key] = own.mean() if len(own) else None
                row[f"{key}_std"] = own.std(ddof=1) if len(own) > 1 else None
                row |= {f"{key}_p": test and test.p_holm, f"{key}_sign": test and test.sign}
        caption = (
            f"Indicators of the fronts on {self._label}: their mean over the runs. A higher "
            "hypervolume is better, and so are a lower IGD+ and spacing."
        )
        if rivals and not withheld:
            caption += (
                f" Each p is of a rank-sum test against {subject}, with Holm's correction. A plus "
                f"means that {subject} is better at the level {ALPHA}, and a minus that it is "
                "worse."
            )
        return Table(f"indicators-{self._slug}", caption, columns, by_key(columns, rows.values()))

    def _values(self, label: str, indicator: str) -> Array:
        """Of the algorithm's runs that have this indicator."""
        found, scales = [], self._comparison.facts.scales
        if indicator != "spacing":
            found = [getattr(run, indicator) for run in self._runs[label]]
        elif scales:
            found = list(map(Frame.from_corners(scales).spacing, self._fronts[label].values()))
        values = np.array(found, dtype=float)
        return values[np.isfinite(values)]

    def _coverage(self) -> Table:
        """Runs are paired by their seed, so that the shares of different seeds are independent."""
        fronts, rows, tests = self._fronts, [], []
        for first, second in itertools.combinations(fronts, 2):
            seeds = sorted(fronts[first].keys() & fronts[second].keys())
            if seeds and self._comparison.proposed in (None, first):
                both = [(fronts[first][seed], fronts[second][seed]) for seed in seeds]
                ours, theirs = np.array([(coverage(a, b), coverage(b, a)) for a, b in both]).T
                rows.append([first, second, ours.mean(), theirs.mean()])
                tests.append(ours - theirs)
        columns = [Column("algorithm", "A"), Column("rival", "B")]
        columns += [Column("covers", "C(A, B)", short), Column("is_covered", "C(B, A)", short)]
        comparison = self._comparison
        caption = (
            f"Set coverage on {self._label}. C(A, B) is the share of B's points that a point of A "
            "dominates or equals, as the mean over runs with the same seed."
        )
        if not (comparison.proposed_withheld if comparison.proposed else comparison.withheld):
            corrected = holm([sign_test(one) for one in tests])
            for row, differences, chance in zip(rows, tests, corrected, strict=True):
                sign = "=" if chance >= ALPHA else "+" if np.sign(differences).sum() > 0 else "-"
                row += [chance, sign]
            columns += [Column("p", "p", p_value), Column("sign", "")]
            caption += " Each p is of a sign test of the two shares, with Holm's correction."
        return Table(f"coverage-{self._slug}", caption, columns, rows, stub=2)

    def _solutions(self, front: Array) -> dict[str, int]:
        ends = zip(self._names, front.argmin(axis=0).tolist(), strict=True)
        rows = {f"Best {name.replace('_', ' ')}": row for name, row in ends}
        return rows | {"Best compromise": int(memberships(front).argmax())}

    def _ends(self) -> Table:
        rows = []
        for label, runs in self._runs.items():
            front = self._front(runs[0])
            rows += [[label, name, *front[row]] for name, row in self._solutions(front).items()]
        columns = named("Algorithm", "Solution")
        columns += [Column(*both, number) for both in zip(self._names, self._titles, strict=True)]
        best = f"each algorithm's best front on {self._label}"
        caption = f"The ends and the best compromise of {best}."
        rules = where_it_changes([row[0] for row in rows])
        return Table(f"ends-{self._slug}", caption, columns, rows, rules=rules, stub=2)

    def _schedules(self) -> Iterator[Table]:
        ((run, details),) = self._comparison.solutions(next(iter(self._runs.values()))[:1])
        decisions = details.schedule.columns
        if self._comparison.facts.hours == 1 and len(decisions) <= _MOST_DECISIONS:
            points = from_files(details.files, self._names, details.schedule)
            chosen = {k: points[row] for k, row in self._solutions(self._front(run)).items()}
            values = [[*p.schedule.values[0], *p.values.values()] for p in chosen.values()]
            yield Table(
                f"ends-schedules-{self._slug}",
                f"The ends and the best compromise of the best front of {run.algorithm} on "
                f"{self._label} (seed {run.seed}). The table's CSV file has every digit.",
                [*named("Quantity"), *named(*chosen, show=number)],
                list(zip([*decisions, *self._titles], *np.array(values).tolist(), strict=True)),
                rules=[len(decisions)],
            )

    def _charts(self, looks: Looks) -> Iterator[Chart]:
        label, name, comparison = self._label, self._slug, self._comparison
        problem, settings = comparison.problem, comparison.pairs[0].settings
        own = problem and reference_front(problem, settings)
        reference = own.points if own else comparison.stored.pooled_fronts.get(label)
        words = "reference front" if own else "front of all runs"
        charts = FrontCharts(self._titles, looks, reference, words)
        medians = {k: self._front(runs[(len(runs) - 1) // 2]) for k, runs in self._runs.items()}
        yield Chart(
            f"fronts-{name}",
            f"The front of each algorithm's median run on {label}. A star is its best compromise.",
            partial(charts.pairs, fronts=medians),
        )
        if len(self._names) > 2:
            yield Chart(
                f"parallel-{name}",
                f"The same fronts on {label} in parallel coordinates. Each line is a point, and "
                "the black one is the best compromise. Lower is better.",
                partial(charts.parallel, fronts=medians),
            )
        every = {algorithm: list(own.values()) for algorithm, own in self._fronts.items()}
        if any(len(own) > 1 for own in every.values()):
            yield Chart(
                f"attainment-{name}",
                f"Attainment surfaces on {label}. A line bounds what half of the runs attain. Its "
                "band reaches from what the best run attains to what every run does.",
                partial(charts.attainment, runs=every),
            )

    def _front(self, run: Result) -> Array:
        return self._fronts[run.algorithm][run.seed]


def front_methods(stored: StoredSuite) -> Iterator[str]:
    """Sentences for the description of the experiment."""
    manifest = stored.manifest
    each = {label: list(facts.scales or USUAL) for label, facts in manifest.problems.items()}
    sets = distinct(listed(k.replace("_", " ") for k in names) for names in each.values())
    sizes = sorted({len(names) for names in each.values()})
    yield f"Each run sought the trade-off between {', or '.join(sets)}. "
    rules = ["added the least hypervolume"] * (2 in sizes)
    rules += ["another came nearest to dominating"] * (sizes[-1] > 2)
    yield (
        f"Its front is an archive of the feasible points that no other evaluated point dominates. "
        f"Every algorithm had the same archive of {MAX_POINTS} points. When it was full, the point "
        f"that {' or that '.join(rules)} was dropped, but never the best in an "
        "objective. "
    )
    if swept := distinct(pair.algorithm for pair in manifest.pairs if pair.sweeps):
        count = " or ".join(distinct(str(WEIGHTS[size]) for size in sizes))
        exact = any(pair.sweeps and pair.analytical for pair in manifest.pairs)
        yield (
            f"The single-objective methods ({listed(swept, 20)}) minimised {count} weighted sums "
            f"of the objectives{f' ({MAX_POINTS} for an analytical method)' * exact}, which shared "
            "the budget equally. "
        )
    yield (
        "The objectives were scaled from 0 at an ideal point to 1 at a nadir, both fixed for each "
        f"problem. Fronts were ranked by their hypervolume up to {indicators.REFERENCE} on each "
        "scale. IGD+, Schott's spacing and the set coverage were also computed. "
    )
    if pooled := list(stored.pooled_fronts):
        yield (
            f"No reference front is known for {listed(pooled, 20)}, so the non-dominated points of "
            "all runs were used as one. "
        )
    yield (
        "The best compromise is the point with the largest fuzzy membership: the sum over the "
        "objectives of (worst - value) / (worst - best) on its own front. "
    )
