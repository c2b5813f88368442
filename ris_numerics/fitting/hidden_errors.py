"""How well a fit predicts the readings that it did not see."""

import math
from typing import NamedTuple, Self

import numpy as np

from ris_numerics import checks
from ris_numerics.arrays import Array
from ris_numerics.fitting.readings import count_pairs

WILD_DB, WILD_MEDIANS = 10, 10  # An error past this many dB and this many median errors is wild.
USELESS = 0.9  # A fit whose error is this share of the readings' own spread explains nothing.


class Errors(NamedTuple):
    """Errors and readings in dB, with one row for each link. Gaps and wild ones are masked."""

    errors: np.ma.MaskedArray
    levels: np.ma.MaskedArray
    n_wild: int

    @classmethod
    def between(cls, predicted: Array, dbm: Array, stuck: Array) -> Self:
        """Compare predictions with readings. Below the meter's floor, every prediction is right."""
        errors = np.where(stuck, np.maximum(predicted, dbm), predicted) - dbm
        wild = abs(errors) > max(WILD_DB, WILD_MEDIANS * np.nanmedian(abs(errors)))
        left_out = wild | np.isnan(dbm)
        errors, levels = (np.ma.masked_array(np.nan_to_num(x), left_out) for x in (errors, dbm))
        return cls(errors, levels, int(wild.sum()))

    @property
    def rms(self) -> float:
        return math.sqrt((self.errors**2).mean())

    @property
    def spread(self) -> float:
        return math.sqrt(self.levels.var(axis=1).mean())

    def warn_if_useless(self) -> None:
        """Warn if a wanted link is predicted no better than by its mean. Others may be too weak."""
        wanted = slice(None, None, count_pairs(self.errors) + 1)
        error = np.ma.sqrt((self.errors[wanted] ** 2).mean(axis=1))
        spread = self.levels[wanted].std(axis=1)
        for i in np.flatnonzero((error >= USELESS * spread).filled(False))[:1]:
            checks.warn(
                f"the fit explains nothing for pair {i + 1}: its error is {error[i]:.2g} dB, and "
                f"the readings spread by {spread[i]:.2g} dB; check that each reading belongs to "
                "its row of phases and that nothing moved, then average longer or measure more"
            )
