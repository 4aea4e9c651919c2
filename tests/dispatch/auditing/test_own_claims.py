"""A user's file of claims."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import SYSTEM
from workbench import Bound, InputError
from workbench_dispatch import DispatchProblem, audit

#: SYSTEM's optimum is 287.5, at 75 and 25 MW. This schedule costs 288.
SCHEDULE = "P1,P2\n70,30"


@pytest.fixture
def claims(tmp_path):
    def write(text, system=SYSTEM):
        folder = tmp_path / "study"
        folder.mkdir(exist_ok=True)
        (folder / "mine.toml").write_text(system)
        (folder / "table.csv").write_text(SCHEDULE)
        (folder / "claims.csv").write_text(text)
        return folder / "claims.csv"

    return write


def verdicts(path):
    return [claim.verdict for claim in audit(path).claims]


@pytest.mark.parametrize(
    ("cost", "verdict"),
    [
        ("8234.0717", "optimal"),
        ("8234.07", "optimal"),
        ("8234", "optimal"),
        ("8234.1", "optimal"),
        ("8234.10", "attainable"),
        ("8234.00", "within-tolerance"),
        ("8233.80", "impossible"),
        ("8232", "impossible"),
    ],
)
def test_a_cost_is_judged_to_its_printed_digits(claims, cost, verdict):
    assert verdicts(claims(f"problem,cost\ned3,{cost}")) == [verdict]


@given(st.floats(1, 1e7), st.integers(0, 6))
def test_an_optimum_that_is_rounded_for_print_is_optimal(claims, monkeypatch, optimum, places):
    monkeypatch.setattr(DispatchProblem, "reference", lambda _: Bound(optimum, optimum))
    assert verdicts(claims(f"problem,cost\nmine.toml,{optimum:.{places}f}")) == ["optimal"]


def test_between_the_ends_only_a_feasible_schedule_decides(claims, monkeypatch):
    monkeypatch.setattr(DispatchProblem, "reference", lambda _: Bound(280.0, 295.0))
    rows = ["279.0,", "288.0,", "288.0,table.csv", "285.0,table.csv", "295.0,"]
    path = claims("\n".join(["cost,schedule,problem", *(f"{row},mine.toml" for row in rows)]))
    assert verdicts(path) == ["impossible", "undecided", "attainable", "undecided", "attainable"]


def test_a_system_beside_the_claims_gets_its_bound_computed(cli, claims):
    path = claims("paper,problem,method,cost\nours,mine.toml,GA,316.25\nours,mine.toml,DE,280.00")
    found = cli("audit", path, "--json").json["claims"]
    assert [(c["problem"], c["method"], c["claimed"], c["verdict"]) for c in found] == [
        ("mine", "GA", 316.25, "attainable"),
        ("mine", "DE", 280, "impossible"),
    ]
    assert found[0]["gap"] == pytest.approx(0.1)
    assert list(Path("workbench-store/bounds").iterdir())


def test_a_cost_is_set_against_the_least_cost_and_not_the_weighted_objective(claims):
    weighted = SYSTEM + "emission_linear = [100, 50]\n[objective]\ncost_weight = 0.5"
    assert verdicts(claims("problem,cost\nmine.toml,287.50", weighted)) == ["optimal"]


def test_any_cost_is_impossible_where_no_schedule_exists(claims):
    system = SYSTEM.replace("100", "[20, 70, 120]") + "ramp_up = [50, 5]"
    (claim,) = audit(claims("problem,cost\nmine.toml,1000", system)).claims
    assert claim.verdict == "impossible"
    assert "hour 3" in claim.note


def test_a_printed_schedule_is_priced_beside_the_claim(claims):
    (printed,) = audit(claims("problem,cost,schedule\nmine.toml,287.50,table.csv")).schedules
    assert printed.verification.feasible
    assert "it costs 288, not the claimed 287.5" in printed.summary


def test_a_spreadsheet_s_way_of_saving_changes_no_verdict(claims):
    path = claims("")
    text = "Our results\r\n\r\nSystem;Algorithm;Total cost ($)\r\nED3;GA;8234,10\r\nED3;DE;8234,07"
    path.write_bytes(text.encode("utf-16"))
    assert verdicts(path) == ["attainable", "optimal"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("problem,cost\ned3,8300\ned31,1", "cell A3 .*ed31"),
        ("problem,cost\ned3,8300\n,1", "cell A3 .*the cell is empty"),
        ("problem,cost\ned3,8300\ned3,", "cell B3 .*the cell is empty"),
        ("problem,cost\ned3,8300\ned3,cheap", "cell B3 .*expected a number"),
        ("problem,price\ned3,8300", "no column .*cost"),
        ("problem,cost,schedule\ned3,8300,\ned3,,", "cell B3 .*expected a cost or a schedule"),
        ("problem,cost,schedule\ned3,8300,absent.csv", "absent.csv"),
    ],
)
def test_a_faulty_file_is_refused_with_the_place(claims, text, message):
    with pytest.raises(InputError, match=message):
        audit(claims(text))
