"""A cost is not called impossible without saying what else explains it."""

from collections import Counter
from pathlib import Path

import pytest

from support import SYSTEM
from workbench_dispatch import audit

CASES = Path(__file__).parents[1] / "cases"


def judged(tmp_path, problem, cost):
    (tmp_path / "claims.csv").write_text(f"problem,cost\n{problem},{cost}")
    return audit(tmp_path / "claims.csv").claims[0]


def test_most_published_costs_that_are_too_low_fit_another_form_of_the_system():
    claims = audit(CASES / "published.csv").claims
    assert Counter(claim.variant for claim in claims if claim.verdict == "impossible") == {
        "ed140-no-ramps": 16,
        "ed15-cec2011": 11,
        "ed15-no-ramps": 5,
        None: 11,
    }
    assert all(claim.variant in claim.note for claim in claims if claim.variant)


@pytest.mark.parametrize(
    ("problem", "cost", "variant"),
    [
        ("ed15", "32692.4", "ed15-cec2011"),
        ("ed15", "32600.0", "ed15-no-ramps"),
        ("ed15", "32500.0", None),
        ("ed6", "15443.08", "ed6-hien"),
        ("ed13", "17960.37", "ed13-e150"),
        ("ded10", "1020000.0", "ded10-attaviriyanupap"),
    ],
)
def test_the_closest_variant_is_named(tmp_path, problem, cost, variant):
    claim = judged(tmp_path, problem, cost)
    assert (claim.verdict, claim.variant) == ("impossible", variant)


def test_a_small_miss_of_the_balance_or_the_rounding_of_a_schedule_is_within_tolerance():
    missed, rounded = audit(CASES / "tol.csv").claims
    assert missed.verdict == rounded.verdict == "within-tolerance"
    assert "0.01 MW" in missed.note
    assert "rounding" in rounded.note


@pytest.mark.parametrize(("below", "verdict"), [(0.069, "within-tolerance"), (0.071, "impossible")])
def test_a_miss_is_worth_the_marginal_cost_of_each_hour(tmp_path, below, verdict):
    # Each hour costs 287.5 at the least, and its last MW costs 3.5.
    (tmp_path / "mine.toml").write_text(SYSTEM.replace("100", "[100, 100]"))
    assert judged(tmp_path, "mine.toml", f"{575 - below:.5f}").verdict == verdict


@pytest.mark.parametrize("claims", [[], [CASES / "published.csv"]])
def test_the_audit_fits_80_columns(cli, claims):
    out = cli("audit", *claims).out
    assert max(map(len, out.splitlines())) <= 80
    assert ("ed140-no-ramps" in out) == bool(claims)
