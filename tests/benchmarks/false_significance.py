"""How often four copies of one algorithm "differ significantly" across four similar problems.

python tests/benchmarks/false_significance.py [STUDIES]

The test's level is 5 %, so that is the rate to expect.
"""

import sys
from dataclasses import dataclass

import numpy as np
from scipy import stats

import workbench
from workbench_algorithms.de import DifferentialEvolution

PROBLEMS = [f"microgrid3-larouci{case}" for case in ("", "-wind", "-solar", "-wind-solar")]
COPIES, RUNS, BUDGET = 4, 10, 2_000


@dataclass(frozen=True)
class Copy(DifferentialEvolution):
    """The built-in DE on another random stream."""

    stream: int = 0

    def search(self, task, rng):
        super().search(task, rng.spawn(self.stream + 1)[-1])


def p_value(problems, study):
    seeds = range(study * RUNS + 1, (study + 1) * RUNS + 1)

    def mean(problem, stream):
        found = (workbench.search(problem, Copy(stream=stream), BUDGET, seed) for seed in seeds)
        return np.mean([outcome.assessment.objective for outcome in found])

    means = [[mean(problem, stream) for problem in problems] for stream in range(COPIES)]
    return stats.friedmanchisquare(*means).pvalue


studies = int(sys.argv[1]) if sys.argv[1:] else 200
problems = [workbench.get_problem(name) for name in PROBLEMS]
significant = sum(p_value(problems, study) < 0.05 for study in range(studies))
print(f"{significant} of {studies} studies ({significant / studies:.1%}) find a difference")
