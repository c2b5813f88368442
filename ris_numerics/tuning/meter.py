"""The caller's `measure`: it counts the readings, keeps them, and repeats a doubtful one."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ris_numerics.arrays import Array
from ris_numerics.meter import units
from ris_numerics.meter.levels import Levels

# Two readings of one setting disagree if they differ by more than both of these: so many decibels,
# and so many times the rms difference of repeats.
OUTLIER_DB, OUTLIER_REPEATS = 3, 3
WITNESSES = 3  # The fewest readings whose median no single one decides.


class Meter:
    """Takes the readings, and keeps all `settings` and their `raw` results."""

    def __init__(self, measure: Callable[[Array], Any], shape: tuple[int, int], limit: int) -> None:
        self.measure, self.shape, self.limit = measure, shape, limit
        self.settings: list[Array] = []
        self.raw: list[Array] = []
        self.trusted: list[int] = []  # The readings to use. The others lag.
        self.links: tuple[int, ...] | None = None  # (M, T). A lone NaN does not show it.
        self.calls = 1  # Of `measure`, for each reading. A meter that lags is read twice.
        self.repeat_db = math.nan  # The rms difference between two readings in a row.
        self.after_each: Callable[[], object] = lambda: None
        self._levels: Levels | None = None

    @property
    def left(self) -> int:
        """The readings that the limit still allows."""
        return (self.limit - len(self.raw)) // self.calls

    @property
    def error_db(self) -> float:
        """The `repeat_db`, or 0 if gaps have hidden it."""
        return float(np.nan_to_num(self.repeat_db))

    @property
    def outlier_db(self) -> float:
        """The most by which two sound readings of one setting differ."""
        return max(OUTLIER_DB, OUTLIER_REPEATS * self.error_db)

    def read(self, codes: Array) -> None:
        """Take a reading of (L,) codes."""
        for _ in range(self.calls):
            dbm = units.reading(self.measure(codes.reshape(self.shape).copy()), self.links)
            self.settings.append(codes)
            self.raw.append(dbm)
            self._levels = None
            if self.links is None and not units.is_lone_gap(dbm):
                self.expect(dbm.shape)
            self.after_each()
        self.trusted.append(len(self.raw) - 1)

    def expect(self, links: tuple[int, ...]) -> None:
        """Fix the numbers of receivers and transmitters, also for the gaps so far."""
        self.links, self._levels = links, None
        self.raw = [np.broadcast_to(dbm, links) for dbm in self.raw]

    def read_until_steady(self, codes: Array, reserved: int) -> None:
        """Take a reading, and up to two more while it is doubtful, but none of the `reserved`."""
        self.read(codes)
        for _ in range(WITNESSES - 1):
            if self.left <= reserved or self.is_steady(codes):
                break
            self.read(codes)

    def levels(self) -> Levels:
        """Return what all readings mean. The meter's range shows ever better, so this changes."""
        if self._levels is None:
            self._levels = Levels.of(np.stack(self.raw, axis=-1), np.array(self.settings))
        return self._levels

    def dbm(self) -> Array:
        """Return all levels, with the axes (reading, receiver, transmitter)."""
        return np.moveaxis(self.levels().dbm, -1, 0)

    def log(self) -> tuple[Array, Array]:
        """Return the (N, L) codes and the (N, M, T) levels that can be trusted."""
        return np.array(self.settings)[self.trusted], self.dbm()[self.trusted]

    def latest(self, codes: Array) -> list[int]:
        """Return the numbers of the last three readings of a setting, or of as many as it has."""
        key = codes.tobytes()
        return [n for n in self.trusted if self.settings[n].tobytes() == key][-WITNESSES:]

    def is_steady(self, codes: Array) -> bool:
        """Tell whether on every link an earlier reading of a setting agrees with its last one."""
        dbm = self.dbm()[self.latest(codes)]
        return bool((abs(dbm[:-1] - dbm[-1]) <= self.outlier_db).any(axis=0).all())

    def level(self, codes: Array) -> Array:
        """Return a setting's last (M, T) levels, but the median where the last is an outlier."""
        dbm = self.dbm()[self.latest(codes)]
        last = dbm[0]
        for later in dbm[1:]:
            last = np.where(np.isnan(later), last, later)
        median = np.median(dbm, axis=0) if len(dbm) == WITNESSES else last
        return np.where(abs(last - median) > self.outlier_db, median, last)

    def mean_level(self, codes: Array) -> Array:
        """Return the mean of a setting's latest readings that agree with its `level`."""
        dbm, level = self.dbm()[self.latest(codes)], self.level(codes)
        agrees = abs(dbm - level) <= self.outlier_db
        return level + np.where(agrees, dbm - level, 0).sum(axis=0) / agrees.sum(axis=0).clip(1)

    def is_saturated(self, codes: Array) -> Array:
        """Tell on which links a setting has lately been read at the meter's ceiling."""
        return np.asarray(self.levels().at_ceiling[..., self.latest(codes)].any(axis=-1))
