"""The objective of a tuning, from the powers that M receivers get from T transmitters."""

from typing import Any

import numpy as np

from ris_numerics.arrays import Array
from ris_numerics.meter.links import wanted_links
from ris_numerics.meter.units import to_watts
from ris_numerics.model.shannon import shannon
from ris_numerics.search.objectives import OF_RATES
from ris_numerics.search.own_objective import OwnObjective
from ris_numerics.search.tie_breaking import ranking

FAINTEST = 0.1  # Of the noise. A reading cannot tell a weaker signal from none.
N_TEST_LEVELS = 16  # They show whether an objective only ever rises with the power.


class Goal:
    """Each receiver has one wanted link, and its other links interfere."""

    def __init__(self, objective: Any, vectorized: bool, noise: Array, n_transmitters: int) -> None:
        self.objective, self.noise = objective, noise[:, None]
        self.wanted = wanted_links(len(noise), n_transmitters)
        self._own = OwnObjective(objective, vectorized, noise, np.ones(1))

    def wants_one_beam(self, usual_dbm: Array, n_elements: int) -> bool:
        """Tell whether there is one link, on which more power is always better.

        A beam has up to L times the usual power of random settings, and a null about 1/L of it.
        """
        if self.wanted.size > 1:
            return False
        if not callable(self.objective):
            return True
        offsets_db = 10 * np.log10(n_elements) * np.linspace(-1, 1, N_TEST_LEVELS)
        values = self.of_levels(usual_dbm + offsets_db[:, None, None])
        return bool((values[1:] >= values[:-1]).all())

    def prefers(self, dbm: Array, other_dbm: Array, margin_db: float = 0) -> bool:
        """Tell whether (M, T) levels are better than others, even if either errs by the margin."""
        lowered = _moved_toward(other_dbm, dbm, margin_db)
        raised = _moved_toward(dbm, other_dbm, margin_db)
        return self._is_better(lowered, other_dbm) and self._is_better(dbm, raised)

    def _is_better(self, dbm: Array, other_dbm: Array) -> bool:
        return bool(ranking(self.of_levels(np.array([other_dbm, dbm])))[0] == 1)

    def refuse_if_arbitrary(self) -> None:
        """Refuse a function of the caller's that has told no setting from another."""
        if callable(self.objective):
            self._own.refuse_if_arbitrary()

    def of_levels(self, dbm: Array) -> Array:
        """Return the value of each (M, T) reading, which is -inf if the reading has a gap."""
        watts = np.nan_to_num(to_watts(dbm))
        return np.where(np.isnan(dbm).any(axis=(1, 2)), -np.inf, self.of_watts(watts))

    def of_watts(self, watts: Array) -> Array:
        """Return the value of each (M, T) array of powers that include the noise."""
        snr = np.maximum(watts / self.noise - 1, FAINTEST)
        rates = shannon(np.vecdot(snr, self.wanted), np.vecdot(snr, ~self.wanted) + 1)
        if not callable(self.objective):
            return OF_RATES[self.objective](rates)
        # As in the scenario of a fit, absent devices fill the pairs.
        (n, m, t), k = watts.shape, max(self.wanted.shape)
        return self._own.values(
            {
                "rates": np.pad(rates, ((0, 0), (0, k - m))),
                "received": np.pad(snr * self.noise, ((0, 0), (0, k - m), (0, k - t))),
                "power": np.ones((n, k)),
            }
        )


def _moved_toward(target: Array, dbm: Array, step_db: float) -> Array:
    """Return levels that have each moved toward the target by at most the step. Gaps stay."""
    return np.where(np.isnan(target), dbm, target).clip(dbm - step_db, dbm + step_db)
