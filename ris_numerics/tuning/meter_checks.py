"""How far the readings can be trusted: a wrong unit or noise, lag and drift.

A dropout or a spike must not raise an alarm or hide one. So every test leaves out outliers, which
it finds by comparison with the median, as a Hampel filter does.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy  # Its parts load when they are first used.

from ris_numerics import checks
from ris_numerics.arrays import Array
from ris_numerics.meter import faults, units
from ris_numerics.tuning.meter import OUTLIER_DB, Meter

# Settings that are read twice. The first few show the meter's error. If they hint at a lag, more
# are read until it is proved or the hint is gone, but on no more than half of the budget.
FEWEST_REPEATS, MOST_REPEATS = units.FIRST_READINGS // 2, 16
OUTLIER_MEDIANS = 5  # For Gaussian errors, so many median errors are 3.4 standard deviations.
HINT = 0.25  # A lag is hinted at if chance alone would look like it this seldom.
UNSTEADY_DB = 2  # Repeats that differ by more are a hint too, since meters do better.
LEAST_LAG = 0.1  # The share of a reading that may belong to the setting before it.
FALSE_ALARMS = 5e-4  # How often one test may take the meter's error for a lag or for a drift.
ONLY_NOISE_DB = 1  # Readings that rise less above the noise show no signal.
FADE_SHARE = 0.1  # This share of the usual power is added, so that no deep fade rules a comparison.
DRIFT_DB = 0.8  # A smaller change may come from a meter that rounds to whole decibels.
NOISE_GUESS_DB = 20  # Below the usual reading. It replaces a noise that cannot be right.


def read_in_pairs(meter: Meter, draw: Callable[[], Array], total: int) -> None:
    """Read random settings twice each, until the meter has `total` readings."""
    while len(meter.raw) < total:
        is_repeat = len(meter.raw) % 2 == 1
        meter.read(meter.settings[-1] if is_repeat else draw())


def usual_dbm(dbm: Array) -> Array:
    """Return each link's median over the first (reading, receiver, transmitter) levels."""
    first = dbm[: units.FIRST_READINGS]
    is_dead = np.isnan(first).all(axis=0)
    return np.where(is_dead, np.nan, np.nanmedian(np.where(is_dead, 0, first), axis=0))


def shows_only_noise(dbm: Array, noise: Array) -> Array:
    """Tell which (M, T) levels are those of the (M, 1) noise."""
    rise_db = dbm - units.to_dbm(noise)
    return (rise_db > -faults.BELOW_NOISE_DB) & (rise_db < ONLY_NOISE_DB)


def check_first_readings(meter: Meter, noise: Array) -> Array:
    """Warn of a wrong unit or a wrong noise. Return the noise in watts to go on with."""
    raw = np.stack(meter.raw, axis=-1)
    if units.looks_linear(raw):
        checks.warn(f"the result of measure {units.not_dbm(raw)}")
    lowest, noise_dbm = np.fmin.reduce(usual_dbm(meter.dbm()), axis=1), units.to_dbm(noise)
    too_high = lowest < noise_dbm - faults.BELOW_NOISE_DB
    if too_high.any():
        message = faults.noise_too_high(noise_dbm[too_high][0], lowest[too_high][0])
        checks.warn(f"{message}. The tuning goes on with a noise below the readings")
    return np.where(too_high, units.to_watts(lowest - NOISE_GUESS_DB), noise)


