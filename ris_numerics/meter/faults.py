"""Signs of a bench that does not work, in readings of the shape (M, T, N)."""

import itertools
from collections.abc import Iterator

import numpy as np

from ris_numerics import checks
from ris_numerics.arrays import Array
from ris_numerics.meter import units
from ris_numerics.meter.levels import Levels
from ris_numerics.meter.links import link_name, wanted_links

# Readings include the noise, so none lies this far below it. The margin is for a meter's error.
BELOW_NOISE_DB = 3
BELOW_NOISE_SHARE = 0.05  # Fewer readings below the noise may be dropouts.
REAL_NOISE_DBM = -30  # Louder noise is that of a model in units of its own, such as the paper's.
SAME_SHARE = 0.3  # Two links whose difference is this share of their spread are one link.


def dead_links(raw: Array, *, settings_differ: bool = True) -> Iterator[str]:
    """Name each link whose readings show no signal.

    A link that is not wanted may well be too weak to read, so it is named only for its gaps. And a
    sound meter may show one level for settings that hardly differ.
    """
    wanted = wanted_links(*raw.shape[:2])
    for i, j in np.ndindex(wanted.shape):
        own, link = raw[i, j], link_name(i, j, raw.shape)
        found = own[units.in_range(own)]
        if units.is_gap(own).all():
            cause = "gaps"
        elif wanted[i, j] and not found.size:
            cause = "out of the meter's range"
        elif wanted[i, j] and settings_differ and _is_constant(own):
            cause = f"{found[0]:g} dBm"
        else:
            continue
        yield (
            f"{len(own)} readings{link} are all {cause}; check the cables, the meter's range and "
            "its trigger, that the transmitter is on, and that the panel takes its codes"
        )


def _is_constant(own: Array) -> bool:
    known = own[~units.is_gap(own)]
    return len(known) > 1 and bool((known == known[0]).all())


def noise_too_high(noise_dbm: float, level_dbm: float) -> str | None:
    """Return a message if many readings reach only `level_dbm`, which the noise rules out."""
    if not level_dbm < noise_dbm - BELOW_NOISE_DB:
        return None
    return (
        f"noise_dbm is {noise_dbm:.3g}, but many readings, which include the noise, are below "
        f"{level_dbm:.3g}; give what the receiver reads in dBm with all transmitters off, and add "
        "30 to readings in dBW"
    )


def warn_of_levels(levels: Levels, settings: Array, noise: Array) -> None:
    """Warn of readings that saturate, are at odds with the noise, or were given twice."""
    dbm, noise_dbm = levels.dbm, units.to_dbm(noise)
    if message := levels.saturation(settings):
        checks.warn(message)
    if noise_dbm.max() < REAL_NOISE_DBM and (cause := units.not_dbm(dbm)):
        checks.warn(f"received_dbm {cause}")
    low = np.nanquantile(dbm.reshape(len(dbm), -1), BELOW_NOISE_SHARE, axis=1, method="higher")
    messages = list(filter(None, map(noise_too_high, noise_dbm, low)))
    if messages:
        checks.warn(messages[0])
    sent = np.ma.masked_invalid(dbm).swapaxes(0, 1)
    for (j, first), (k, second) in itertools.combinations(enumerate(sent), 2):
        if abs(first - second).mean() < SAME_SHARE * first.std(axis=1).min():
            checks.warn(
                f"transmitters {j + 1} and {k + 1} have the same readings, so each would interfere "
                "with the other; give one transmitter's readings once, in the shape (N, M)"
            )
            return
