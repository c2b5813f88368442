"""What the receivers get, where they stand or at other points, by the library's own mean power."""

from typing import Any

import numpy as np

from ris_book.progress import progress
from ris_book.site.controller import phases_of
from ris_book.site.layout import Layout
from ris_core import Array, Scenario, received_power
from ris_numerics import checks
from ris_numerics.meter.units import to_dbm
from ris_numerics.model.designs import bare, unpacked
from ris_numerics.model.links import snr_at_listeners

BATCH_PRODUCTS = 2**21  # In the cascaded channels of one batch of points: 32 MiB.
CORRELATED_BATCH = 256  # The fewest points that repay one pass over a correlation matrix.


def _powered(site: Layout, design: Any) -> Scenario:
    """Return the site's scenario, at any powers that the design has chosen."""
    scenario, _ = unpacked(site.scenario(), design)
    own = site.scenario().power
    if scenario.power.max() == 1 and not np.isclose(scenario.power, own).any():
        checks.warn(
            f"the design's power is 1 W, and the site's is {own.max():.3g} W; if it comes from a "
            "fit, pass its phases alone, or give power_dbm to fit_scenario"
        )
    return scenario


def received_dbm(site: Layout, design: Any) -> Array:
    """Return the mean power of each link in dBm, which is -inf from a silent transmitter."""
    with np.errstate(divide="ignore"):
        return to_dbm(received_power(_powered(site, design), bare(design)))


def snr_at(site: Layout, points: Any, design: Any, index: int) -> Array:
    """Return mean powers over noise, with one row per point and one column per transmitter."""
    points = np.atleast_2d(checks.numbers("points", points))
    if points.ndim != 2 or points.shape[1] != 3:
        raise ValueError(f"points need one (x, y, z) each, got shape {points.shape}")
    k, phases = site.n_pairs, phases_of(design, site.shape).ravel()
    scenario = _powered(site, design)

    in_front = (points - site.centre) @ site.normal > 0
    on_a_transmitter = (points[:, None] == site.transmitters).all(axis=2)
    unblocked = np.isfinite(np.full((k, k), site.blockage_db)[index])
    usable = np.flatnonzero(in_front & ~(on_a_transmitter & unblocked).any(axis=1))

    size = max(
        1 if site.correlation is None else CORRELATED_BATCH, BATCH_PRODUCTS // (k * len(phases))
    )
    batches = [usable[first : first + size] for first in range(0, len(usable), size)]
    heard = np.full((len(points), k), np.nan)
    for batch in progress(batches, "Map") if len(batches) > 1 else batches:
        listeners = site.receiving(points[batch], np.full(len(batch), index))
        heard[batch] = snr_at_listeners(scenario, listeners, phases)
    return heard
