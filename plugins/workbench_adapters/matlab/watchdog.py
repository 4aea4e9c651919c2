"""A process that ends Octave and removes its folder when the run's own process is killed.

It waits for the end of its input, which comes however the process at the other end dies.
"""

import contextlib
import os
import shutil
import signal
import sys


def end(pid: int) -> None:
    """End Octave, and whatever the program has started."""
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            os.kill(pid, signal.SIGTERM)
        else:
            os.killpg(pid, signal.SIGKILL)


if __name__ == "__main__":
    sys.stdin.buffer.read()
    end(int(sys.argv[1]))
    shutil.rmtree(sys.argv[2], ignore_errors=True)
