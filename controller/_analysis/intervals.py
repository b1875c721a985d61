"""The 95% interval of a mean, by Student's t. SciPy has it too, but is too heavy to install for this."""

import functools
import math
import statistics
from collections.abc import Sequence

_CONFIDENCE = 0.95


def half_width(values: Sequence[float]) -> float | None:
    """How far the interval reaches to each side of the mean. One value has none."""
    if len(values) < 2:
        return None
    return t_quantile(len(values) - 1) * statistics.stdev(values) / math.sqrt(len(values))


@functools.cache
def t_quantile(degrees: int) -> float:
    """The t that holds 95% of the distribution between −t and t, by bisection."""
    low, high = 0.0, math.pi / 2
    for _ in range(55):
        angle = (low + high) / 2
        if _probability_within(angle, degrees) < _CONFIDENCE:
            low = angle
        else:
            high = angle
    return math.sqrt(degrees) * math.tan(low)


def _probability_within(angle: float, degrees: int) -> float:
    """P(|T| < √degrees · tan(angle)). For whole degrees of freedom, that is a finite series in the cosine."""
    sine, cosine = math.sin(angle), math.cos(angle)
    is_odd = degrees % 2 == 1
    series, term = 0.0, cosine if is_odd else 1.0
    for power in range(1 if is_odd else 0, degrees - 1, 2):
        series += term
        term *= cosine**2 * (power + 1) / (power + 2)
    return 2 / math.pi * (angle + sine * series) if is_odd else sine * series
