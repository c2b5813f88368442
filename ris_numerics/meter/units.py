"""What a meter returns, and the signs that its numbers or the codes are in another unit."""

from typing import Any

import numpy as np

from ris_numerics import checks
from ris_numerics.arrays import Array

LARGEST_DBM = 300  # Past this, a reading is a meter's code, such as -999. `levels` explains them.
# What an instrument that follows the SCPI standard returns for "not a number", and for infinity.
SCPI_NAN, SCPI_INFINITY = 9.91e37, 9.9e37
LOUDEST_DBM = 20  # No receiver on a bench gets 100 mW through a panel.
FINEST_DB = 0.1  # No meter is trusted further, though one that rounds may show no error at all.
FIRST_READINGS = 8  # The unit of so many is checked, since the very first may be gaps.
# Watts and milliwatts at a receiver lie below the first. So may a strong link's dBm, now and then,
# and a few readings must lie below the second.
LINEAR_BELOW, SURELY_LINEAR_BELOW = 1, 0.01
FEWEST_CODES = 32  # Fewer may lack a 0 by chance.


def to_watts(dbm: Any) -> Array:
    """Convert levels in dBm."""
    return 10 ** (dbm / 10 - 3)


def to_dbm(watts: Any) -> Array:
    """Convert powers in watts."""
    return 10 * np.log10(watts) + 30


def watts_per_device(name: str, value: Any, count: int, device: str) -> Array:
    """Return one power for each device, from an argument in dBm."""
    dbm = checks.scalar_or_shape(name, checks.numbers(name, value), (count,), f"one per {device}")
    if abs(dbm).max() > LARGEST_DBM:
        raise ValueError(f"{name} must be from -{LARGEST_DBM} to {LARGEST_DBM}, got {value!r}")
    return to_watts(dbm)


def with_gaps(name: str, value: Any) -> Array:
    """Return an array with NaN in place of masked entries, also of those inside a list."""
    if value is np.ma.masked or np.ma.isMaskedArray(value):
        return np.where(np.ma.getmaskarray(value), np.nan, np.ma.getdata(value))
    if isinstance(value, list | tuple):
        value = [entry if np.isscalar(entry) else with_gaps(name, entry) for entry in value]
    return checks.rectangular(name, value)


def reading(result: Any, shape: tuple[int, ...] | None) -> Array:
    """Return one result of `measure` as (M, T) levels. `shape` is that of the earlier ones."""
    dbm = with_gaps("the result of measure", result)
    if dbm.dtype.kind in "iuf" and dbm.ndim <= 2 and dbm.size:
        dbm = dbm.astype(float).reshape(len(np.atleast_1d(dbm)), -1)
        if shape in (None, dbm.shape):
            return dbm
        if is_lone_gap(dbm):
            return np.full(shape or (), np.nan)
    raise ValueError(
        "measure must return dBm: one number, one for each receiver, or an array as [receiver, "
        f"transmitter], always of one shape and with np.nan for a gap; got {result!r:.60}"
    )


def is_gap(dbm: Array) -> Array:
    """Tell which readings say nothing."""
    return np.isnan(dbm) | np.isclose(dbm, SCPI_NAN, rtol=checks.TOLERANCE)


def is_lone_gap(dbm: Array) -> bool:
    """Tell whether a reading is one gap, which a meter with any number of receivers may return."""
    return dbm.size == 1 and bool(is_gap(dbm).all())


def in_range(dbm: Array) -> Array:
    """Tell which readings are levels, and not codes or gaps."""
    return abs(dbm) <= LARGEST_DBM


def under_range(dbm: Array) -> Array:
    """Tell which readings say that the power is too low for the meter."""
    return dbm < -LARGEST_DBM


def over_range(dbm: Array) -> Array:
    """Tell which readings say that the power is too high for the meter."""
    return (dbm > LARGEST_DBM) & ~is_gap(dbm)


def looks_linear(dbm: Array) -> bool:
    """Tell whether readings look like watts or milliwatts."""
    found = dbm[in_range(dbm)]
    if found.size >= FIRST_READINGS:
        return bool(found.min() >= 0 and np.median(found) < LINEAR_BELOW)
    return bool(found.size and found.min() >= 0 and 0 < np.median(found) < SURELY_LINEAR_BELOW)


def not_dbm(dbm: Array) -> str | None:
    """Return the end of a warning, if these do not look like received levels in dBm."""
    found = dbm[in_range(dbm)]
    if looks_linear(found):
        return (
            f"is about {np.median(found):.2g}, which looks like watts or milliwatts and not like "
            "dBm; convert watts with 10 * np.log10(power) + 30"
        )
    if found.size and np.median(found) > LOUDEST_DBM:
        return (
            f"is about {np.median(found):.3g}, which looks like a loss and not like a level in "
            "dBm; subtract a loss from the transmit power"
        )
    return None


def counts_from_one(codes: Array) -> str | None:
    """Return a message if codes run from 1 to a power of two."""
    highest = int(codes.max())
    if codes.size >= FEWEST_CODES and codes.min() == 1 < highest and highest.bit_count() == 1:
        return (
            f"the codes run from 1 to {highest}, but the library counts from 0; subtract 1 from "
            "them, and add 1 to the codes of a design"
        )
    return None
