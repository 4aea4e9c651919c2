"""An estimate of the time that the remaining runs will take."""

import time
from collections import deque
from collections.abc import Callable


class TimeLeft:
    """Goes by the later half of the time so far, since reused runs come first and take none."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._start: float | None = None
        self._seen: deque[tuple[float, int]] = deque()

    def __call__(self, done: int, total: int) -> str:
        """Such as "about 3 min left". Empty until there is a pace to go by."""
        now = self._clock()
        self._start = now if self._start is None else self._start
        self._seen.append((now, done))
        while len(self._seen) > 1 and self._seen[1][0] <= (self._start + now) / 2:
            self._seen.popleft()
        then, earlier = self._seen[0]
        if now - then < 1 or not earlier < done < total:
            return ""
        seconds = (total - done) * (now - then) / (done - earlier)
        for unit, size in (("h", 3600), ("min", 60)):
            if seconds >= 1.5 * size:
                return f"about {seconds / size:.0f} {unit} left"
        return f"about {max(seconds, 1):.0f} s left"
