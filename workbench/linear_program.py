"""A linear or mixed-integer program in HiGHS that grows between solves, for plugins' bounds."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from workbench.contracts.arrays import Array

Columns: TypeAlias = NDArray[np.int64]
#: Coefficients and their variables. Both are broadcast against the other terms of the row.
Term: TypeAlias = tuple[Any, Columns]
#: The least value, the coefficient of each variable, and the largest value.
Row: TypeAlias = tuple[float, Mapping[int, float], float]
_STATUS = highspy.HighsModelStatus


class Solution(NamedTuple):
    #: No point of the program is below this: infinity if there is none, -infinity if not known.
    lower: float
    values: Array | None = None
    #: The objective at `values`.
    objective: float = math.nan


class LinearProgram:
    """`options` are those of HiGHS. Ctrl-C reaches an `interruptible` solve, at some cost."""

    def __init__(self, offset: float = 0.0, interruptible: bool = False, **options: float) -> None:
        self._highs = highspy.Highs()
        self._highs.silent()
        self._highs.changeObjectiveOffset(offset)
        if interruptible:
            self._highs.HandleKeyboardInterrupt = True
        self._set(**options)

    def variables(self, low: ArrayLike, high: ArrayLike, cost: ArrayLike = 0.0) -> Columns:
        lows, highs, costs = np.broadcast_arrays(low, high, cost)
        columns = self._highs.getNumCol() + np.arange(lows.size)
        self._highs.addVars(lows.size, lows.ravel(), highs.ravel())
        self._highs.changeColsCost(lows.size, columns, costs.ravel())
        return columns.reshape(lows.shape)

    def column(self, cost: float, rows: Columns, coefficients: Array) -> None:
        """Add a variable from 0 upwards to rows that exist."""
        self._highs.addCol(cost, 0, np.inf, len(rows), rows, coefficients)

    def rows(
        self,
        terms: Iterable[Term],
        low: ArrayLike = -np.inf,
        high: ArrayLike = np.inf,
        where: NDArray[np.bool_] | bool = True,
    ) -> None:
        """Add `low <= sum of terms <= high` for each entry at which `where` holds."""
        parts = [part for term in terms for part in term]
        arrays = np.broadcast_arrays(where, low, high, *parts)
        lows, highs, *picked = (array[arrays[0]] for array in arrays[1:])
        weights, columns = np.column_stack(picked[::2]), np.column_stack(picked[1::2])
        used = weights != 0
        starts = np.cumsum(used.sum(axis=1)) - used.sum(axis=1)
        added = self._highs.addRows(
            len(lows), lows, highs, int(used.sum()), starts, columns[used], weights[used]
        )
        if added == highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS refused a row of the relaxation")

    def listed_rows(self, rows: Sequence[Row]) -> None:
        """Add rows that have no common pattern."""
        lows, highs = (np.array([row[end] for row in rows], dtype=float) for end in (0, -1))
        sums = [coefficients for _, coefficients, _ in rows]
        starts = np.cumsum([0, *map(len, sums)], dtype=np.int32)[:-1]
        columns = np.array([column for own in sums for column in own], dtype=np.int32)
        weights = np.array([weight for own in sums for weight in own.values()], dtype=float)
        self._highs.addRows(len(rows), lows, highs, len(weights), starts, columns, weights)

    def limit(self, columns: Columns, low: ArrayLike, high: ArrayLike) -> None:
        lows, highs = (np.broadcast_to(end, columns.shape).ravel() for end in (low, high))
        self._highs.changeColsBounds(columns.size, columns.ravel(), lows, highs)

    def solve(self, seconds: float = math.inf) -> Solution:
        # For a linear program, HiGHS counts the time of all its earlier runs too.
        status = self._run(self._highs.getRunTime() + max(seconds, 1e-3), math.inf)
        if status == _STATUS.kOptimal:
            return self._solution(self._highs.getObjectiveValue())
        return Solution(math.inf if status == _STATUS.kInfeasible else -math.inf)

    def solve_integer(
        self, columns: Columns, seconds: float, gap: float, cutoff: float = math.inf
    ) -> Solution:
        """Branch and bound to a relative `gap`, with these variables whole, below `cutoff`."""
        self._set_kind(columns, highspy.HighsVarType.kInteger)
        self._set(mip_rel_gap=gap)
        self._highs.clearSolver()  # or HiGHS first tries to complete the last solution
        status, info = self._run(max(seconds, 1e-3), cutoff), self._highs.getInfo()
        solution = Solution(cutoff if status == _STATUS.kInfeasible else -math.inf)
        if status in (_STATUS.kOptimal, _STATUS.kTimeLimit):
            found = info.primal_solution_status == highspy.kSolutionStatusFeasible
            solution = (self._solution if found else Solution)(min(info.mip_dual_bound, cutoff))
        self._set_kind(columns, highspy.HighsVarType.kContinuous)
        return solution

    def duals(self) -> Array:
        """The price of each row in the last solve."""
        return np.array(self._highs.getSolution().row_dual)

    def _set(self, **options: float) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, float(value))

    def _run(self, time_limit: float, cutoff: float) -> highspy.HighsModelStatus:
        self._set(time_limit=time_limit, objective_bound=cutoff)
        self._highs.solve()
        return self._highs.getModelStatus()

    def _solution(self, lower: float) -> Solution:
        values = np.array(self._highs.getSolution().col_value)
        return Solution(lower, values, self._highs.getObjectiveValue())

    def _set_kind(self, columns: Columns, kind: highspy.HighsVarType) -> None:
        kinds = np.full(columns.size, int(kind), dtype=np.uint8)
        self._highs.changeColsIntegrality(columns.size, columns.ravel(), kinds)
