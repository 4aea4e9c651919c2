"""The shipped bounds of the built-in systems, and the command that computes them."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest

from dispatch.random_systems import THERMAL_SYSTEMS
from workbench import ShippedBounds, get_problem
from workbench_dispatch import DispatchProblem, load_system, system_digest, system_from
from workbench_dispatch.builtin import DATA, system_paths
from workbench_dispatch.references.shipped import BOUNDS, read_rows

with (DATA / "references.csv").open() as file:
    COSTS = [row for row in csv.DictReader(file) if row["minimised"] == "cost"]


@pytest.mark.parametrize("name", THERMAL_SYSTEMS)
def test_each_built_in_system_has_a_feasible_schedule_just_above_its_bound(name):
    problem = get_problem(name)
    shipped = problem.reference()
    reached = problem.assess(shipped.schedule, 1e-6)
    assert reached.feasible
    assert reached.objective == pytest.approx(shipped.upper, rel=1e-12)
    assert 0.998 * shipped.upper < shipped.lower <= shipped.upper


@pytest.mark.parametrize("row", COSTS, ids=lambda row: row["problem"])
def test_a_shipped_bound_agrees_with_the_reference_that_another_method_found(row):
    shipped, value = get_problem(row["problem"]).reference(), float(row["value"])
    assert shipped.lower <= value + 1e-4
    assert shipped.upper <= value * (1 + 1e-6)
    assert shipped.proven or row["status"] == "best found"


def test_every_shipped_row_was_written_by_the_command():
    index = json.loads((BOUNDS / "index.json").read_text())
    assert set(index) == set(system_paths())
    assert all("cpu_seconds" in index[name] for name in THERMAL_SYSTEMS)
    assert all(entry["digest"] == system_digest(load_system(name)) for name, entry in index.items())


def test_a_shipped_bound_goes_with_the_figures_and_not_with_the_name():
    renamed = DispatchProblem(system_from({"extends": "ed3", "description": "mine"}, "mine"))
    changed = DispatchProblem(system_from({"extends": "ed3", "demand": 851}, "ed3"))
    assert renamed.reference().upper == pytest.approx(8234.0717, abs=1e-4)
    assert changed.reference() is None


def test_the_command_computes_the_shipped_figures_again(cli):
    assert cli("reference-costs", "ed3", "ed15").status == 0
    assert cli("reference-costs", "microgrid3-wind").status == 0
    rows = read_rows(Path("reference-costs", "bounds.csv"))
    assert [row["problem"] for row in rows] == ["ed15", "ed3", "microgrid3-wind"]
    for row in rows:
        problem = get_problem(row["problem"])
        schedule = (
            ShippedBounds(Path("reference-costs")).find(system_digest(problem.system)).schedule
        )
        ends = [float(row["lower"]), float(row["upper"]), problem.assess(schedule).objective]
        assert ends == pytest.approx([problem.reference().upper] * 3, rel=1e-6)


def test_a_short_search_keeps_the_shipped_schedule_but_not_the_shipped_bound(cli):
    (row,) = cli("yardsticks", "ded10", "--seconds", 0, "--json").json["yardsticks"]
    shipped = get_problem("ded10").reference()
    assert row["upper"] == pytest.approx(shipped.upper, rel=1e-12)
    assert row["lower"] < shipped.lower


@pytest.mark.parametrize("name", ["bounds.csv", "index.json"])
def test_another_table_of_the_same_name_is_not_overwritten(cli, name):
    Path(name).write_text("mine")
    assert cli("yardsticks", "ed3", "--out", ".").status == 2
    assert Path(name).read_text() == "mine"


@pytest.mark.parametrize("factor", [1 - 1e-14, 1 + 1e-14])
def test_a_processor_with_other_last_digits_of_sin_and_exp_finds_the_shipped_bounds(factor):
    for system in map(load_system, system_paths()):
        plants = tuple(plant._replace(price=factor * plant.price) for plant in system.renewables)
        other = replace(system, price_penalty=factor * system.price_penalty, renewables=plants)
        assert system_digest(other) == system_digest(system), system.name
