"""What the figures draw, read back from their axes."""

import tomllib
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import workbench
from workbench.analysis.comparison import SuiteComparison
from workbench.analysis.figures import convergence, style
from workbench.analysis.figures.grid import against_key
from workbench.analysis.figures.ranks import critical_difference
from workbench.analysis.figures.schedule import schedule
from workbench.analysis.figures.style import Looks
from workbench.analysis.significance import friedman
from workbench.records.grids import Grid
from workbench.running.stored_suite import load_suite


def drawn(draw, *arguments):
    figure = Figure()
    draw(figure, *arguments)
    return figure.axes[0]


def test_convergence_ends_at_the_median_gap_and_targets_count_the_gaps_reached(tournament):
    done = tournament({"good": {"miss": 0.002, "scatter": 1e-4}})
    study = SuiteComparison(load_suite("study.toml"))
    (median,) = drawn(convergence.convergence, study.comparisons[0], Looks(["good"])).lines
    assert median.get_ydata()[0] == 100
    assert median.get_xydata()[-1] == pytest.approx(
        [20, 100 * np.median([r.gap for r in done.runs])]
    )
    # Of the 26 targets 0.1 x 10^(-k/5), those up to k = 8 are above 0.0021.
    assert convergence.share_reached(study.comparisons, "good")[[0, -1]] == pytest.approx(
        [0, 9 / 26]
    )


def test_units_and_renewables_stack_up_to_the_demand_and_losses():
    suite = workbench.Suite(problems=["deed5-renewables"], algorithms=["pso"], budget=500, runs=1)
    (run,) = workbench.run(suite, store=None, jobs=1).runs
    axes = drawn(schedule, run.details, {"power": "MW"})
    *bands, demand, total = (patch.get_data().values for patch in axes.patches)
    assert run.feasible and len(bands) > 5
    assert bands[-1] == pytest.approx(total, abs=1e-5)
    assert (total - demand).sum() == pytest.approx(run.loss)


def test_each_of_many_algorithms_has_its_own_look_and_a_colour_apart_in_its_panel():
    labels = [f"a{number}" for number in range(19)]
    looks = Looks(labels)
    assert len({(looks.colour(label), looks.marker(label)) for label in labels}) == 19
    for _, group in looks.panels(Figure(), labels):
        assert len({looks.colour(label) for label in group}) == len(group)


def test_a_suite_of_fronts_ranks_by_hypervolume_and_draws_the_fronts(tmp_path):
    suite = workbench.Suite(
        problems=["eed6"], algorithms=["nsga2"], goal="front", budget=500, runs=2
    )
    done = workbench.run(suite, store=tmp_path / "store", jobs=1)
    written = workbench.report(suite, store=tmp_path / "store", out=tmp_path / "out")
    assert {"fronts-eed6.pdf", "convergence-eed6.png"} <= {path.name for path in written.files}
    best = max(run.hypervolume for run in done.runs)
    assert f",{best}," in (tmp_path / "out/tables/summary-eed6.csv").read_text()
    assert "below that of the reference front" in written.answer[1]


def test_a_tuning_report_draws_the_study_and_ends_with_a_line_that_a_suite_takes(tournament, page):
    tournament({}, run=False)
    effort = {"trials": 12, "seeds": 2, "budget": 20, "validation_runs": 8, "jobs": 1}
    tuned = workbench.tune("archer", "slope", plugins=["archery.py"], store=None, out="o", **effort)
    page.goto(tuned.report.resolve().as_uri())
    images = page.locator("img").evaluate_all(
        "all => all.filter(i => i.naturalWidth).map(i => i.id)"
    )
    assert images == ["history", "importance", "slices", "landscape"]
    line = page.locator("section:last-child > :last-child").inner_text()
    suite = workbench.Suite(problems=["slope"], **tomllib.loads(f"algorithms = [{line}]"))
    assert suite.algorithms[0].params == pytest.approx(tuned.best.params)


def test_long_names_do_not_overlap_in_the_critical_difference_diagram():
    labels = [f"mine without Levy flights and without part {number}" for number in range(8)]
    ranking = friedman(pd.DataFrame([range(8)] * 2, columns=labels))
    figure = style.drawn(lambda figure: critical_difference(figure, ranking, Looks(labels)))
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_each_row_of_panels_names_its_axis_also_in_one_column():
    narrow = style.one_column_wide(lambda figure: style.grid(figure, 3, 3, ylabel="Score"))
    assert [axes.get_ylabel() for axes in style.drawn(narrow).axes] == ["Score"] * 3


def test_a_line_of_a_problems_grid_has_its_label_though_an_algorithm_has_no_result():
    grid = Grid("p", {"demand": [1, 2], "reserve": [5]})
    found = {"good": SimpleNamespace(summary=SimpleNamespace(mean=7.0))}
    found["infeasible"] = SimpleNamespace(summary=SimpleNamespace(mean=None))
    alike = {"sample": found.get, "known": None, "by_error": False, "measure": "cost"}
    comparisons = [SimpleNamespace(label=label, **alike) for label in grid.combinations]
    (label,) = drawn(against_key, grid, comparisons, Looks(list(found))).texts
    assert (label.get_text(), label.xy) == ("reserve = 5", (2, 7))
