"""Small operations on complex arrays and on phases, which every method shares."""

import math
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# Continuous phases are wrapped on a grid this fine, since -1e-17 % 2π would round up to 2π.
CONTINUOUS_BITS = 48
TINY = 1e-200  # Added to what may be zero, so that its logarithm and its inverse exist.
TIE_DECIMALS = 9  # Far above rounding error, and far below any difference that matters.


def abs2(z: Array) -> Array:
    """Return |z|², without taking a square root first."""
    return z.real**2 + z.imag**2


def phasors(phases: Array) -> Array:
    """Return exp(j phases) by the half-angle formulas: NumPy's tan is several times faster."""
    tangent = np.tan(phases / 2)
    scale = 2 / (1 + tangent * tangent)
    x = np.empty(phases.shape, complex)
    np.subtract(scale, 1, out=x.real)
    np.multiply(scale, tangent, out=x.imag)
    return x


@lru_cache(maxsize=4)
def off_diagonal(size: int) -> Array:
    """Return a read-only matrix of ones with a zero diagonal, which picks out the interference."""
    mask = 1 - np.eye(size)
    mask.setflags(write=False)
    return mask


def product(rows: Array, matrix: Array) -> Array:
    """Return ``rows @ matrix`` as one call of BLAS, at half the cost if the matrix is real."""
    flat, shape = rows.reshape(-1, rows.shape[-1]), (*rows.shape[:-1], matrix.shape[1])
    if matrix.dtype.kind == "c":
        return (flat @ matrix).reshape(shape)
    real, imaginary = np.split(np.concatenate([flat.real, flat.imag]) @ matrix, 2)
    return (real + 1j * imaginary).reshape(shape)


def complex_normal(rng: np.random.Generator, shape: tuple[int, ...], variance: Any = 1) -> Array:
    """Draw independent CN(0, variance) entries."""
    draws = rng.standard_normal((*shape, 2)).view(complex)[..., 0]
    draws *= np.sqrt(variance / 2)
    return draws


def level_spacing(bits: int) -> float:
    """Return the angle between neighboring phases of the B-bit grid."""
    return math.tau / (1 << bits)


def quantized_share(bits: int) -> float:
    """Return η_B, the share of a beam's power that rounding to B bits keeps."""
    return float(np.sinc(1 / 2**bits) ** 2)


def nearest_codes(phases: Array, bits: int) -> Array:
    """Return the number m of the nearest phase 2πm / 2**B."""
    return np.asarray(np.rint(phases / level_spacing(bits)) % (1 << bits)).astype(np.int64)


def wrap(phases: Array, bits: int | None) -> Array:
    """Round to the nearest allowed phase in [0, 2π)."""
    bits = CONTINUOUS_BITS if bits is None else bits
    return nearest_codes(phases, bits) * level_spacing(bits)


def for_ties(values: Array) -> Array:
    """Drop the last digits of values near 1, so that rounding errors cannot decide their order."""
    return values.round(TIE_DECIMALS)


def numbered_rows(rows: Array) -> Array:
    """Number the different rows in the order in which they first occur."""
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in rows], int)
