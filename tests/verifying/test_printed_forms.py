"""Schedules as papers and programs print them."""

from pathlib import Path

import pytest

from workbench import FunctionProblem, InputError, verify
from workbench_dispatch import audit

CASES = Path(__file__).parents[1] / "dispatch" / "importing" / "cases"
#: Of 150.25, 100.5 and 49.25 MW, by hand.
COST = 3220.35445
DAY = "1,120.25,60.5,19.25\n2,140.5,80.25,29.25\n3,160.75,95.5,43.75\n4,130.5,70.25,24.25\n"


@pytest.fixture
def verified(tmp_path):
    def run(text, system="hour.toml", **options):
        (tmp_path / "s.txt").write_text(text, encoding="utf-8")
        path = tmp_path / "s.txt" if "\n" in text else CASES / text
        return verify(CASES / system, path, seconds=0, **options)

    return run


@pytest.mark.parametrize(
    ("text", "method"),
    [
        ("folded-hour.tsv", None),
        ("vector.txt", None),
        ("pdf-text.txt", "Ours"),
        ("[150.25 100.5\n  49.25]", None),
        ("Best solution: array([150.25, 100.5 ,\n   49.25])", None),
        ("[np.float64(150.25), np.float64(100.5), np.float64(49.25)]\n", None),
        (">> x\nx =\n 1.0e+02 *\n Columns 1 through 2\n 1.5025  1.0050\n Column 3\n 0.4925", None),
        ("P1 = 150.25 MW\nP2 = 100.5 MW\nP3 = 49.25 MW", None),
        ("ga = [151 100 49];\nde = [150.25; 100.5; 49.25];", "DE"),
        (
            "Output GA [4] Proposed method\nUnit 1 1 150.25\nUnit 2 2 100.5\nUnit 3 3 49.25",
            "Proposed method",
        ),
        (
            "Unit & DE \\cite{de} \\\\ $P_{1}$ & \\textbf{150.25} \\\\\n"
            "$P_2$ & 100.5 \\\\ $P_3$ & 49.25 \\\\",
            "DE",
        ),
        ('{"x": [150.25, 100.5, 49.25],\n"runs": 30}', None),
    ],
    ids=range(12),
)
def test_an_hour_reads_the_same_however_it_is_printed(verified, text, method):
    result = verified(text, method=method)
    assert (result.feasible, result.cost) == (True, pytest.approx(COST))


@pytest.mark.parametrize(
    "text",
    [
        "min-cost.tsv",
        "P1,P2,P3,Total generation cost ($/h)\n150.25,100.5,49.25,3001.55",
        "P1,P2,P3,Best cost (10^3 $/h)\n150.25,100.5,49.25,3.00155",
        "Unit P Unit P\nP1 150.25 P3 49.25\nP2 100.5 Total cost 3001.55",
        "Unit;Power\nG1;150,25\nG2;100,5\nG3;49,25\nF (Rs/h);3001,55",
        "Best position is : (150.25, 100.5, 49.25)\nThe best objective is : 3001.55",
        "x = [150.25 100.5 49.25]\nBest cost = 3001.55 $/h",
        "Unit,P\n1,150.25\n2,100.5\n3,49.25\nTotal cost: 3001.55",
        "Unit,Pmax,P (MW),Cost ($/h)\n1,200,150.25,1500\n2,180,100.5,1000\n3,120,49.25,501.55",
    ],
    ids=range(9),
)
def test_a_printed_cost_is_compared_under_any_usual_label(verified, text):
    (cost,) = verified(text).comparisons
    assert (cost.printed, cost.agrees) == (pytest.approx(3001.55), False)


@pytest.mark.parametrize(("printed", "agrees"), [("10859.88", True), ("10759.88", False)])
def test_the_total_under_a_day_is_compared(verified, printed, agrees):
    (cost,) = verified(f"Hour,P1,P2,P3\n{DAY}Total cost ($),{printed}", "day.toml").comparisons
    assert cost.agrees == agrees


def test_a_unit_s_limit_settles_a_doubtful_decimal_mark(verified):
    result = verified("mixed-marks.tsv", "day.toml")
    assert (result.feasible, result.cost) == (True, pytest.approx(10859.8751))


def test_a_header_that_spaces_do_not_divide_is_not_guessed(verified):
    with pytest.raises(InputError, match="header has 4 words"):
        verified("Unit Bee Colony GA\n1 150 151\n2 100 99\n3 50 50", method="Colony")


def test_labels_without_outputs_are_refused(verified):
    with pytest.raises(InputError, match="no numbers beside column A"):
        verified("Unit\n1\n2\n3")


def test_a_day_in_one_vector_is_not_guessed(verified):
    with pytest.raises(InputError, match="hour after hour, or unit after unit"):
        verified(f"x = {[50] * 12}\n", "day.toml")


def test_a_factor_that_belongs_to_the_problem_s_own_unit_is_not_applied(tmp_path):
    discharge = FunctionProblem(lambda x: x.sum(), [5, 5], [15, 15])
    (tmp_path / "q.csv").write_text("x1 (10^4 m3),x2 (10^-1)\n7.5,80")
    assert verify(discharge, tmp_path / "q.csv", seconds=0).cost == 15.5


def test_an_audit_reads_the_same_forms(tmp_path):
    (tmp_path / "x.m").write_text("x = [300.2669 400 149.7331];")
    (tmp_path / "claims.tex").write_text(
        r"Test system & Method & Best cost ($\times 10^{3}$ \$/h) & Schedule \\"
        "\n"
        r"ed3 & GA & 8.23407 & x.m \\"
    )
    result = audit(tmp_path / "claims.tex")
    assert [(claim.claimed, claim.verdict) for claim in result.claims] == [(8234.07, "optimal")]
    assert result.schedules[0].verification.feasible
