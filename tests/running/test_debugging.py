import shlex
from pathlib import Path

import pytest

import workbench
from support import launch, write_suite

IDEA = """\
from workbench import Algorithm


class Idea(Algorithm):
    def search(self, task, rng):
        x = task.sample(10, rng)
        {line}
        while task.remaining:
            task.evaluate(x)
"""


def write_idea(line="pass", name="my_idea.py"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(IDEA.format(line=line))


def test_run_shows_the_first_failure_in_the_users_own_lines_and_how_to_repeat_it(cli):
    write_idea("task.fitness(x)", "study/my_idea.py")
    suite = (
        'problems = ["ed6"]\nalgorithms = ["my_idea.py"]\nbudget = 99\nruns = 3\nscale = "native"'
    )
    Path("study/suite.toml").write_text(suite)

    done = cli("run", "study/suite.toml", "--jobs", 1)

    assert done.status == 1
    assert done.err.count("Traceback") == done.err.count('File "') == 1
    assert 'my_idea.py", line 7, in search\n    task.fitness(x)' in done.err
    assert "a whole population, of shape (10, 6)" in done.err
    command = "workbench solve ed6 --algorithm study/my_idea.py --seed 1 --budget 99 --scale native"
    assert command in done.err
    assert "a whole population" in cli(*shlex.split(command)[1:], "--no-track").err


@pytest.mark.parametrize("stop", ["breakpoint()", "import pdb; pdb.set_trace()"])
def test_a_breakpoint_stops_in_the_users_file_under_solve(cli, stop):
    write_idea(stop)
    process = launch("solve", "ed3", "-a", "my_idea.py", "--budget", 50, "--no-track", stdin=-1)
    out, err = process.communicate("p x.shape\ncontinue\n", timeout=300)
    assert process.returncode == 0, err
    assert "my_idea.py(8)search()" in out
    assert "(10, 3)" in out


def test_under_a_debugger_solve_searches_in_its_own_process_and_stores_nothing(cli, monkeypatch):
    write_idea("import sys; print('pydevd' in sys.modules)")
    monkeypatch.setitem(__import__("sys").modules, "pydevd", pytest)
    assert cli("solve", "ed3", "-a", "my_idea.py", "--budget", 50).out.startswith("True\n")
    assert not Path("workbench-store").exists()


def test_a_file_with_several_algorithms_lists_them_and_says_how_to_choose(cli):
    Path("two.py").write_text(IDEA.format(line="") + '\n\nclass Other(Idea):\n    name = "b"\n')
    with pytest.raises(workbench.InputError, match=r"2 algorithms.*two.py:Idea; two.py:b"):
        workbench.get_algorithm("two.py")
    assert [workbench.get_algorithm(f"two.py:{n}").name for n in ("Idea", "Other", "b")] == [
        "Idea",
        "b",
        "b",
    ]


def test_the_usual_mistakes_are_named(cli):
    Path("mine.py").write_text(IDEA.format(line="").replace("):\n", '):\n    name = "sso"\n', 1))
    assert "name that file: mine.py" in cli("solve", "ed3", "-a", "sso").err

    hook = (
        "\nimport workbench\n@workbench.hookimpl\ndef workbench_add_algorithms():\n    return Idea"
    )
    Path("mine.py").write_text(Path("mine.py").read_text() + hook)
    error = cli("solve", "ed3", "-a", "sso", "--plugin", "mine.py").err.splitlines()[-1]
    assert "must return a list, even of one item: write `return [Idea]`" in error
    assert "no such algorithm file" in cli("check", "none.py").err
    assert "--budget 15000" in cli("run", write_suite(), "--iterations", 500).err


def test_check_draws_a_search_that_explores_first_and_exploits_last(cli):
    figure = workbench.diversity_figure("de", budget=5000, out="diversity.png")
    exploration, exploitation = (line.get_ydata() for line in figure.axes[1].lines)
    # Uniform points lie a quarter of the range from their median.
    assert figure.axes[0].lines[0].get_ydata()[0] == pytest.approx(0.25, abs=0.02)
    assert exploration[0] > 90 > 10 > exploration[-1]
    assert exploration + exploitation == pytest.approx(100)
    assert len(Path("diversity.csv").read_text().splitlines()) == 101
