"""What a meter's readings mean.

| The meter returns                                  | It means                      |
|:---------------------------------------------------|:------------------------------|
| NaN, or SCPI's 9.91E37                             | A gap: nothing is known       |
| Under -300, such as -inf, -999 or SCPI's -9.9E37   | The power is under its floor  |
| Over 300, such as inf or SCPI's 9.9E37             | The power is over its ceiling |
| Its lowest or its highest value, again and again   | The same, without saying so   |

Statistics calls the last three *censored*: such a reading is a bound and not a value.
Every array here has the axes (receiver, transmitter, reading).
"""

from typing import NamedTuple, Self

import numpy as np

from ris_numerics.arrays import Array
from ris_numerics.meter import units

BEYOND_DB = 0.5  # A reading out of range is put this far past all those in range, so it ranks so.
CHANCE_TIES = 3  # So many readings may share the lowest or the highest value by chance.
DROPOUT_SHARE = 0.03  # As many readings may be dropouts, and lie below the meter's floor.
PILE_RATIO = 2  # A ceiling holds over this many times the readings of the next lower value.
COMMON_SHARE = 0.1  # No meter has spikes in so many of its readings.
NEAR_DB = 3  # Some readings that are not clipped come this near to a true ceiling.
UNLIKE_SHARE = 0.1  # Settings that differ in fewer of their elements may well read alike.
FINE_STEPS = 10  # If repeats differ by so many of a meter's steps, even they seldom tie.
# On a meter with such steps, readings tie by chance. If they take fewer values than this, the
# highest may simply be the usual one.
COARSE_DB, FEWEST_VALUES = 0.5, 4


class Levels(NamedTuple):
    """Readings in dBm, with NaN at the gaps, and which of them are only bounds."""

    dbm: Array
    at_floor: Array
    at_ceiling: Array

    @classmethod
    def of(cls, raw: Array, settings: Array) -> Self:
        """Interpret what a meter returned for the (N, L) `settings`.

        Each receiver has its own range. If none of its readings is in range, they all are gaps.
        """
        dbm = np.where(units.in_range(raw), raw, np.nan)
        at_floor, at_ceiling = np.zeros(raw.shape, bool), np.zeros(raw.shape, bool)
        for i in np.flatnonzero(units.in_range(raw).any(axis=(1, 2))):
            under, over = units.under_range(raw[i]), units.over_range(raw[i])
            at_floor[i] = under | _piled_at_bottom(dbm[i])
            at_ceiling[i] = over | _piled_at_top(dbm[i], settings)
            lowest, highest = np.nanmin(dbm[i]), np.nanmax(dbm[i])
            dbm[i, under], dbm[i, over] = lowest - BEYOND_DB, highest + BEYOND_DB
        return cls(dbm, at_floor, at_ceiling)

    def saturation(self, settings: Array) -> str | None:
        """Return a message if a receiver's meter saturates."""
        for i, (own, at_ceiling) in enumerate(zip(self.dbm, self.at_ceiling, strict=True)):
            if _saturates(own, at_ceiling, settings):
                receiver = f" of receiver {i + 1}" if len(self.dbm) > 1 else ""
                return (
                    f"the meter{receiver} saturates near {own[at_ceiling].min():.1f} dBm, so such "
                    "readings are only lower bounds; lower the transmit power, add an attenuator, "
                    "or choose a higher range"
                )
        return None


def _saturates(own: Array, at_ceiling: Array, settings: Array) -> bool:
    """Tell saturation from spikes, which are rare, never repeat, and stand alone."""
    clipped = settings[at_ceiling.any(axis=0)]
    if len(clipped) <= CHANCE_TIES:
        return False
    is_common = len(clipped) > COMMON_SHARE * len(settings)
    is_repeated = len(np.unique(clipped, axis=0)) < len(clipped)
    near = own[~at_ceiling & (own > own[at_ceiling].min() - NEAR_DB)]
    is_approached = len(near) > CHANCE_TIES and np.ptp(near) > 0
    return bool(is_common or is_repeated or is_approached)


def _piled_at_bottom(own: Array) -> Array:
    """Tell which of a receiver's readings are the lowest that its meter can show."""
    low = np.nanquantile(own, DROPOUT_SHARE, method="lower")
    next_up = own[own > low].min(initial=np.inf)
    return (own == low) & (np.sum(own == low) > max(CHANCE_TIES, np.sum(own == next_up)))


def _piled_at_top(own: Array, settings: Array) -> Array:
    """Tell which of a receiver's readings are the highest that its meter can show.

    A search returns to its best setting again and again. So those readings pile up on a meter that
    is exact or that rounds, and there only unlike settings count.
    """
    values, counts = np.unique(own[~np.isnan(own)], return_counts=True)
    is_top = own == values[-1]
    if len(values) == 1 or counts[-1] <= max(CHANCE_TIES, PILE_RATIO * counts[-2]):
        return np.zeros(own.shape, bool)
    step_db = np.diff(values).min()
    if step_db >= COARSE_DB and not _stands_out(counts):
        return np.zeros(own.shape, bool)
    if _repeats_seldom_tie(np.where(is_top, np.nan, own), settings, step_db):
        return is_top
    return is_top & has_many_unlike(settings[is_top.any(axis=0)])


def _stands_out(counts: Array) -> bool:
    """Tell whether the last of the counts exceeds the one before it by more than chance would."""
    standard_error = np.sqrt(counts[-1] + counts[-2])  # Of the difference of two Poisson counts.
    return len(counts) >= FEWEST_VALUES and counts[-1] - counts[-2] > 3 * standard_error


def _repeats_seldom_tie(own: Array, settings: Array, step_db: float) -> bool:
    is_repeat = (settings[1:] == settings[:-1]).all(axis=1)
    changes = abs(np.diff(own, axis=1))[:, is_repeat]
    changes = changes[~np.isnan(changes)]
    return bool(changes.size and np.median(changes) > FINE_STEPS * step_db)


def has_many_unlike(settings: Array) -> bool:
    """Tell whether more than CHANCE_TIES of the settings are all unlike each other."""
    for _ in range(CHANCE_TIES):
        if len(settings):
            settings = settings[(settings != settings[0]).mean(axis=1) > UNLIKE_SHARE]
    return len(settings) > 0
