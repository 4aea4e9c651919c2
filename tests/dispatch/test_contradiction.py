"""A feasible schedule below a proved bound is reported, unless its tolerance explains it."""

from pathlib import Path

from workbench import Bound, get_problem, verify
from workbench_dispatch import DispatchProblem, audit

CASES = Path(__file__).parent / "cases"


def test_a_schedule_far_below_a_proved_bound_is_a_contradiction(cli, monkeypatch):
    monkeypatch.setattr(DispatchProblem, "reference", lambda _: Bound(1500.0, 1500.0))
    for system in ("edge.toml", "fuel.toml"):
        done = cli("verify", CASES / system, CASES / "edge.csv")
        assert done.status == 1
        assert "contradiction" in done.out.lower()


def test_a_schedule_of_a_system_said_to_have_none_is_a_contradiction(monkeypatch):
    monkeypatch.setattr(DispatchProblem, "reference", lambda _: Bound(None, None, infeasible="x"))
    assert verify(CASES / "start.toml", CASES / "edge.csv", seconds=0).contradiction


def test_rounding_that_jumps_a_zone_is_a_contradiction(tmp_path):
    # The ramp ends 0.03 MW short of the zone's far edge, which one printed decimal hides.
    short = (CASES / "edge.toml").read_text().replace("30.2", "30.17")
    (tmp_path / "short.toml").write_text(short)
    assert verify(get_problem(tmp_path / "short.toml"), CASES / "edge.csv").contradiction
    (tmp_path / "claims.csv").write_text(
        f"problem,cost,schedule\nshort.toml,1297.6,{CASES}/edge.csv"
    )
    assert audit(tmp_path / "claims.csv").claims[0].verdict == "impossible"


def test_a_rounded_schedule_just_below_the_bound_is_no_contradiction():
    checked = verify("ed6", CASES / "rounded.csv")
    assert checked.cost < checked.lower
    assert checked.feasible
    assert not checked.contradiction
