"""Searches that need no model: they change a setting, and keep the change if it reads better.

They are the rivals of `tune_panel`, for one-bit panels of 16 × 16 elements.
"""

import itertools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ris_core import Array

Score = Callable[[Array], float]  # Takes one reading of some codes.

REREAD_EVERY = 8  # Steps. The best setting is read again, so that no lucky reading stays.
_GRID = np.arange(256).reshape(16, 16)
_TILES = _GRID.reshape(8, 2, 8, 2).swapaxes(1, 2).reshape(64, 4)


def climb(score: Score, count: int, point: Array, change: Callable[[Array], Array]) -> Array:
    """Return the point after `count` readings."""
    for step in range(count):
        if step % REREAD_EVERY == 0:
            level = score(point)
        elif (new := score(trial := change(point))) > level:
            point, level = trial, new
    return point


def group_search(score: Score, count: int) -> Array:
    """Flip the columns, the rows, and tiles of 2 × 2 elements."""
    return _flip(score, count, 0 * _GRID, [*_GRID.T, *_GRID, *_TILES])


def flipping(score: Score, count: int, rng: np.random.Generator) -> Array:
    """Spend half of the readings on the group search, and then flip single elements."""
    return _flip(score, count // 2, group_search(score, count // 2), rng.permutation(_GRID.size))


def _flip(score: Score, count: int, codes: Array, groups: Iterable[Any]) -> Array:
    masks = itertools.cycle(np.isin(_GRID, group) for group in groups)
    return climb(score, count, codes, lambda codes: codes ^ next(masks))
