"""Minimum rates, as a penalty on any objective (chapter "Who gets served?").

A rate's *shortfall* is the logarithm of its minimum over itself. The penalty is a multiple of each
positive shortfall, with its corner rounded off. The rounding also pushes a little on rates that
just meet their minimum, so a climb ends on the allowed side, and ever nearer to the edge as the
sharpness grows.
"""

import numpy as np

from ris_numerics.arrays import Array
from ris_numerics.search.objectives import Batch, MaxMin, Objective, Rating

_PRICE = 30  # Of a unit of shortfall, in the objective's logarithm. A minimum seldom costs more.
_SHARPER = 4  # The corner is this much sharper than the objective's, to make up for that price.
_ROUNDING = 1e-12  # A rate this close to its minimum meets it.
_LOWEST_LOGARITHM = -600  # No penalty takes a logarithm lower, where the value would underflow.


def shares_met(rates: Array, minimum: Array) -> Array:
    """Return each rate that has a minimum, over that minimum, with one row for each point."""
    return (rates[..., minimum > 0] / minimum[minimum > 0]).reshape(len(rates), -1)


def _spread(slopes: Array, rates: Array, minimum: Array) -> Array:
    """Return slopes by the rates, from those by the logarithms of `shares_met`."""
    by_log_rate = np.zeros(rates.shape)
    by_log_rate[..., minimum > 0] = slopes.reshape(*rates.shape[:-1], -1)
    return by_log_rate / rates


class Constrained(Objective):
    """An objective that is lowered wherever a rate is below its minimum."""

    def __init__(self, free: Objective, minimum: Array) -> None:
        self.free, self.minimum = free, minimum
        self.may_starve = free.may_starve and not minimum.all()
        self.has_exact_slopes = free.has_exact_slopes
        self.flattered_forms = [Constrained(form, minimum) for form in free.flattered_forms]

    def _lowered(self, value: Array, shortfalls: Array) -> Array:
        return np.exp(
            np.maximum(np.log(value) - _PRICE * shortfalls.sum(axis=1), _LOWEST_LOGARITHM)
        )

    def _shortfalls(self, batch: Batch) -> Array:
        return -np.log(shares_met(batch.rates, self.minimum))

    def exact(self, batch: Batch) -> Array:
        return self._lowered(self.free.exact(batch), np.maximum(self._shortfalls(batch), 0))

    def rated(self, batch: Batch, sharpness: float) -> Rating:
        free, shortfalls = self.free.rated(batch, sharpness), self._shortfalls(batch)
        q = _SHARPER * sharpness
        steepness = (1 + np.tanh(q * shortfalls / 2)) / 2  # Of the rounded corner, from 0 to 1.
        pushes = _spread(_PRICE * steepness, batch.rates, self.minimum)
        return free._replace(
            smoothed=self._lowered(free.smoothed, np.logaddexp(0, q * shortfalls) / q),
            exact=self._lowered(free.exact, np.maximum(shortfalls, 0)),
            by_rates=free.by_rates + pushes,
        )

    def allows(self, rates: Array) -> Array:
        return np.asarray(shares_met(rates, self.minimum).min(axis=1) >= 1 - _ROUNDING)

    def reported(self, value: float) -> float:
        return self.free.reported(value)


class LeastShare(Objective):
    """The smallest share of its minimum that any rate reaches."""

    def __init__(self, minimum: Array) -> None:
        self.minimum, self.may_starve = minimum, not minimum.all()

    def rated(self, batch: Batch, sharpness: float) -> Rating:
        shares = shares_met(batch.rates, self.minimum)
        least, slopes = MaxMin().smoothed(shares, sharpness)
        return Rating(
            least, shares.min(axis=1), _spread(slopes * shares, batch.rates, self.minimum)
        )
