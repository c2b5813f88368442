"""How well a fit predicts the readings that were held out, which is cross-validation."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ris_numerics import checks
from ris_numerics.arrays import Array
from ris_numerics.meter.levels import Levels
from ris_numerics.meter.links import link_name, wanted_links

# An error is wild if it is past this many dB, and also past this many median errors.
WILD_DB, WILD_MEDIANS = 10, 10
USELESS = 0.9  # A fit whose error is this share of the readings' own spread explains little.
# Standard errors. If the predictions correlate less with the readings, it explains nothing.
SIGNIFICANT = 3
# If the links' own fits are better by this factor and by this much, they do not share their hops.
UNSHARED_FACTOR, UNSHARED_DB = 1.5, 0.5


class Errors(NamedTuple):
    """Errors and readings in dB, of the shape (M, T, N). Gaps and outliers are masked."""

    errors: np.ma.MaskedArray
    levels: np.ma.MaskedArray
    n_outliers: int

    @classmethod
    def between(cls, predicted: Array, measured: Levels) -> Self:
        """Compare predictions, which are NaN where there is none, with the readings.

        Past the meter's floor or ceiling, every prediction is right.
        """
        dbm = measured.dbm
        errors = predicted - dbm
        errors[(measured.at_floor & (errors < 0)) | (measured.at_ceiling & (errors > 0))] = 0
        known = ~np.isnan(errors)
        usual = np.median(abs(errors[known])) if known.any() else 0
        is_outlier = abs(errors) > max(WILD_DB, WILD_MEDIANS * usual)
        left_out = is_outlier | ~known
        return cls(
            errors=np.ma.array(np.nan_to_num(errors), mask=left_out),
            levels=np.ma.array(np.nan_to_num(dbm), mask=left_out),
            n_outliers=int(is_outlier.sum()),
        )

    @property
    def rms(self) -> float:
        """The rms error over all links, or NaN if nothing was predicted."""
        return math.sqrt(np.ma.filled((self.errors**2).mean(), np.nan))

    @property
    def spread(self) -> float:
        """The rms of the links' standard deviations."""
        return math.sqrt(np.ma.filled(self.levels.var(axis=2).mean(), np.nan))

    def refuse_if_useless(self, remedy: str, among: ArrayLike = True) -> None:
        """Refuse a wanted link that is predicted no better than by chance. Others may be too weak.

        Only the (M, T) links that are true in `among` are judged.
        """
        error, spread = np.ma.sqrt((self.errors**2).mean(axis=2)), self.levels.std(axis=2)
        is_poor = (error >= USELESS * spread).filled(False) & wanted_links(*error.shape)
        for i, j in np.argwhere(is_poor & np.asarray(among, bool)):
            figures = (
                f"{link_name(i, j, error.shape)}: its error is {error[i, j]:.2g} dB, and the "
                f"readings spread by {spread[i, j]:.2g} dB; check that each reading belongs to its "
                f"row of phases and that nothing moved, {remedy}"
            )
            measured = self.levels[i, j].compressed()
            if not _correlate(measured, measured + self.errors[i, j].compressed()):
                raise ValueError(f"the fit explains nothing{figures}")
            checks.warn(f"the fit explains only a little{figures}")

    def refuse_if_unshared(self, each_link: Self, are_tied: bool) -> None:
        """Refuse several pairs that do not share their hops, as groups of elements do not."""
        is_worse = self.rms > max(UNSHARED_FACTOR * each_link.rms, each_link.rms + UNSHARED_DB)
        if min(self.errors.shape[:2]) > 1 and (are_tied or is_worse):
            raise ValueError(
                f"the error is {self.rms:.2g} dB, and {each_link.rms:.2g} dB for each link by "
                "itself. The sum over a group of elements is no product of two hops, so a design "
                "for several pairs would be wrong; switch each element by itself, or fit each "
                "transmitter's readings by themselves"
            )


def _correlate(first: Array, second: Array) -> bool:
    """Tell whether two series rise together. By chance, a correlation is about 1 / √N."""
    covariance = np.mean((first - first.mean()) * (second - second.mean()))
    return bool(covariance * math.sqrt(len(first)) > SIGNIFICANT * first.std() * second.std())
