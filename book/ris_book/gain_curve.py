"""The book's one picture of a design: the array gain against u, with every link marked on it."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ris_book.plots import db
from ris_book.style import BLACK, GREY, pair_color
from ris_core import Array, Scenario
from ris_numerics.model.designs import Phases, bare

_SAMPLES_PER_ELEMENT = 24  # A lobe is 2/L wide, so this many points draw each one.
_DEPTH_DB = 40  # How far the axis reaches below L². Deeper nulls are marked on its lower edge.
_HEADROOM_DB = 7  # Room above L² for a pair's number.
# Wanted links this close share a label, or their numbers would overlap.
_NEAR_U = 0.06
_NEAR_GAIN_DB = 4


def sums_of_sines(scenario: Scenario) -> Array:
    """Return u = sin φ_i + sin ς_j, the place of each link on the gain curve.

    Parameters
    ----------
    scenario : Scenario
        A row of elements, half a wavelength apart, with its devices far away.

    Returns
    -------
    array of shape (K, K)
        The values as [receiver, transmitter], moved by a multiple of 2 into [-1, 1).
    """
    paths = scenario.los_b[:, None] * scenario.los_a
    steps = paths[..., 1:] / paths[..., :-1]
    if not np.allclose(steps, steps[..., :1]):
        raise ValueError("scenario must be a row of elements, with its devices in the far field")
    u = np.angle(steps[..., :1]).sum(axis=-1) / np.pi  # The sum is 0 for a single element.
    return (u.round(9) + 1) % 2 - 1  # Rounding keeps the last digit from choosing between ±1.


def gain_curve(axes: Axes, scenario: Scenario, phases: Phases) -> None:
    """Draw the array gain Ω(u) of one design in dB, and mark the scenario's K² links on it.

    Wanted links are dots with their pair's number, and interfering links are crosses.

    Parameters
    ----------
    axes : Axes
        Where to draw.
    scenario : Scenario
        A row of elements, half a wavelength apart, with its devices far away.
    phases : array of shape (L,), or a Design
        One setting, in radians.
    """
    L, reflections = scenario.n_elements, np.exp(1j * np.asarray(bare(phases)))
    lowest = db(L**2) - _DEPTH_DB

    def gain_db(u: Array) -> Array:
        return db(abs(np.polynomial.polynomial.polyval(np.exp(1j * np.pi * u), reflections)) ** 2)

    grid = np.linspace(-1, 1, _SAMPLES_PER_ELEMENT * L + 1)
    axes.plot(grid, gain_db(grid), color=GREY, linewidth=1)

    u = sums_of_sines(scenario)
    level = np.maximum(gain_db(u), lowest)
    pairs, unwanted = range(scenario.n_pairs), ~np.eye(scenario.n_pairs, dtype=bool)
    on_top: dict[str, Any] = {"zorder": 3, "clip_on": False}
    colors = [pair_color(i) for i in pairs]
    wanted = u.diagonal(), level.diagonal()
    axes.scatter(*wanted, s=90, color=colors, edgecolors="white", label="Wanted link", **on_top)
    if unwanted.any():  # Drawn last, so that a cross on a dot shows.
        others = u[unwanted], level[unwanted]
        axes.scatter(*others, s=28, marker="x", color=BLACK, label="Interfering link", **on_top)
    _number_the_pairs(axes, *wanted)

    axes.set(xlim=(-1, 1), ylim=(lowest, db(L**2) + _HEADROOM_DB), xticks=np.linspace(-1, 1, 5))
    axes.set_xlabel(r"Sum of sines $u = \sin\varphi + \sin\varsigma$")
    axes.set_ylabel(r"Array gain $\Omega$ (dB)")


def _number_the_pairs(axes: Axes, u: Array, level: Array) -> None:
    near = (abs(u[:, None] - u) < _NEAR_U) & (abs(level[:, None] - level) < _NEAR_GAIN_DB)
    leaders = near.argmax(axis=1)
    for leader in np.unique(leaders):
        (group,) = np.nonzero(leaders == leader)
        axes.annotate(
            ", ".join(str(pair + 1) for pair in group),
            (u[group].mean(), level[group].max()),
            xytext=(0, 8),
            textcoords="offset points",
            ha="center",
            weight="bold",
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.5, "alpha": 0.8},
        )
