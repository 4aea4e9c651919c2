"""The tuner against random sampling and an earlier release's tuner, at equal runs.

python tests/benchmarks/tuner.py [PYTHON OF THE EARLIER RELEASE]

Each chooses parameters, which are then scored here on fresh seeds. A score of 0 is the reference
cost, and 0.5 the defaults. Random sampling gives every trial all its seeds.
"""

import json
import subprocess
import sys

import numpy as np

import workbench

PAIRS = [
    *(("de", "ed40"), ("de", "ed13"), ("pso", "ed15"), ("pso", "ed40"), ("tsa", "ed13")),
    *(("tsa", "ed20"), ("csa", "ed40"), ("gwo", "ed15")),
]
BUDGET, SEEDS, TRIALS, FRESH = 5_000, 12, 60, range(1, 61)
OPTIONS = {"budget": BUDGET, "seeds": SEEDS, "validation_runs": 1, "store": None, "jobs": 1}


def earlier(method, problem, runs):
    """Run by the earlier release: its best trial among the first that take so many runs."""
    trials = workbench.tune(method, problem, trials=runs // 4, **OPTIONS).trials
    spent = np.cumsum([len(trial.scores) for trial in trials])
    complete = [t for t, so_far in zip(trials, spent, strict=True) if so_far <= runs]
    return min((t for t in complete if t.state == "complete"), key=lambda t: t.score).params


def scorer(method, name):
    problem = workbench.get_problem(name)

    def distances(params, seeds):
        algorithm = workbench.get_algorithm(method, params)
        found = (workbench.search(problem, algorithm, BUDGET, seed).assessment for seed in seeds)
        return np.array([max(one.objective - problem.reference().upper, 0) for one in found])

    usual = max(np.median(distances({}, FRESH)), 1e-8 * problem.reference().upper)
    return lambda params, seeds: float(np.mean((d := distances(params, seeds)) / (d + usual)))


def at_random(method, score, runs):
    from workbench.tuning.space import search_space, value_at

    rng, algorithm = np.random.default_rng(1), workbench.get_algorithm(method)
    tried = [{}]
    while len(tried) < runs // SEEDS:
        params = {one.name: value_at(one, rng.random()) for one in search_space(algorithm)}
        try:
            tried.append(algorithm.with_params(params).params)
        except workbench.InputError:
            continue
    return min(tried, key=lambda params: score(params, range(100_001, 100_001 + SEEDS)))


def main(release):
    print("| Study | Runs | Tuner | Random | Earlier release |\n|---|---:|---:|---:|---:|")
    rows = []
    for method, problem in PAIRS:
        tuned = workbench.tune(method, problem, trials=TRIALS, **OPTIONS)
        runs, score = tuned.runs + sum(one.runs for one in tuned.finalists), scorer(method, problem)
        chosen = [tuned.params, at_random(method, score, runs)]
        if release:
            command = [*release, __file__, "--earlier", method, problem, str(runs)]
            chosen.append(json.loads(subprocess.check_output(command)))
        rows.append([score(params, FRESH) for params in chosen])
        scores = " | ".join(f"{value:.3f}" for value in rows[-1])
        print(f"| `{method}` on {problem} | {runs} | {scores} |", flush=True)
    print("| Mean | |", " | ".join(f"{value:.3f}" for value in np.mean(rows, axis=0)), "|")


if sys.argv[1:2] == ["--earlier"]:
    print(json.dumps(earlier(*sys.argv[2:4], int(sys.argv[4]))))
else:
    main(sys.argv[1:2])