def check_repeats(meter: Meter, draw: Callable[[], Array]) -> None:
    """Measure the meter's error. If its readings lag, warn, and take each twice from now on."""
    for count in range(FEWEST_REPEATS, min(MOST_REPEATS, meter.limit // 4) + 1):
        read_in_pairs(meter, draw, 2 * count)
        dbm = _softened(meter)
        first, second = dbm[::2], dbm[1::2]
        is_outlier = _outliers(first - second)
        first[is_outlier] = second[is_outlier] = np.nan
        meter.repeat_db = _rms(first - second)
        lag, p_value, unexplained_db = _lag(first, second)
        if lag > LEAST_LAG and p_value < FALSE_ALARMS:
            meter.calls, meter.trusted = 2, meter.trusted[1::2]
            meter.repeat_db = unexplained_db / math.hypot(1, lag / 2)
            checks.warn(
                "the readings lag behind the settings, so each is now taken twice; let measure "
                "wait until the panel and the meter have settled"
            )
            return
        has_hint = (lag > LEAST_LAG and p_value < HINT) or meter.repeat_db > UNSTEADY_DB
        if not has_hint and count - is_outlier.sum() >= FEWEST_REPEATS:
            return


def _lag(first: Array, second: Array) -> tuple[float, float, float]:
    """Return the lag of repeats, its p-value, and the rms difference that it does not explain.

    A first reading that lags is pulled toward that of the setting before. So we regress

        first - second = lag * (the reading before - the mean of first and second) + error,

    and judge the slope by a one-sided Student's t-test. Without a lag the two sides are
    independent, because the difference of two repeats is independent of their mean.
    """
    difference, step = (first - second)[1:], second[:-1] - (first + second)[1:] / 2
    if (freedom := np.isfinite(step).sum() - 1) < 1:
        return 0, 1, math.nan  # A slope fits one point exactly, whatever it is.
    lag = np.nansum(difference * step) / max(np.nansum(step**2), checks.TOLERANCE)
    unexplained_db = max(_rms(difference - lag * step), checks.TOLERANCE)
    t = lag * _rms(step) / unexplained_db * math.sqrt(freedom)
    return lag, scipy.special.stdtr(freedom, -t), unexplained_db


def between_settings_db(meter: Meter) -> float:
    """Return the rms difference between the readings of one setting and of the next."""
    settings, _ = meter.log()
    is_other = np.diff(settings, axis=0).any(axis=1)
    changes = np.diff(_softened(meter)[meter.trusted], axis=0)[is_other]
    return _rms(changes[~_outliers(changes)])


def check_drift(meter: Meter, count: int) -> float:
    """Read the first `count` settings again, and return the rms change in dB."""
    if count < 1:
        return math.nan
    last_readings = {meter.settings[n].tobytes(): n for n in meter.trusted[: 4 * count]}
    before = list(last_readings.values())[:count]
    for n in before:
        meter.read(meter.settings[n])
    dbm = _softened(meter)
    changes = dbm[meter.trusted[-len(before) :]] - dbm[before]
    changes = changes[~_outliers(changes)]
    drift_db = _rms(changes)

    # An F-test of two variances, each from only a few readings. Without a drift, their ratio has
    # the F distribution. See "F TEST" in the reference manual of NIST's Dataplot.
    freedoms = changes.size, FEWEST_REPEATS * dbm[0].size
    by_chance = meter.repeat_db * math.sqrt(scipy.special.fdtri(*freedoms, 1 - FALSE_ALARMS))
    if drift_db > max(DRIFT_DB, by_chance):
        checks.warn(
            f"the room drifted: settings that were read again changed by {drift_db:.2g} dB, and "
            f"immediate repeats by {meter.repeat_db:.2g} dB; nulls will not last, so tune again "
            "with start= when they fill"
        )
    return drift_db


def _softened(meter: Meter) -> Array:
    dbm = meter.dbm()
    return 10 * np.log10(10 ** (dbm / 10) + FADE_SHARE * 10 ** (usual_dbm(dbm) / 10))


def _outliers(changes: Array) -> Array:
    """Tell which of the (reading, receiver, transmitter) changes in dB are far above the rest."""
    sizes = np.array([_rms(change) for change in changes])
    if np.isnan(sizes).all():
        return np.zeros(len(sizes), bool)
    median = np.nanquantile(sizes, 0.5, method="lower")
    return (sizes > OUTLIER_MEDIANS * median) & (abs(changes) > OUTLIER_DB).any(axis=(1, 2))


def _rms(values: Array) -> float:
    known = values[np.isfinite(values)]
    return math.sqrt((known**2).mean()) if known.size else math.nan
