"""Does a method carry on from the repaired points, as the built-in ones do?"""

from workbench.conformance import spheres
from workbench.conformance.checks import BUDGET, Subject
from workbench.conformance.trials import trial
from workbench.records.fairness import TO_MAKE_FAIR
from workbench.searching.spending import feedback_of

FITNESS_ONLY = (
    "It uses only the fitness, while most built-in methods carry on from the repaired points, "
    f"which can be a large advantage. {TO_MAKE_FAIR}."
)


def feedback_used(subject: Subject) -> str:
    """A method that takes the repaired points and drops them runs the same when they are hidden."""
    algorithm = subject.algorithm
    problem = subject.problem if subject.problem.repairs else spheres.with_repair()
    seeing = trial(algorithm, problem, BUDGET)
    if feedback_of(seeing.task.repaired_points_given, seeing.task.evaluations) == "fitness":
        return "fitness"
    blind = trial(algorithm, problem, BUDGET, feedback="fitness")
    return "fitness" if blind.path == seeing.path else "points"
