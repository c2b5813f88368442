"""A meter's log, and how far a model's powers are from it."""

from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

import numpy as np

from ris_numerics.arrays import Array
from ris_numerics.meter.levels import Levels
from ris_numerics.meter.units import to_watts

# The loss has two stages. That of the amplitudes has few false minima, and leads a fit to the
# right place. That of the logarithms then weighs the readings as a meter's errors in dB deserve.
Stage: TypeAlias = Literal["amplitudes", "logarithms"]
# This times the squared error is added to a power before its logarithm, so that no deep null rules
# the fit. With the errors of fading, that is a large part of the mean power.
SOFTENING = 3
# The scales of Cauchy's loss. Larger residuals count less and less, so an outlier has little pull.
AMPLITUDE_SCALE = 1.0  # In units of the link's rms amplitude.
LOGARITHM_SCALE = 4  # In units of the readings' error.
SMOOTHING = 1e-4  # Of the mean power. It keeps the slope of an amplitude finite in a null.
NEPERS_PER_DB = np.log(10) / 20
GAUSSIAN_MEDIAN = 0.674  # The median size of a Gaussian, in standard deviations.
LEAST_VARIANCE = 1e-3  # Of readings in units of their mean. A meter cannot resolve less.
BRIGHTEST = 20  # Times the median. Random settings pass this once in a million readings.


@dataclass(frozen=True)
class Readings:
    """The readings of several links, with one row for each link and one column for each setting."""

    power: Array  # In units of `unit`, and 1 at a gap.
    valid: Array  # False at a gap.
    at_floor: Array  # True where the power is only known to be no higher.
    at_ceiling: Array  # True where it is only known to be no lower.
    unit: Array  # Each link's mean power in watts, with outliers clipped.
    error_db: float  # The standard deviation that we assume for a reading.
    shape: tuple[int, int]  # The numbers of receivers and of transmitters.
    prior: float  # The weight of the prior, where 1 suits random settings.
    expected: Array | None = None  # The (links, L) coefficients of waves, in the root of watts.
    departure: Array | None = None  # The share of each link's power that they leave unexplained.

    @classmethod
    def from_levels(cls, levels: Levels, error_db: float, prior: float = 1) -> Self:
        """Return the readings for a meter's levels."""
        m, t, n = levels.dbm.shape
        dbm, at_floor, at_ceiling = (part.reshape(-1, n) for part in levels)
        watts = to_watts(dbm)
        ceiling = BRIGHTEST * np.nanmedian(watts, axis=1, keepdims=True)
        unit = np.nanmean(np.minimum(watts, ceiling), axis=1)
        power = np.nan_to_num(watts / unit[:, None], nan=1)
        return cls(power, ~np.isnan(dbm), at_floor, at_ceiling, unit, error_db, (m, t), prior)

    def without(self, held_out: Array) -> Self:
        """Return the readings with gaps wherever `held_out` is true."""
        return replace(self, valid=self.valid & ~held_out)

    def of_link(self, link: int) -> Self:
        """Return the readings of one link."""
        names = "power", "valid", "at_floor", "at_ceiling", "unit"
        return replace(self, shape=(1, 1), **{name: getattr(self, name)[[link]] for name in names})

    def ridge(self, n_elements: int) -> Array:
        """Return each link's weight for a penalty on Σ|c_l|², or on Σ|c_l - expected_l|².

        Beside a strong direct path, a reading hardly depends on the part of c_l at right angles to
        it, and a plain fit would fill that part with noise. The penalty is ridge regression. As for
        a Gaussian prior, its weight is the variance of the noise over the variance of one c_l.
        """
        power = np.where(self.valid, self.power, np.nan)
        # If random settings give the share s of the mean power, the variance is 2s - s².
        # The median absolute deviation estimates it, so that outliers do not count.
        variance = (np.nanmedian(abs(power - 1), axis=1) / GAUSSIAN_MEDIAN) ** 2
        share = 1 - np.sqrt(1 - variance.clip(LEAST_VARIANCE, 1))
        noise = 2 * (NEPERS_PER_DB * self.error_db) ** 2 / self.valid.sum(axis=1)
        if self.departure is not None:
            return noise * n_elements / self.departure
        return self.prior * noise * n_elements / share

    def loss(self, model: Array, stage: Stage) -> tuple[Array, Array]:
        """Return each link's mean loss for (..., links, N) powers, and its slope by each power.

        A residual r has Cauchy's loss s² ln(1 + r²/s²), which is r² if r is far below the scale s.
        See ``loss="cauchy"`` in the documentation of ``scipy.optimize.least_squares``.
        """
        if stage == "amplitudes":
            scale = AMPLITUDE_SCALE
            amplitude = np.sqrt(model + SMOOTHING)
            residual = amplitude - np.sqrt(self.power + SMOOTHING)
            residual_by_power = 0.5 / amplitude
        else:
            error = NEPERS_PER_DB * self.error_db
            scale, added = LOGARITHM_SCALE * error, SOFTENING * error**2
            softened = model + added
            residual = 0.5 * np.log(softened / (self.power + added))
            residual_by_power = 0.5 / softened
        # A model under a reading at the meter's floor, or over one at its ceiling, agrees with it.
        is_within_bound = np.where(residual < 0, self.at_floor, self.at_ceiling)
        residual *= self.valid & ~is_within_bound

        growth = 1 + (residual / scale) ** 2
        counts = self.valid.sum(axis=1)
        loss = scale**2 * np.log(growth).sum(axis=-1) / counts
        return loss, residual_by_power * residual / growth * (2 / counts[:, None])
