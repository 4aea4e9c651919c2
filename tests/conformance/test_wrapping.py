"""Other libraries' optimisers, wrapped as docs/plugins.md shows."""

import re
from pathlib import Path

import pytest

import workbench

PAGE = (Path(__file__).parents[2] / "docs" / "plugins.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["scipy-de", "pymoo-ga"])
def test_a_wrapped_optimiser_spends_the_budget_repeats_and_nears_the_optimum(tmp_path, name):
    path = tmp_path / "wrapped.py"
    path.write_text(re.search(r'```python title="wrapped.py"\n(.*?)```', PAGE, re.DOTALL)[1])
    first, again, other = (
        workbench.solve("ed6", f"{path}:{name}", budget=1_503, seed=seed) for seed in (1, 1, 2)
    )
    assert (first.evaluations, first.feasible) == (1_503, True)
    assert first.objective == again.objective != other.objective
    assert first.objective == pytest.approx(15449.8995, rel=2e-4)
