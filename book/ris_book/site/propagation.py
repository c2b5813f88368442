"""The physics of one path: from an antenna to each element of a panel, or to another antenna."""

from typing import Any

import numpy as np

from ris_core import Array
from ris_numerics.arrays import phasors

LENGTH_GRID = 2.0**-30  # About a nanometer: far above rounding error, and far below any wavelength.


def on_grid(lengths: Array) -> Array:
    """Round lengths in meters, so that the phases of their waves are the same on every processor.

    A path is thousands of radians long, so the last digit of its length would move its phase by
    enough to steer a search. A length that would round to zero is kept as it is.
    """
    rounded = np.rint(lengths / LENGTH_GRID) * LENGTH_GRID
    return np.where(rounded == 0, lengths, rounded)


def element_gains(
    places: Array, grid: tuple[Array, Array], area: float, gains: Array
) -> tuple[Array, Array]:
    """Return the (N, L) distances and path gains from N antennas that aim at the panel's center.

    `places` are in the panel's own axes, and `grid` holds the heights of its rows and the offsets
    of its columns. `area` is that of one element, and `gains` are the antennas' linear peak gains.
    """
    across, up, ahead = places.T[..., None, None]
    heights, offsets = grid[0][:, None], grid[1]
    squared = (across - offsets) ** 2 + (up - heights) ** 2 + ahead**2
    r = np.sqrt(squared)

    # An antenna's pattern is G cos^q φ, where φ is the angle from its aim. With this q it radiates
    # no more power than it is fed.
    G = gains[:, None, None]
    q = np.maximum(G / 2 - 1, 0)
    to_center = np.sqrt(across**2 + up**2 + ahead**2)
    cos_phi = (to_center**2 - across * offsets - up * heights) / (to_center * r)

    # α_l = G cos^q φ × area × cos ψ / (4π r²), where ψ is the angle from the normal
    alpha = G * cos_phi.clip(0, 1) ** q * area * (ahead / r) / (4 * np.pi * squared)
    alpha = alpha.reshape(len(places), -1)

    # Each element counts with the field at its center. That can add up to more than all the power,
    # if the antenna's beam is narrower than an element.
    alpha /= np.maximum(alpha.sum(axis=1, keepdims=True), 1)
    return r.reshape(alpha.shape), alpha


def hop_fields(side: str, distances: Array, alpha: Array, wavelength: float) -> dict[str, Any]:
    """Return the arguments of a `Scenario` for the hops of side "a" or "b"."""
    mean = alpha.mean(axis=1, keepdims=True)
    relative = np.divide(alpha, mean, out=np.ones(alpha.shape), where=mean > 0)
    return {
        f"los_{side}": waves(distances, wavelength),
        f"alpha_{side}": mean[:, 0],
        f"modulus_{side}": np.sqrt(relative),
    }


def free_space(distances: Array, wavelength: float) -> Array:
    """Return the path gain between isotropic antennas, which stays at 1 where they nearly touch."""
    return 1 / np.maximum(4 * np.pi * distances / wavelength, 1) ** 2


def waves(distances: Array, wavelength: float) -> Array:
    """Return the phasor of a wave that has traveled each distance."""
    return phasors(-2 * np.pi / wavelength * distances)
