"""Whether a log has enough readings for a fit.

The readings have the shape (M, T, N), for M receivers, T transmitters and N settings.
"""

import numpy as np

from ris_numerics import checks
from ris_numerics.arrays import Array
from ris_numerics.fitting.settings import Settings
from ris_numerics.meter.links import link_name

FEWEST_PER_ELEMENT = 2  # An element has two unknowns on each link: an amplitude and a phase.
ENOUGH_PER_ELEMENT = 3  # Below this, a fit often ends in a false minimum.
ADVISED_PER_ELEMENT = 4  # For beams. The nulls of several pairs need twice as many.


def measured(theta: Array, readings: Array, name: str) -> tuple[Array, Array]:
    """Return the phases and the readings without the settings that have no reading at all."""
    kept = ~np.isnan(readings).all(axis=(0, 1))
    if not kept.any():
        raise ValueError(f"{name} has readings for 0 different settings, since all are gaps")
    checks.fits("the scenario's K² × L", max(readings.shape[:2]) ** 2, theta.shape[1])
    return theta[kept], readings[..., kept]


def fewest_settings(readings: Array, settings: Settings) -> tuple[int, str]:
    """Return how many different settings the poorest link has readings for, and words for that."""
    counts = np.apply_along_axis(lambda row: len({*settings.repeats[~np.isnan(row)]}), 2, readings)
    i, j = divmod(int(counts.argmin()), counts.shape[1])
    link = link_name(i, j, counts.shape)
    return int(counts.min()), f"has readings{link} for {counts.min():,} different settings"


def enough_readings(dbm: Array, settings: Settings) -> None:
    """Refuse too few readings for a fit without geometry, and warn of few."""
    (count, facts), n = fewest_settings(dbm, settings), settings.n_groups
    is_single = min(dbm.shape[:2]) == 1
    advised = ADVISED_PER_ELEMENT * n * (1 if is_single else 2)
    remedies = []
    if advised * n <= checks.MAX_ENTRIES:
        remedies.append(f"measure {advised:,} random settings")
    if is_single:
        remedies.append("switch neighboring elements together")
    remedies.append("give the panel's shape")
    message = f"received_dbm {facts}, which is too few for {n:,} elements; {', or '.join(remedies)}"
    if count < FEWEST_PER_ELEMENT * (n + 1):
        raise ValueError(message)
    if count < ENOUGH_PER_ELEMENT * n:
        checks.warn(message)
