import re
import subprocess
import sys
import textwrap

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from workbench import digest

DATA = st.recursive(
    st.integers() | st.text(max_size=3) | st.none(),
    lambda inner: st.lists(inner, max_size=3),
    max_leaves=6,
)
NOTEBOOK = """
from workbench import digest
STEP = {step}
def helper(x):
    return x * STEP + {offset}
class Mine:
    def search(self):
        return [helper(x) for x in {{"a", "b", "c"}}]
print(digest(Mine))
"""


def in_a_notebook(**values):
    command = [sys.executable, "-c", NOTEBOOK.format(**values)]
    return subprocess.run(command, capture_output=True, check=True).stdout


@given(DATA, DATA)
def test_digests_are_equal_exactly_when_the_data_are(one, other):
    assert (digest(one) == digest(other)) == (one == other)


def test_an_array_counts_with_its_shape():
    assert digest(np.zeros((2, 3))) != digest(np.zeros((3, 2)))


def test_a_closure_counts_with_its_values():
    def shifted(by):
        return lambda x: x + by

    assert digest(shifted(1)) == digest(shifted(1)) != digest(shifted(2))


def test_a_notebooks_class_counts_with_its_helpers_and_constants():
    first = in_a_notebook(step=1, offset=2)
    assert in_a_notebook(step=1, offset=2) == first
    assert in_a_notebook(step=3, offset=2) != first
    assert in_a_notebook(step=1, offset=3) != first


def defined(source, name="f"):
    """As a notebook defines it."""
    namespace = {"__name__": "__main__"}
    exec(textwrap.dedent(source), namespace)
    return namespace[name]


def test_plain_data_keeps_the_digest_that_stores_hold():
    data = ("ed3", [1, 2.5, None], {"b": np.arange(3.0), "a": {1, 2}})
    assert digest(*data) == "e1b523c54c26c263f5872cd996cf0a87"


@pytest.mark.parametrize(
    "source",
    [
        "import pandas as pd; w = pd.Series([1.0, @]); f = lambda x: w @ x",
        "import pandas as pd; w = pd.Series([1, 2], index=['a', '@']); f = lambda x: w[x]",
        "import pandas as pd; w = pd.DataFrame({'a': [1], 'b': ['@']}); f = lambda: w",
        "import pandas as pd; w = pd.Categorical(['a', '@']); f = lambda: w",
        "import pandas as pd; f = pd.Series([1.0, @]).dot",
        "import numpy as np; w = np.array([None, @]); f = lambda: w",
        "import numpy as np; w = np.ma.array([0, 0, 0], mask=[0, @ - 1, 0]); f = lambda: w",
        "import numpy as np; w = np.random.default_rng(@); f = lambda: w",
        "import numpy as np; f = np.vectorize(lambda x: x + @)",
        "from numpy import sin as g1, cos as g2; g = g@; f = lambda x: g(x)",
        "from scipy import sparse; w = sparse.eye(2).tocsr() * @; f = lambda: w",
        "from scipy.interpolate import interp1d; f = interp1d([0, 1], [0, @])",
        "from scipy import stats; w = stats.norm(@); f = lambda: w",
        "from collections import deque; w = deque([@]); f = lambda: w",
        "from collections import defaultdict; w = defaultdict(lambda: @); f = lambda: w",
        "w = {@: 0, 3 - @: 0}; f = lambda: list(w)",
        "import functools; f = functools.partial(pow, @)",
        "import functools; f = functools.cache(lambda: @)",
        "import contextlib; f = contextlib.contextmanager(lambda: (yield @))",
        "import numba; w = @; f = numba.njit(lambda: w)",
        "import enum; W = enum.IntEnum('W', {'a': @}); w = W.a; f = lambda: w",
        "import types; m = types.ModuleType('made'); m.step = @; f = lambda: m.step",
        "class W:\n __slots__ = 'a',\nw = W(); w.a = @; f = lambda: w",
        "class f:\n def __getitem__(self, i): return @",
        "class f:\n @staticmethod\n def g(): return 2 * @",
        "import abc; f = abc.ABCMeta('Made', (), {'version': '@'})",
        "def f(): return f.scale\nf.scale = @",
        "def f(x=@): return x",
        "w = @; f = lambda: globals()['w']",
        "def f(x):\n try: return x[0]\n except (KeyError, IndexError)[@ - 1]: return 0",
    ],
)
def test_code_counts_with_the_contents_of_all_that_it_uses(source):
    one, again, other = (digest(defined(re.sub(r"@(?!s| x)", n, source))) for n in "112")
    assert one == again != other


def test_comments_docstrings_and_layout_do_not_count():
    plain = """
        def f(x, y):
            return [a for a in x if a and y] or None
    """
    spread = """
        # A comment.
        def f(
            x,
            y,
        ):
            "A docstring."
            return [
                a
                for a in x
                if a
                and y  # another
            ] or None
    """
    assert digest(defined(plain)) == digest(defined(spread))
    assert digest(defined(plain)) != digest(defined(plain.replace("a and", "a or")))


@given(st.lists(st.sampled_from(["x", "y", "not x", "x is None", "x < y"]), min_size=3, max_size=3))
def test_conditions_that_decide_differently_have_different_digests(terms):
    forms = ("{} and {} or {}", "{} and ({} or {})", "{} or {} and {}", "not ({} or {}) or {}")
    functions = [defined(f"f = lambda x, y: 1 if {form.format(*terms)} else 2") for form in forms]
    answers = {}
    for f in functions:
        table = [f(x, y) for x in range(3) for y in range(3)]
        assert answers.setdefault(digest(f), table) == table


def test_a_table_counts_by_its_values_however_it_was_built_or_used():
    whole, grown = pd.DataFrame({"a": [1.0], "b": [2.0]}), pd.DataFrame({"a": [1.0]})
    grown["b"] = grown.loc[0, "a"] * 2
    assert digest(whole) == digest(grown)


def test_a_logger_a_lock_and_the_global_generator_do_not_count():
    source = """
        import logging, threading
        from numpy.random import rand
        log, lock = logging.getLogger("{}"), threading.Lock()
        f = lambda: (log, lock, rand())
    """
    before = defined(source.format("a"))
    first = digest(before)
    before()
    assert digest(defined(source.format("b"))) == first
