"""A linear program in HiGHS that grows by whole arrays of variables and rows."""

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

import highspy
import numpy as np
from numpy.typing import ArrayLike

from workbench import Array
from workbench_microgrids.system import Flags, Indices

#: Coefficients and their variables. Both are broadcast against the other terms of the row.
Term: TypeAlias = tuple[Any, Indices]
_STATUS = highspy.HighsModelStatus


class Solution(NamedTuple):
    #: No point of the program is below this: infinity if there is none, -infinity if not known.
    lower: float
    values: Array | None


class Program:
    def __init__(self, offset: float) -> None:
        self._highs = highspy.Highs()
        self._highs.silent()
        self._highs.changeObjectiveOffset(offset)
        for option in ("primal", "dual", "mip"):
            self._highs.setOptionValue(f"{option}_feasibility_tolerance", 1e-9)
        self._highs.setOptionValue("mip_rel_gap", 1e-7)
        self._highs.setOptionValue("mip_abs_gap", 0.0)

    def variables(self, low: ArrayLike, high: ArrayLike, cost: ArrayLike = 0.0) -> Indices:
        lows, highs, costs = np.broadcast_arrays(low, high, cost)
        first = self._highs.getNumCol()
        columns = first + np.arange(lows.size)
        self._highs.addVars(lows.size, lows.ravel(), highs.ravel())
        self._highs.changeColsCost(lows.size, columns, costs.ravel())
        return columns.reshape(lows.shape)

    def rows(
        self,
        terms: Iterable[Term],
        low: ArrayLike = -np.inf,
        high: ArrayLike = np.inf,
        where: Flags | bool = True,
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

    def limit(self, columns: Indices, low: ArrayLike, high: ArrayLike) -> None:
        lows, highs = (np.broadcast_to(end, columns.shape).ravel() for end in (low, high))
        self._highs.changeColsBounds(columns.size, columns.ravel(), lows, highs)

    def solve(self, seconds: float) -> Solution:
        # For a linear program, HiGHS counts the time of all its earlier runs too.
        status = self._run(self._highs.getRunTime() + max(seconds, 0))
        if status == _STATUS.kInfeasible:
            return Solution(np.inf, None)
        if status != _STATUS.kOptimal:
            return Solution(-np.inf, None)
        return Solution(self._highs.getObjectiveValue(), self._values())

    def solve_integer(self, columns: Indices, seconds: float) -> Solution:
        """Branch and bound, with these variables whole."""
        self._set_kind(columns, highspy.HighsVarType.kInteger)
        status = self._run(seconds)
        info = self._highs.getInfo()
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        sound = status in (_STATUS.kOptimal, _STATUS.kTimeLimit)
        lower = np.inf if status == _STATUS.kInfeasible else -np.inf
        solution = Solution(
            info.mip_dual_bound if sound else lower, self._values() if found else None
        )
        self._set_kind(columns, highspy.HighsVarType.kContinuous)
        return solution

    def _run(self, seconds: float) -> highspy.HighsModelStatus:
        self._highs.setOptionValue("time_limit", max(seconds, 1e-3))
        self._highs.run()
        return self._highs.getModelStatus()

    def _values(self) -> Array:
        return np.array(self._highs.getSolution().col_value)

    def _set_kind(self, columns: Indices, kind: highspy.HighsVarType) -> None:
        kinds = np.full(columns.size, int(kind), dtype=np.uint8)
        self._highs.changeColsIntegrality(columns.size, columns.ravel(), kinds)
