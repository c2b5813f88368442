"""Comparisons that rounding error cannot decide.

A design, its rotations and its mirror image have the same rate (chapter "The GA against the
optimum"). In floating point they differ in the last digits, and differently on each processor.
Treating near values as equal keeps a seeded search on one path everywhere.
"""

from typing import Any

import numpy as np

from ris_numerics.arrays import Array

TIE = 1e-9  # Far above rounding error, and far below any difference of rate that matters.
SAME_PEAK = 1e-7  # Two climbs that end this close in value have found the same peak.


def improves(new: Array | float, old: Array | float) -> Any:
    """Tell whether a value is above another by more than a tie."""
    return new > old + TIE * np.abs(old)


def _in_steps(values: Array, tolerance: float) -> Array:
    """Return minus each value, in whole steps that are a share `tolerance` of the largest."""
    step = tolerance * abs(values.max())
    return np.rint(values / -step) if 0 < step < np.inf else -values


def ranking(values: Array) -> Array:
    """Return the indices of the values from best to worst; ties keep their order."""
    return _in_steps(values, TIE).argsort(kind="stable")


def distinct_ranking(values: Array) -> Array:
    """Return the same ranking, with only the first of each group of equal peaks."""
    return np.unique(_in_steps(values, SAME_PEAK), return_index=True)[1]
