"""Results on a shifted optimum are given, tied and ranked by the error f - f*."""

import dataclasses
import json
from dataclasses import dataclass

import numpy as np
import pytest

import workbench
from support import mlflow_client, tracked_runs
from workbench import Algorithm, Bound, FunctionProblem, Suite
from workbench.analysis import suite_report
from workbench.tuning.scoring import Scale

SHIFT = 2700.0


class Shifted(FunctionProblem):
    """Any problem may ask for the error."""

    def reference(self):
        return Bound(SHIFT, SHIFT, by_error=True)


@dataclass(frozen=True)
class Stay(Algorithm):
    name = "stay"
    at: float = 0.0

    def search(self, task, rng):
        task.evaluate(np.array([[self.at]]))


def shifted(name):
    return Shifted(lambda x: SHIFT + x[0], [0], [1], name=name)


def test_solve_and_verify_give_the_error_and_no_gap(cli):
    command = ("solve", "cec2022-f3-d10", "-a", "random", "--budget", "200", "--no-track")
    run = json.loads(cli(*command, "--json", "--out", "best.csv").out)
    assert run["error"] == run["objective"] - 600 > 0
    assert run["gap"] is None
    printed = cli("verify", "cec2022-f3-d10", "best.csv").out
    assert f"{run['error']:.3e} (f - f*)" in printed
    assert "%" not in printed


def test_ranks_and_tables_of_a_long_suite_go_by_the_error(tmp_path, monkeypatch):
    """An error of 1e-4 is less than a millionth of the shift, and is still no tie."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(suite_report, "publish", lambda page, *_: [tmp_path])  # draws nothing
    errors = {"exact": 0.0, "solved": 5e-9, "near": 1e-4}
    entries = [{"name": Stay(at), "label": label} for label, at in errors.items()]
    problems = [shifted(f"f{number}") for number in range(11)]
    suite = Suite(name="study", problems=problems, algorithms=entries, runs=5, budget=1)
    done = workbench.run(suite, jobs=1)
    assert {row.algorithm: row.rank for row in done.summary} == {"exact": 1, "solved": 1, "near": 3}
    assert [row.mean for row in done.summary[:3]] == pytest.approx([0, 0, 1e-4], abs=1e-12)

    frames = workbench.results(suite)
    assert frames.runs.gap.isna().all()
    for frame in (frames.runs, frames.curves):
        assert dict(frame.groupby("algorithm").error.max()) == pytest.approx(errors, abs=1e-12)

    report = workbench.report(suite)
    assert report.answer[1].startswith("f0: exact and solved tie for first")
    assert "%" not in " ".join(report.answer)
    assert list(report.tables["ranks"].mean_rank) == [1.5, 1.5, 3]
    assert report.tables["errors"]["mean"].max() == pytest.approx(1e-4)

    for experiment in ("study", "study summary"):
        near = next(r for r in tracked_runs(experiment) if r.data.params["algorithm"] == "near")
        assert not [name for name in near.data.metrics if "gap" in name]
        curve = mlflow_client().get_metric_history(near.info.run_id, "error")
        assert curve[-1].value == pytest.approx(1e-4)


def test_tuning_tells_small_errors_apart_whatever_the_shift():
    run = workbench.solve(shifted("f"), Stay(1e-5), budget=1)
    scale = Scale.of([run], shifted("f").reference())
    assert scale.score(run.score, 0) == pytest.approx(0.5)
    assert scale.score(SHIFT + 1e-6, 0) == pytest.approx(1 / 11)
    assert scale.score(SHIFT + 5e-9, 0) == 0


def test_a_result_below_the_optimum_is_a_failure():
    run = workbench.solve(shifted("f"), Stay(), budget=1)
    below = dataclasses.replace(run, objective=SHIFT - 1, error=None)
    assert below.judged(shifted("f").reference()).status == "failed"
