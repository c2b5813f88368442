"""The ergodic rate of Gaussian links, by one integral (chapter "How good is the approximation?").

With X the wanted power and Y the interference,

    R ln 2 = ∫ E[exp(-tY) (1 - exp(-tX))] exp(-t) dt / t.

Weighted by exp(-tY), the wanted link is still Gaussian, with a shifted mean and a smaller variance.
So the bracket is a product of two closed forms, and no two nearly equal numbers are subtracted.
"""

from __future__ import annotations

import math

import numpy as np

from ris_numerics.arrays import Array, abs2, product
from ris_numerics.model.designs import Phases, unpacked
from ris_numerics.model.links import Links
from ris_numerics.model.scenario import Scenario

LOG_STEP = 0.3  # The trapezoid rule in ln t has converged to about 13 digits at this step.
LOG_HIGHEST = 4  # Beyond t = e⁴, the factor exp(-t) is below 1e-23.
LOG_LOWEST = -30  # Below t = e⁻³⁰ / (total power), less than 1e-13 of the integral is left.


def refined_rates(scenario: Scenario, phases: Phases) -> Array:
    """Return the ergodic rates of a Gaussian cascade with the true mean and covariance.

    The cascade is exactly Gaussian when side ``b`` does not fade, and tends to it as L grows. The
    result is worst for one element with Rayleigh fading on side ``b``: the sum can be 30% high,
    and a weak pair's rate more than double. For one pair the error is under 1% from L = 32.
    Strong correlation acts like a smaller L.

    Parameters
    ----------
    scenario : Scenario
        The K pairs and the L elements.
    phases : array of shape (L,), or a Design
        One setting, in radians. A design also brings any powers that it chose.

    Returns
    -------
    array of shape (K,)
        Each pair's ergodic rate in bit/s/Hz.

    References
    ----------
    Hamdi, "A Useful Technique for Interference Analysis in Nakagami Fading", IEEE Transactions on
    Communications, 2007, writes such a rate as one integral.
    """
    scenario, phases = unpacked(scenario, phases)
    links = Links(scenario)
    x = links.reflections(phases, single=True)
    means, (variances, _) = links.means(x), links.variances(x)
    # The links of one receiver share its scatter and the elements' phase errors, and nothing else.
    incident = links.steady_a * x
    gram = incident @ incident.conj().T
    if links.excess is not None:
        gram += links.coherence * product(incident, links.excess) @ incident.conj().T
    rates = np.empty(links.n_pairs)
    for i in range(links.n_pairs):
        covariance = links.scatter_b[i] * gram
        if links.blur:
            paths = incident * links.steady_b[i]
            covariance += links.blur * paths @ paths.conj().T
        np.fill_diagonal(covariance, variances[i])
        rates[i] = _rate(means[i], covariance, i)
    return rates


def _rate(mean: Array, covariance: Array, i: int) -> float:
    """Return the rate of a receiver that wants entry i of a Gaussian vector of links."""
    total_power = abs2(mean).sum() + covariance.trace().real
    t = np.exp(np.arange(LOG_HIGHEST, LOG_LOWEST - math.log1p(total_power), -LOG_STEP))

    # In the eigenbasis of their covariance, the interferers are independent.
    others = np.arange(len(mean)) != i
    variances, basis = np.linalg.eigh(covariance[others][:, others])
    mu = mean[others] @ basis.conj()
    coupling = covariance[i, others] @ basis
    load = np.outer(t, variances.clip(0))
    damped = t[:, None] / (1 + load)
    log_interference_part = -damped @ abs2(mu) - np.log1p(load).sum(axis=1)

    shifted_mean = mean[i] - damped @ (coupling * mu)
    shrunk_variance = (covariance[i, i].real - damped @ abs2(coupling)).clip(0)
    spread = t * shrunk_variance
    signal_part = -np.expm1(-t * abs2(shifted_mean) / (1 + spread) - np.log1p(spread))
    return float(LOG_STEP * np.exp(log_interference_part - t) @ signal_part / math.log(2))
