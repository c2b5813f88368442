"""The gradient of each pair's rate, for a reader's own optimizer (chapter "Better search")."""

from __future__ import annotations

import numpy as np

from ris_numerics import checks
from ris_numerics.arrays import Array, abs2
from ris_numerics.model.designs import Phases, unpacked
from ris_numerics.model.links import Links
from ris_numerics.model.scenario import Scenario
from ris_numerics.model.shannon import rate_prices, signal_and_disturbance


def rate_gradient(scenario: Scenario, phases: Phases) -> Array:
    """Return the exact derivative of each rate of `approx_rates` by each phase.

    It holds for every model with continuous phases, with any direct paths, correlation, phase
    errors and uneven moduli. A scenario with `states` has no phases between them, and is refused.

    Parameters
    ----------
    scenario : Scenario
        The K pairs and the L elements.
    phases : array of shape (..., L), or a Design
        One setting or many, in radians. A design also brings any powers that it chose.

    Returns
    -------
    array of shape (..., K, L)
        In bit/s/Hz for each radian. Its sum over the K pairs is the gradient of the sum rate.

    Examples
    --------
    >>> gradient = ris.rate_gradient(ris.paper_scenario(3), [0, 0.5, 2])
    >>> print(gradient.sum(axis=0).round(3))
    [ 0.082 -0.025 -0.057]
    """
    scenario, phases = unpacked(scenario, phases)
    links = Links(scenario)
    if scenario.states is not None:
        raise ValueError(
            "rate_gradient needs continuous phases, but the scenario has states; design with "
            "optimize_phases, or take dataclasses.replace(scenario, states=None)"
        )
    x, k = links.reflections(phases), links.n_pairs
    checks.fits("phases × K", x.size, k, instead="smaller batches of phases")
    means, (floor, pullbacks) = links.means(x), links.variances(x)
    prices = rate_prices(*signal_and_disturbance(abs2(means) + floor), np.ones(k))

    # A rate depends only on the links that end at its own receiver.
    by_mean = 2 * prices * means.conj()
    by_x = (by_mean[..., None, :] @ links.cascade.reshape(k, k, -1))[..., 0, :]
    for pullback in pullbacks:
        for i in range(k):
            by_x[..., i, :] += pullback(prices * np.eye(k)[:, i, None])
    return -(by_x * x[..., None, :]).imag
