"""Taking one point to the top of its peak (chapter "Better search")."""

import numpy as np

from ris_numerics.arrays import Array
from ris_numerics.search import tie_breaking
from ris_numerics.search.objective_gradient import Landscape

LAST_SHARPNESSES = 1e3, 1e4  # The last smooths a minimum by about 0.01%; the first leads up to it.
MOST_STEPS = 100  # For each sharpness. By then the value has all but stopped changing.
SILENT = 1000  # A back-off, in the landscape's units, at which the power underflows to exactly 0.


def polish(landscape: Landscape, point: Array, tolerance: float) -> Array:
    """Return the point at the top of its peak, where no slope is above `tolerance`."""
    if not (landscape.phases_move or landscape.powers_move):
        return point
    for sharpness in LAST_SHARPNESSES:
        point = landscape.climb(point[None], MOST_STEPS, sharpness, tolerance)[0]
        if landscape.powers_move:
            point = _round_powers(landscape, point)
    return point


def _round_powers(landscape: Landscape, point: Array) -> Array:
    """Try each transmitter at silence and at full power, which a climb only approaches."""
    for pair in range(landscape.n_pairs):
        trials = np.tile(point, (3, 1))
        _, backoffs = landscape.split(trials)
        backoffs[:2, pair] = SILENT / landscape.unit, 0
        if (backoffs[0] == SILENT / landscape.unit).all():
            trials = trials[1:]  # An objective need not be defined where nobody transmits.
        best = tie_breaking.ranking(landscape.value(trials))[0]  # A round power wins a tie.
        point = trials[best]
    return point
