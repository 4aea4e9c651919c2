"""The counts of evaluations at which runs are compared."""

_COMMON_STEPS = 25


def common_steps(budget: int) -> list[int]:
    """Every run on this budget knows its exact best at these counts, whatever its population."""
    return sorted({budget * k // _COMMON_STEPS for k in range(1, _COMMON_STEPS + 1)} - {0})


def next_mark(evaluations: int, budget: int) -> int:
    """Steps of a tenth at first, then of a hundredth of the budget: dense on either axis scale."""
    return evaluations + min(evaluations // 10, budget // 100) + 1
