"""exp and cos as polynomials. A loop that calls them is vectorised; one that calls libm is not."""

import math

import numpy as np

from workbench import compiled

_inlined = compiled(fastmath={"contract"}, _nrt=False, forceinline=True)

#: Taylor coefficients, the highest power first.
_EXP = tuple(1 / math.factorial(k) for k in range(10, -1, -1))
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(8, -1, -1))
_LN2 = math.log(2)


@_inlined
def exp(x: float) -> float:
    """e^x to 12 digits, for x from -700 to 700. Beyond them it gives the value at that limit."""
    x = min(max(x, -700.0), 700.0)
    twos = np.rint(x * (1 / _LN2))
    rest, total = x - twos * _LN2, 0.0
    for coefficient in _EXP:
        total = total * rest + coefficient
    # Adding 2^52 leaves the biased exponent in the lowest bits, from where it is shifted home.
    bits = np.float64(twos + (2.0**52 + 1023)).view(np.uint64) << np.uint64(52)
    return total * np.uint64(bits).view(np.float64)


@_inlined
def sine(x: float) -> float:
    """sin x to 12 digits, for x from -pi/2 to pi/2."""
    total = 0.0
    for coefficient in _SINE:
        total = total * (x * x) + coefficient
    return total * x


@_inlined
def cosine_of_turns(turns: float) -> float:
    """cos(2 pi turns)."""
    return sine(2 * math.pi * (0.25 - abs(turns - np.rint(turns))))
