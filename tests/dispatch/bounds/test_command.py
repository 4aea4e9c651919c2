from pathlib import Path

import pytest

import workbench
from support import SYSTEM
from workbench import Bound, get_problem, yardstick
from workbench.running import references
from workbench_dispatch import DispatchProblem

#: Equal incremental cost: 2 + 0.02 x 75 = 3 + 0.02 x 25.
OPTIMUM = 2 * 75 + 3 * 25 + 0.01 * (75**2 + 25**2)


@pytest.fixture
def mine(cli):
    Path("mine.toml").write_text(SYSTEM)
    return "mine.toml"


def test_the_ends_are_printed_and_the_schedule_verifies(cli, mine):
    done = cli("bound", mine, "--json", "--out", "best.csv")
    assert (done.status, done.json["proven"]) == (0, True)
    assert [done.json["lower"], done.json["upper"]] == pytest.approx([OPTIMUM] * 2)
    assert done.json["method"] == "branch and bound on each hour"
    verified = cli("verify", mine, "best.csv", "--json").json
    assert (verified["feasible"], verified["cost"]) == (True, done.json["upper"])


def test_ends_that_are_apart_are_not_called_proven(cli):
    done = cli("bound", "ded10", "--seconds", 0.3)
    assert "proven  no" in done.out


def test_progress_shows_the_ends_closing_in():
    seen = []
    found = workbench.bound("ded5", seconds=1, progress=lambda *ends: seen.append(ends))
    lowers, uppers = ([end for end in ends if end is not None] for ends in zip(*seen, strict=True))
    assert len(seen) > 2
    assert lowers == sorted(lowers)
    assert uppers == sorted(uppers, reverse=True)
    assert seen[-1] == (found.lower, found.upper)


@pytest.mark.parametrize("seconds", ["0", "-1", "nan", "inf"])
def test_a_time_that_is_no_time_is_refused(cli, seconds):
    done = cli("bound", "ed3", "--seconds", seconds)
    assert done.status == 2
    assert "seconds must be above 0" in done.err


def test_a_user_s_bound_is_computed_once_and_kept(cli, mine, monkeypatch):
    cli("bound", mine)
    monkeypatch.setattr(references, "_computed", {})
    monkeypatch.setattr(DispatchProblem, "bound", lambda *_: Bound(1.0, 1.0))
    assert yardstick(get_problem(mine), "workbench-store").upper == pytest.approx(OPTIMUM)
    Path(mine).write_text(SYSTEM.replace("demand = 100", "demand = 101"))
    assert yardstick(get_problem(mine), "workbench-store").upper == 1.0


def test_the_store_keeps_the_better_of_each_end(cli, mine, monkeypatch):
    for ends in (Bound(280.0, 300.0), Bound(270.0, 290.0)):
        monkeypatch.setattr(DispatchProblem, "bound", lambda *_, ends=ends: ends)
        cli("bound", mine)
    kept = yardstick(get_problem(mine), "workbench-store")
    assert (kept.lower, kept.upper) == (280, 290)


def test_a_run_below_the_lower_end_is_a_loud_error(cli, mine, monkeypatch):
    monkeypatch.setattr(DispatchProblem, "reference", lambda _: Bound(300.0, 310.0))
    done = cli("solve", mine, "--algorithm", "de", "--budget", 500)
    assert done.status == 1
    assert "IMPOSSIBLE RESULT" in done.out + done.err


def test_a_run_that_beats_the_best_known_schedule_is_announced(cli, mine, monkeypatch):
    monkeypatch.setattr(DispatchProblem, "reference", lambda _: Bound(280.0, 310.0))
    done = cli("solve", mine, "--algorithm", "de", "--budget", 500)
    assert done.status == 0
    assert "New best known" in done.out
