"""What a tuning returns."""

from __future__ import annotations

from dataclasses import dataclass, field

from ris_numerics.arrays import Array
from ris_numerics.pickling import Stored


@dataclass(frozen=True, eq=False)
class Tuning(Stored):
    """What `tune_panel` found, for M receivers and T transmitters.

    Attributes
    ----------
    codes : integer array of the panel's shape
        The setting to use. It is also the last of the `settings`.
    received_dbm : array of shape (M, T)
        The last reading, which was taken with those codes after they had been chosen. If it is a
        dropout or a spike, this is the median of their last three readings.
    drift_db : float
        The rms change of the first random settings' readings, when they were read again at the end.
        It is NaN if no readings were left for that.
    repeat_db : float
        The rms difference between two readings in a row. In a still room, `drift_db` is near it.
    settings, readings_dbm : arrays of the shapes (N, rows, columns) and (N, M, T)
        All that `measure` was given, and all that it returned. A reading out of the meter's range
        stands just past the lowest or the highest one in range.
    warnings : tuple of str
        The message of each `InputWarning` of the run.
    """

    codes: Array
    received_dbm: Array
    drift_db: float
    repeat_db: float
    settings: Array = field(repr=False)
    readings_dbm: Array = field(repr=False)
    _model: tuple[Array, ...] = field(repr=False)  # The fields of a `Model`, for a retuning.
    warnings: tuple[str, ...] = ()  # A pickle of version 0.4.0 gets this default.
