"""Describes a planned suite, for the store and the report."""

from workbench.contracts.bound import Bound
from workbench.contracts.problem import Problem
from workbench.records.manifest import Manifest, ProblemFacts
from workbench.records.versions import machine, versions
from workbench.running.planning import SEARCH_REVISION, PlannedPair
from workbench.running.suite_file import Suite


def manifest_of(
    suite: Suite, runs: int, planned: list[PlannedPair], references: dict[str, Bound | None]
) -> Manifest:
    problems = {one.pair.problem: one.problem for one in planned}
    facts = {label: _facts(problem, references.get(label)) for label, problem in problems.items()}
    pairs = [one.pair for one in planned]
    described = (suite.name, suite.description, suite.paper, suite.text)
    return Manifest(
        *(*described, runs, pairs, facts, versions()),
        proposed=suite.proposed,
        published=suite.published,
        grids=list({one.grid.label: one.grid for one in planned if one.grid}.values()),
        citations={
            one.grid.label if one.grid else one.pair.algorithm: str(one.algorithm.citation)
            for one in planned
        },
        machine=machine(),
        search_revision=SEARCH_REVISION,
    )


def _facts(problem: Problem, reference: Bound | None) -> ProblemFacts:
    known = reference or Bound(None, None)
    return ProblemFacts(
        *(problem.name, problem.description, problem.source, list(problem.notes)),
        *(problem.hours, problem.dimension, dict(problem.units_of_measure)),
        *(known.lower, known.upper, known.method),
        citation=problem.citation,
        data_status=problem.data_status,
        repairs=problem.repairs,
        by_error=known.by_error,
    )
