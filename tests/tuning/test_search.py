from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tunables import Aim, tune
from workbench import Parameter, Settings, tunable
from workbench.records.runs import Pair, Result
from workbench.tuning.outcome import Trial
from workbench.tuning.sampling import design_points
from workbench.tuning.scoring import Scale
from workbench.tuning.space import design_size
from workbench.tuning.validation import compared
from workbench.tuning.widening import widened


@dataclass(frozen=True)
class Narrow(Aim):
    """The best target, 0.7, is outside its range but inside its limits."""

    target: float = tunable(0.2, low=0.1, high=0.4, limits=(0, 1))


def test_the_design_has_one_trial_in_each_slice_of_every_range():
    space = [Parameter("w", float, 1, 0, 2), Parameter("p", float, 0.1, 1e-8, 1, log=True)]
    points = [next(design_points(space, number)) for number in range(1, design_size(space))]
    assert sorted(int(4 * point["w"]) for point in points) == list(range(8))
    assert sorted(int(-np.log10(point["p"])) for point in points) == list(range(8))


def test_a_range_is_widened_past_its_edge_and_the_user_is_told():
    tuned = tune(Narrow, trials=30, seeds=4)
    assert tuned.params["target"] == pytest.approx(0.7, abs=0.05)
    assert "widened from [0.1, 0.4]" in tuned.notices[0]


def test_a_range_that_the_user_set_stays_and_its_edge_is_named():
    tuned = tune(Narrow, trials=14, seeds=4, ranges={"target": (0.1, 0.4)})
    assert max(trial.params["target"] for trial in tuned.trials) <= 0.4
    assert "upper edge of its range, [0.1, 0.4]. You set this range" in tuned.notices[0]


@given(st.lists(st.tuples(st.floats(1, 100), st.floats(0, 1)), min_size=9, max_size=60))
def test_a_range_only_grows_and_stays_within_its_limits(tried):
    declared = Parameter("size", float, 10, 1, 100, log=True, limits=(0.5, 300))
    trials = [Trial(n, {"size": v}, "complete", [score]) for n, (v, score) in enumerate(tried)]
    (now,) = widened([declared], trials, ())
    assert 0.5 <= now.low <= 1 < 100 <= now.high <= 300


def test_the_race_unmasks_a_trial_that_was_good_only_on_the_trials_seeds():
    @dataclass(frozen=True)
    class Lucky(Aim):
        target: float = tunable(0.2, choices=(0.2, 0.5, 0.6))

        def search(self, task, rng):
            is_trial = rng.bit_generator.seed_seq.entropy < 200_000
            task.evaluate([0.7 if self.target == 0.5 and is_trial else self.target])

    tuned = tune(Lucky, trials=3, seeds=2, validation_runs=6)
    assert min(tuned.trials, key=lambda trial: trial.score).params == {"target": 0.5}
    assert tuned.params == {"target": 0.6}
    assert tuned.finalists[0].trial == tuned.best.number


def validation(default, tuned):
    pair = Pair("ed", "a", "a", {}, 1, Settings(), "", "")
    old, new = (
        [
            Result(pair, seed, "finished", objective=cost, feasible=True)
            for seed, cost in enumerate(s)
        ]
        for s in (default, tuned)
    )
    return compared([(old, new, Scale(100.0, 10.0, False))])


def test_the_verdict_tells_four_outcomes_apart():
    costs = np.linspace(105, 115, 30)
    mixed = costs[np.arange(30) * 7 % 30]
    assert validation(costs, costs - 4).outcome == "better"
    assert validation(costs, costs + 4).outcome == "worse"
    assert validation(costs, mixed).outcome == "no-difference"
    few = validation(costs[:5], costs[:5] - 4)
    assert few.outcome == "too-few-runs"
    assert "did not help" not in few.verdict


@pytest.mark.parametrize(("sign", "outcome"), [(1, "worse"), (-1, "better")])
def test_the_verdict_follows_its_test_where_a_few_runs_turn_the_mean(sign, outcome):
    costs = np.linspace(110, 111, 30)
    found = validation(costs, costs + sign * np.where(np.arange(30) < 4, -9.0, 0.3))
    assert found.outcome == outcome and sorted([found.wins, found.losses]) == [4, 26]
    assert "turn the mean the other way" in found.verdict


def test_a_setting_that_is_lucky_now_and_then_and_else_worse_has_not_helped():
    @dataclass(frozen=True)
    class Gambler(Aim):
        target: float = tunable(0.0, choices=(0.0, 1.0))

        def search(self, task, rng):
            miss, seed = 0.3 + 0.001 * rng.random(), rng.bit_generator.seed_seq.entropy
            task.evaluate([0.7 + miss * (0.99 * (seed % 8 > 0) if self.target else 0.97)])

    tuned = tune(Gambler, trials=2, prune=False)
    assert tuned.params == {"target": 1.0} and tuned.validation.tuned < tuned.validation.default
    assert tuned.validation.verdict.startswith("Tuning did not help")


def test_a_users_range_may_leave_that_of_a_tunable_without_limits():
    @dataclass(frozen=True)
    class Bounded(Aim):
        target: float = tunable(0.2, low=0.1, high=0.4)

    tuned = tune(Bounded, trials=9, seeds=2, validation_runs=2, ranges={"target": (0.5, 0.9)})
    assert tuned.params["target"] == pytest.approx(0.7, abs=0.05)
    assert "add wider `limits`" in tuned.notices[0]
    with pytest.raises(ValueError, match="outside its range"):
        Bounded(0.7)


def test_the_gain_has_students_interval_and_each_side_its_figures():
    (found,) = validation([110, 112, 114], [109, 110, 111]).problems
    # Gains of 1, 2 and 3 have a standard error of 1 / sqrt(3), and t(0.975, 2) = 4.303.
    assert (found.gain.mean, found.gain.high) == pytest.approx((2, 2 + 4.303 / 3**0.5), abs=1e-3)
    side = found.default
    assert (side.best, side.mean, side.worst, side.std) == (110, 112, 114, 2)
