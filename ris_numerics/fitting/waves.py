"""Fit one curved wave to each link, which needs far fewer readings than the panel has elements.

`grid` defines the wave, and `wave_scan` finds the likely ones. A gradient search polishes them.
"""

from typing import NamedTuple

import numpy as np

from ris_numerics.arrays import Array, abs2, for_ties, product
from ris_numerics.fitting.each_link import FLAT, joined, rounded_start
from ris_numerics.fitting.grid import Grid
from ris_numerics.fitting.readings import Readings
from ris_numerics.fitting.wave_scan import scanned
from ris_numerics.search.lbfgs import minimize

N_KEPT = 4  # Of each link's guesses, so many go on after the first steps.
FIRST_STEPS, POLISHING_STEPS = 20, 40


class Waves(NamedTuple):
    """The fitted waves. A loss is about the mean squared residual of the amplitudes."""

    points: Array  # Each link's best wave, as a point of `each_link`.
    loss: Array  # (link,)
    rivals: Array  # (guess, link, group): the coefficients of all waves tried, with unit power.
    rival_loss: Array  # (guess, link)


class WaveLoss:
    """The loss of waves, whose points `grid.py` describes."""

    def __init__(self, grid: Grid, readings: Readings) -> None:
        self.grid, self.readings = grid, readings

    def loss_and_gradient(self, points: Array) -> tuple[Array, Array]:
        """Return those of each point. The points cycle through the links."""
        grid, n_links = self.grid, len(self.readings.unit)
        # These have the axes (guess, link, element or setting).
        wave, g, d, floor_rms = grid.parts(points.reshape(-1, n_links, points.shape[1]))
        sums = product(wave, grid.t.T)
        z = g * sums + d
        loss, by_power = self.readings.loss(abs2(z) + floor_rms**2, "amplitudes")

        by_z = 2 * by_power * z.conj()  # A change dz adds Re Σ by_z dz to the loss.
        by_phase = -(g * wave * product(by_z, grid.t)).imag  # Of each element.
        by_terms = by_phase @ grid.terms.T
        by_g_and_d = np.stack([(by_z * sums).sum(axis=-1), by_z.sum(axis=-1)], axis=-1).conj()
        by_floor_rms = 2 * floor_rms * by_power.sum(axis=-1, keepdims=True)
        gradient = np.concatenate([by_terms, by_g_and_d.view(float), by_floor_rms], axis=-1)
        return loss.ravel(), gradient.reshape(points.shape)

    def polished(self, points: Array, n_steps: int) -> tuple[Array, Array]:
        """Return (guess, link) points after some steps, and their losses, the best first."""
        flat = minimize(self.loss_and_gradient, points.reshape(-1, points.shape[-1]), n_steps, FLAT)
        losses = self.loss_and_gradient(flat)[0].reshape(points.shape[:2])
        order, links = for_ties(losses).argsort(axis=0, kind="stable"), np.arange(points.shape[1])
        return flat.reshape(points.shape)[order, links], losses[order, links]


def fit_waves(grid: Grid, readings: Readings, last_steps: int = POLISHING_STEPS) -> Waves:
    """Return the wave that explains each link's readings best."""
    guesses = scanned(grid, readings)
    if readings.at_ceiling.any():
        # The scan takes a clipped reading for a value. That can hide the true wave, or reveal it.
        unclipped = scanned(grid, readings.without(readings.at_ceiling))
        guesses = np.concatenate([guesses, unclipped])
    return polished_waves(grid, readings, guesses, last_steps)


def polished_waves(
    grid: Grid, readings: Readings, guesses: Array, last_steps: int = POLISHING_STEPS
) -> Waves:
    """Return the best waves that a gradient search reaches from (guess, link) points."""
    model = WaveLoss(grid, readings)
    rivals, rival_losses = model.polished(rounded_start(guesses), FIRST_STEPS)
    points, losses = model.polished(rivals[:N_KEPT], last_steps)
    wave, g, d, floor_rms = grid.parts(points[0])
    best = joined(np.hstack([grid.by_group(g * wave), d]), floor_rms)
    rival_waves, *_ = grid.parts(rivals)
    return Waves(best, losses[0], grid.by_group(rival_waves), rival_losses)
