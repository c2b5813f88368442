"""Starts that already have their beams and their deep nulls (chapter "Better search").

A deep null is a narrow, curved valley of the interference. A climb on the rates falls into the
first such valleys that it meets, cannot follow them, and gives up the other pairs. So each start
first chooses the pairs to serve, and then solves an easier problem by the penalty method:

    maximize  Σ ln P_ii - Σ price_ij P_ij,  over the served receivers i and their interfering links.

The prices begin low, as they are at a low transmit power, and rise in steps. All nulls then deepen
together, while the beams stay. Jiang and Yu (arXiv 2112.13261) showed the worth of starting from
nulls, which they find by alternating projections.
"""

import math
from functools import partial

import numpy as np

from ris_numerics.arrays import TINY, Array, abs2, complex_normal, for_ties, off_diagonal, phasors
from ris_numerics.model.batch_links import BatchLinks
from ris_numerics.model.shannon import signal_and_disturbance
from ris_numerics.search.lbfgs import climb
from ris_numerics.search.objective_gradient import Landscape
from ris_numerics.search.starting_points import SERVED_BACKOFF

DEEP = 64  # Up to this `depth`, which a Rician factor of 100 keeps to, beams are start enough.
FIRST_DEPTH = 10  # The first prices ask for nulls this far below an unaimed surface's interference.
DEEPER = 10  # The prices rise by at most this factor at once. Larger steps lose beams.
DEEPEST = 1e12  # Rounded steps cannot aim a null more finely.
STEPS_PER_DEPTH = 70  # With fewer, the nulls lag behind their prices if elements are scarce.

START_NOISE = 0.1  # Beside beams of power 1. It makes the starts for the same pairs differ.
MUTED_BACKOFF = 40  # 170 dB, in the landscape's units: below the deepest null.
COUNT_CHANGES = -1, 0, 0, 1  # The pairs that a start serves, less those of its parent or a guess.
SERVED_SHARE = 0.3  # A parent serves the pairs that have this share of its highest rate.
RANK_NOISE = 0.4  # In the same shares. It swaps a served pair for another in many children.


def depth(links: BatchLinks) -> float:
    """Return the largest factor by which nulls could lower a receiver's interference plus noise."""
    _, unaimed = signal_and_disturbance(_unaimed(links))
    return float((unaimed / _least_disturbance(links)).max())


def _unaimed(links: BatchLinks) -> Array:
    return links.unaimed_powers() + abs2(links.direct)


def _least_disturbance(links: BatchLinks) -> Array:
    floor, _ = links.variances(links.element.at(links.aligned()[0]))
    return signal_and_disturbance(floor)[1]


def starts(
    landscape: Landscape, count: int, rng: np.random.Generator, parents: Array | None
) -> Array:
    """Return points with beams to some pairs, and nulls at their receivers.

    Any `parents` are good points, which show the pairs that are worth serving.
    """
    served = _served(landscape, count, rng, parents)
    mix = served * phasors(rng.uniform(0, math.tau, served.shape))
    field = mix @ phasors(landscape.links.aligned())
    field += complex_normal(rng, field.shape, START_NOISE)

    backoffs = np.zeros(served.shape)
    if landscape.powers_move:
        backoffs = np.where(served, SERVED_BACKOFF, MUTED_BACKOFF) / landscape.unit
    points = np.hstack([np.angle(field), landscape.start_backoffs + backoffs])
    return _with_nulls(landscape, points, served)


def deepened(landscape: Landscape, points: Array) -> Array:
    """Return the points after the penalty method, for the pairs that they already serve."""
    return _with_nulls(landscape, points, _rate_shares(landscape, points) > SERVED_SHARE)


def _served(
    landscape: Landscape, count: int, rng: np.random.Generator, parents: Array | None
) -> Array:
    """Return for each start which pairs it serves."""
    links, shape = landscape.links, (count, landscape.n_pairs)
    if not landscape.objective.may_starve:
        return np.ones(shape, bool)
    if parents is None:
        merit = 2 * np.log(landscape.objective.priorities(links.strength) + TINY)
        merit, n_served = merit + rng.gumbel(size=shape), np.full(count, _most_served(landscape))
    else:
        shares = _rate_shares(landscape, parents)[rng.integers(len(parents), size=count)]
        merit = shares + rng.normal(0, RANK_NOISE, shape)
        n_served = (shares > SERVED_SHARE).sum(axis=1)
    n_served = np.maximum(n_served + rng.choice(COUNT_CHANGES, count), 1)
    places = (-merit).argsort(axis=1).argsort(axis=1)
    return np.asarray(places < n_served[:, None])


def _most_served(landscape: Landscape) -> int:
    """Return how many pairs can be freed of all interference. A null takes two elements."""
    n_served = np.arange(1, landscape.n_pairs + 1)
    n_sending = n_served if landscape.powers_move else landscape.n_pairs
    return int(np.count_nonzero(2 * n_served * (n_sending - 1) <= landscape.n_elements))


def _rate_shares(landscape: Landscape, points: Array) -> Array:
    """Return each pair's rate over the highest of its point, in the mean over any scenarios."""
    rates = landscape.batch(points).rates.reshape(len(points), -1, landscape.n_pairs).mean(axis=1)
    return for_ties(rates / rates.max(axis=1, keepdims=True))


def _with_nulls(landscape: Landscape, points: Array, served: Array) -> Array:
    links, k = landscape.links, landscape.n_pairs
    phases, backoffs = landscape.split(points)
    # All of these have the axes (point, any scenarios, receiver, transmitter).
    by_receiver = links.by_transmitter(served / served.sum(axis=1, keepdims=True)).mT
    fraction = links.by_transmitter(landscape.fraction(backoffs))
    n_interfering = np.maximum((fraction / fraction.max(-1, keepdims=True)).sum(-1) - 1, 1)
    # At first all links are priced alike for their strength. A price stops rising at the slope
    # that the rate has at the bottom of the null.
    unit_prices = 1 / (n_interfering[..., None] * _unaimed(links) + TINY)
    highest_prices = fraction / _least_disturbance(links)[..., None]

    deepest = np.clip(depth(links) * fraction.max(), FIRST_DEPTH, DEEPEST)
    n_depths = 1 + math.ceil(round(math.log(deepest / FIRST_DEPTH, DEEPER), 6))
    for null_depth in np.geomspace(FIRST_DEPTH, deepest, n_depths):
        prices = np.minimum(null_depth * unit_prices, highest_prices)
        function = partial(
            _penalized, landscape, by_receiver * np.eye(k), by_receiver * off_diagonal(k) * prices
        )
        phases = climb(function, phases, STEPS_PER_DEPTH, unit=landscape.unit)
    return np.hstack([phases, backoffs])


def _penalized(
    landscape: Landscape, weights: Array, prices: Array, phases: Array
) -> tuple[Array, Array]:
    """Return Σ weights ln P - Σ prices P, and its gradient. Only wanted links have weights."""
    landscape.ledger.spend(len(phases))
    x, turning = landscape.links.element.curve(phases)
    received, pullback = landscape.links.received(x)
    received += TINY
    value = weights * np.log(received) - prices * received
    gradient = -(turning * pullback(weights / received - prices)).imag
    return value.reshape(len(x), -1).sum(axis=1), gradient
