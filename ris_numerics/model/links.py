"""The general mean power of all K² links, for whole batches of settings, and its gradient.

Write x for the reflections of the L elements. In units of its noise, receiver i gets from
transmitter j the mean power

    P_ij = |Σ_l cascade_ijl x_l + direct_ij|² + floor_ij(x),

which is derived in the chapter "When is a surface worth having?". A batch costs one matrix
product, and its gradient one more. In the paper's model the floor is constant; `varying_floor` has
the parts of it that can depend on x.

All else sees the general model only through `Links`, and the searches rely on one property: each
P_ij is a quadratic function of x. Anything that keeps that property can be added here alone.
"""

import copy
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ris_numerics import checks
from ris_numerics.arrays import Array, abs2, phasors
from ris_numerics.model.batch_links import BatchLinks
from ris_numerics.model.phases import checked_phases, state_codes
from ris_numerics.model.scenario import Scenario, checked
from ris_numerics.model.varying_floor import Correlated, UnevenStates

# A line of elements half a wavelength apart is uncorrelated, but for rounding errors of this size.
NO_CORRELATION = 1e-12


def _mean_and_variance(gain: Array, factor: Array, los: Array) -> tuple[Array, Array]:
    """Return √(gain κ) h̄ and gain (1 - κ), for a Rician factor that may be infinite."""
    scattered = 1 / (factor + 1)  # Unlike 1 - κ, this keeps its digits for a huge factor.
    return np.sqrt(gain * (1 - scattered))[..., None] * los, gain * scattered


class Links(BatchLinks):
    """The K² links of a scenario.

    Each hop is kept as its mean, `steady`, and the variance of its entries, `scatter`. Their scale
    is set by `gains`, those of side a, side b and the direct paths. By default side a includes the
    transmit power and side b is over the noise, so that every receiver's noise is 1.
    """

    parts: list[UnevenStates | Correlated]

    def __init__(self, scenario: Scenario, gains: tuple[Any, Any, Any] | None = None) -> None:
        s = checked(scenario)
        n, links = s.n_elements, (len(s.los_b), len(s.los_a))
        correlation, phase_error, states = s.correlation, float(s.phase_error), s.states
        if gains is None:
            gains = s.power * s.alpha_a, s.alpha_b / s.noise, s.alpha_d * s.power / s.noise[:, None]
        steady_a, scatter_a = _mean_and_variance(gains[0], s.rician_a, s.modulus_a * s.los_a)
        steady_b, scatter_b = _mean_and_variance(gains[1], s.rician_b, s.modulus_b * s.los_b)
        steady_d, scatter_d = _mean_and_variance(gains[2], s.rician_d, np.expand_dims(s.los_d, -1))
        self.steady_a, self.steady_b = steady_a, steady_b
        self.scatter_a, self.scatter_b, self.scatter_d = scatter_a, scatter_b, scatter_d
        direct = np.full(links, steady_d[..., 0], complex)
        #: Phase errors leave the share `coherence` of a steady path's power, and blur the rest.
        self.coherence, self.blur = math.exp(-(phase_error**2)), -math.expm1(-(phase_error**2))
        cascade = (math.sqrt(self.coherence) * steady_b[:, None] * steady_a).reshape(-1, n)
        self.has_direct_path = bool(direct.any() or np.any(scatter_d))

        # Element l scatters |x_l|² (scatter_bi arriving_jl + power_bil unsteady_jl) on link (i, j).
        power_a, power_b = abs2(steady_a), abs2(steady_b)
        arriving = power_a + scatter_a[:, None]
        unsteady = scatter_a[:, None] + self.blur * power_a
        unit_floor = scatter_b[:, None] * arriving.sum(axis=1) + power_b @ unsteady.T
        reflected = np.ones(1) if states is None else abs2(states)
        self.highest_reflection = math.sqrt(reflected.max())
        #: The floor is never below this, for any setting.
        self.lowest_floor = unit_floor * reflected.min() + scatter_d
        floor = (unit_floor if states is None else np.zeros(links)) + scatter_d
        super().__init__(s, cascade, direct, floor, parts=[])
        if states is not None:
            weights = scatter_b[:, None, None] * arriving + power_b[:, None] * unsteady
            self.parts.append(UnevenStates(weights))

        #: R - I, or None if the scatter is uncorrelated.
        self.excess = None
        if correlation is not None and abs(correlation - np.eye(n)).max() > NO_CORRELATION:
            self.excess = correlation - np.eye(n)
            self.lowest_floor = np.zeros(links) + scatter_d
            steady = np.vstack([steady_b, steady_a])
            self.parts.append(Correlated(self.excess, steady, scatter_a, scatter_b, self.coherence))

        self.arriving, self.leaving = arriving, power_b + scatter_b[:, None]
        self.mean_reflected = reflected.mean()

    @property
    def strength(self) -> Array:
        through = np.vecdot(self.arriving, self.leaving)
        return through * self.mean_reflected + (abs2(self.direct) + self.scatter_d).diagonal()

    @property
    def width(self) -> int:
        vectors = 1 if self.excess is None else 2 * self.n_pairs + 1
        return max(vectors * self.n_elements, self.n_pairs**2)

    def reflections(self, phases: ArrayLike, *, single: bool = False) -> Array:
        """Check commanded phases, and return x_l = exp(j θ_l), or the state that θ_l selects."""
        theta = checked_phases(phases, self.n_pairs, self.n_elements, single=single)
        if self.excess is not None:
            checks.fits("phases × K", theta.size, self.n_pairs, instead="smaller batches of phases")
        states = self.scenario.states
        return phasors(theta) if states is None else states[state_codes(theta, len(states))]

    def element_powers(self) -> Array:
        return (self.leaving[:, None] * self.arriving).reshape(-1, self.n_elements)

    def forms(self, weights: Array) -> Array:
        """Return the Hermitian matrices A_i for which Σ_j weights_ij P_ij = yᴴ A_i y.

        Here y is x followed by a 1, so a direct path is one more element, which never changes.
        """
        k, n = self.n_pairs, self.n_elements
        rows = np.concatenate([self.cascade.reshape(k, k, n), self.direct[..., None]], axis=2)
        forms = (weights[..., None] * rows.conj()).swapaxes(1, 2) @ rows
        forms[:, n, n] += (weights * self.floor).sum(axis=1)
        for part in self.parts:
            forms[:, :n, :n] += part.forms(weights)
        return forms


def general_mean_gain(s: Scenario, phases: ArrayLike) -> Array:
    """Return `mean_gain` for any scenario."""
    alpha = np.outer(s.alpha_b, s.alpha_a)
    links = Links(s, gains=(1, 1, s.alpha_d / np.where(alpha > 0, alpha, np.inf)))
    gain, _ = links.received(links.reflections(phases))
    return np.where((alpha == 0) & (s.alpha_d > 0), np.inf, gain)


def general_snr(s: Scenario, phases: ArrayLike) -> Array:
    """Return each link's mean power over its receiver's noise, for any scenario."""
    links = Links(s)
    return links.received(links.reflections(phases))[0]


def snr_at_listeners(s: Scenario, fields: dict[str, Array], phases: ArrayLike) -> Array:
    """Return the (N, K) mean powers over noise at any number of receivers, as a map needs them.

    `fields` replace those of the scenario's own receivers, and are not checked.
    """
    listening = copy.copy(s)
    listening.__setstate__(fields)
    return general_snr(listening, phases)
