"""Calls of compiled functions that cost as little as a call can."""

import functools
from collections.abc import Callable, Sequence
from typing import Any


def bind(
    function: Callable[..., Any], *arguments: Any, like: Sequence[Any] = ()
) -> Callable[..., Any]:
    """A `compiled` function with its arguments fixed, for arrays that are filled again and again.

    numba looks up the type of each argument in every call, which for one point takes longer than
    the work. Here it does so once. Further arguments are not checked at all: their types must be
    those of the examples in `like`.
    """
    import numba

    dispatcher = getattr(function, "dispatcher", None)
    if hasattr(dispatcher, "compile"):  # not under NUMBA_DISABLE_JIT
        entry = dispatcher.compile(tuple(map(numba.typeof, (*arguments, *like))))  # type: ignore[union-attr]
        function = entry if callable(entry) else function
    return functools.partial(function, *arguments)
