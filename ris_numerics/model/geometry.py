"""Where the elements are: the steering vectors and the correlation of a grid of them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ris_numerics import checks
from ris_numerics.arrays import Array

SPACING_RANGE = 1e-6, 1e6  # In wavelengths; anything outside it is a slip.
QUARTER_TURN = math.pi / 2 + 0.005  # Admits 1.571 and its like.


def planar_steering(
    azimuth: ArrayLike, elevation: ArrayLike, shape: tuple[int, int], *, spacing: ArrayLike = 0.5
) -> Array:
    """Return the line-of-sight vectors of a rectangular surface.

    Element ``row * columns + column`` has the phase ``2π spacing (column sin(azimuth)
    cos(elevation) + row sin(elevation))``, so one row at zero elevation is `linear_steering`.

    Parameters
    ----------
    azimuth, elevation : scalar or shape (K,)
        The directions in radians. Azimuth turns from the normal toward higher columns, and
        elevation rises toward higher rows.
    shape : (rows, columns)
        The size of the surface, which has L = rows × columns elements.
    spacing : float or pair
        The distance between neighbors, in wavelengths. A pair is between rows, and between columns.

    Returns
    -------
    complex array of shape (K, L)
        One vector for each direction. Every entry has modulus 1.
    """
    rows, columns = grid_shape(shape)
    azimuth, elevation = _directions(azimuth, elevation, rows * columns)
    height, width = _grid(rows, columns, spacing)

    across = np.outer(np.sin(azimuth) * np.cos(elevation), width)
    up = np.outer(np.sin(elevation), height)
    return np.exp(2j * np.pi * (across + up))


def grid_correlation(shape: tuple[int, int], *, spacing: ArrayLike = 0.5) -> Array:
    """Return the correlation of NLoS waves that arrive evenly from all directions.

    Parameters
    ----------
    shape : (rows, columns)
        The size of the surface, which has L = rows × columns elements.
    spacing : float or pair
        The distance between neighbors, in wavelengths. A pair is between rows, and between columns.

    Returns
    -------
    array of shape (L, L)
        The real matrix R, for the `correlation` of a `Scenario`.

    References
    ----------
    Björnson and Sanguinetti, "Rayleigh Fading Modeling and Channel Hardening for Reconfigurable
    Intelligent Surfaces", arXiv 2009.04723.

    Examples
    --------
    >>> print(ris.grid_correlation((1, 3), spacing=0.25)[0].round(2))
    [1.   0.64 0.  ]
    """
    rows, columns = grid_shape(shape)
    correlated_size(rows * columns)
    height, width = _grid(rows, columns, spacing)

    # R_lm = sinc(2 × distance / λ)
    return np.sinc(2 * np.hypot(height[:, None] - height, width[:, None] - width))


def _grid(rows: int, columns: int, spacing: ArrayLike) -> tuple[Array, Array]:
    """Return how far each element is above element 0, and to its right, in wavelengths."""
    between_rows, between_columns = grid_spacing(spacing)
    row, column = np.divmod(np.arange(rows * columns), columns)
    return between_rows * row, between_columns * column


def correlated_size(n_elements: int) -> None:
    """Refuse a surface that is too large for a correlation matrix."""
    if n_elements > checks.MAX_CORRELATED:
        raise ValueError(
            f"a correlation for {n_elements:,} elements is past the limit of "
            f"{checks.MAX_CORRELATED:,}; use a smaller surface, or no correlation"
        )


def row_of_elements(angles: Any, n_elements: Any) -> tuple[Array, int]:
    """Return the (K,) directions and the length of a linear surface."""
    angles = np.atleast_1d(checks.flat(checks.numbers("angles", angles)))
    if angles.ndim != 1 or angles.size == 0:
        raise ValueError(f"angles must be a scalar or have shape (K,), got {angles.shape}")
    n_elements = checks.count("n_elements", n_elements, hint="; use a surface within that limit")
    checks.fits("angles × n_elements", len(angles), n_elements)
    if (largest := abs(angles).max()) > checks.FULL_TURN:
        checks.warn(
            f"the angles reach {largest:g}, more than a full turn in radians; if they are degrees, "
            "convert them with np.radians"
        )
    return angles, n_elements


def grid_shape(shape: Any) -> tuple[int, int]:
    """Return the rows and columns of a planar surface."""
    if isinstance(shape, np.ndarray):
        shape = checks.flat(shape)
    if np.shape(shape)[:1] != (2,):
        raise ValueError(f"shape must be (rows, columns), got {shape!r}")
    rows, columns = (checks.count("each side of shape", side) for side in shape)
    return rows, columns


def line_spacing(value: Any) -> float:
    """Return the distance between neighboring elements, in wavelengths."""
    return checks.scalar("spacing", value, *SPACING_RANGE)


def grid_spacing(value: Any) -> tuple[float, float]:
    """Return the distance between rows and that between columns, from both or from one."""
    array = checks.numbers("spacing", value)
    pair = checks.scalar_or_shape("spacing", array, (2,), "between rows and between columns")
    return line_spacing(float(pair[0])), line_spacing(float(pair[1]))


def _directions(azimuth: Any, elevation: Any, n_elements: int) -> tuple[Array, Array]:
    """Return (K,) azimuths and elevations; a single one serves every direction."""
    azimuth = np.atleast_1d(checks.flat(checks.numbers("azimuth", azimuth)))
    elevation = np.atleast_1d(checks.flat(checks.numbers("elevation", elevation)))
    sizes = {azimuth.size, elevation.size}
    if azimuth.ndim > 1 or elevation.ndim > 1 or 0 in sizes or len(sizes - {1}) > 1:
        raise ValueError(
            f"azimuth and elevation need shape (K,), got {azimuth.shape} and {elevation.shape}"
        )
    checks.fits("directions × shape", max(sizes), n_elements)
    azimuth, elevation = np.broadcast_arrays(azimuth, elevation)
    if max(abs(azimuth).max(), abs(elevation).max() * 2) > checks.FULL_TURN:
        checks.warn(
            "azimuth and elevation are too large for radians; if they are degrees, convert them "
            "with np.radians"
        )
    elif (steepest := abs(elevation).max()) > QUARTER_TURN:
        checks.warn(
            f"an elevation of {steepest:g} is past the vertical; if it is a zenith angle, pass "
            "np.pi / 2 minus it"
        )
    return azimuth, elevation
