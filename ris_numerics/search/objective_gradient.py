"""An objective as a function of phases and powers, with its gradient (chapter "Better search").

A *point* is L phases followed by K back-offs. The back-off v sets a transmitter to the fraction
sech(2 v / √L) of its power (chapter "Who gets served?"). That needs no bounds, is full power at
v = 0, and curves about as much as a phase does, so one step length suits both. Until the powers
move, every back-off is 0.
"""

import math
from typing import NamedTuple

import numpy as np

from ris_numerics.arrays import Array
from ris_numerics.model.links import Links, rate_prices, shannon, signal_and_disturbance
from ris_numerics.search import tie_breaking
from ris_numerics.search.objectives import Objective

TINY = 1e-200  # Added to what may be zero, so that its logarithm and its inverse exist.


class Slopes(NamedTuple):
    """The objective at a batch of settings, and how its logarithm responds to changes."""

    value: Array  # Smoothed.
    rates: Array
    by_x: Array  # A change dx adds Re Σ by_x dx.
    by_log_power: Array  # Zero unless the powers move.
    prices: Array  # By the power that each link has at full transmit power.


class Landscape:
    """What the searches climb. It counts the points that it scores."""

    def __init__(self, links: Links, objective: Objective) -> None:
        self.links, self.objective = links, objective
        self.n_elements, self.n_pairs = links.n_elements, links.n_pairs
        #: Moving a point by 1 / unit changes the rates appreciably, whatever L is.
        self.unit = 2 / math.sqrt(self.n_elements)
        self.phases_move, self.powers_move = False, False
        self.n_evaluations = 0

    def split(self, points: Array) -> tuple[Array, Array]:
        """Return views of the phases and of the back-offs."""
        return points[..., : self.n_elements], points[..., self.n_elements :]

    def fraction(self, backoffs: Array) -> Array:
        """Return the fraction of each power: sech, written so that it cannot overflow."""
        decay = np.exp(-self.unit * abs(backoffs))
        return np.minimum(2 * decay / (1 + decay**2), 1)

    def _reflections(self, phases: Array) -> tuple[Array, Array | float]:
        """Return x and dx/dθ over j. Phases that do not move are on their grid."""
        element = self.links.element
        return element.curve(phases) if self.phases_move else (element.at(phases), 0)

    def value(self, points: Array) -> Array:
        """Return the exact objective."""
        phases, backoffs = self.split(points)
        x, _ = self._reflections(phases)
        rates = self.links.rates(x, self.fraction(backoffs))
        self.n_evaluations += x.size // self.n_elements
        return self.objective.exact(rates + TINY)

    def best(self, points: Array, count: int) -> Array:
        """Return the `count` best points, best first, passing over copies."""
        return points[tie_breaking.distinct_ranking(self.value(points))[:count]]

    def slopes(self, x: Array, backoffs: Array, sharpness: float) -> Slopes:
        """Return the objective and its slopes for the reflections `x`, by the chain rule."""
        received, pullback = self.links.received(x)
        if self.powers_move:
            fraction = self.links.by_transmitter(self.fraction(backoffs))
            received *= fraction
        signal, disturbance = signal_and_disturbance(received)
        rates = shannon(signal, disturbance) + TINY
        self.n_evaluations += x.size // self.n_elements
        value, worth = self.objective.smoothed(rates, sharpness)
        prices = rate_prices(signal, disturbance, worth)
        by_log_power = np.zeros(1)
        if self.powers_move:
            spent = (prices * received).reshape(*x.shape[:-1], -1, self.n_pairs)
            by_log_power = spent.sum(axis=-2)
            prices *= fraction
        return Slopes(value, rates, pullback(prices), by_log_power, prices)

    def log_value_and_gradient(self, points: Array, sharpness: float) -> tuple[Array, Array]:
        """Return the logarithm of the smoothed objective, and its gradient by what may move."""
        phases, backoffs = self.split(points)
        x, turning = self._reflections(phases)
        slopes = self.slopes(x, backoffs, sharpness)
        gradient = np.zeros(points.shape)
        by_phase, by_backoff = self.split(gradient)
        if self.phases_move:
            by_phase -= (turning * slopes.by_x).imag
        if self.powers_move:
            by_backoff -= self.unit * np.tanh(self.unit * backoffs) * slopes.by_log_power
        return np.log(slopes.value), gradient
