"""Draws of every entry of the fading, for any scenario."""

from __future__ import annotations

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from ris_numerics import checks
from ris_numerics.arrays import Array, abs2, complex_normal, phasors, product
from ris_numerics.checks import Seed
from ris_numerics.model.designs import Phases, unpacked
from ris_numerics.model.links import Links
from ris_numerics.model.scenario import Scenario
from ris_numerics.model.shannon import shannon, signal_and_disturbance
from ris_numerics.rates import averaging

# The root of a large correlation takes seconds, so it is kept for as long as its scenario lives.
_ROOTS: WeakKeyDictionary[Scenario, Array] = WeakKeyDictionary()


def draw_rates(scenario: Scenario, phases: Phases, n_samples: int, *, rng: Seed = None) -> Array:
    """Return the rates log2(1 + γ_i) of independent draws of the fading.

    The rates in a row belong to one draw, so they fade together as they really do. Their quantiles
    say what holds in most fades.

    Parameters
    ----------
    scenario : Scenario
        The K pairs and the L elements.
    phases : array of shape (L,), or a Design
        One setting, in radians. A design also brings any powers that it chose.
    n_samples : int
        The number of draws. ``n_samples * K`` may be at most `MAX_ENTRIES`.
    rng : seed or Generator, optional
        The same seed gives the same result.

    Returns
    -------
    array of shape (n_samples, K)
        The rates in bit/s/Hz.

    Examples
    --------
    >>> two = ris.paper_scenario(8, n_pairs=2)
    >>> rates = ris.draw_rates(two, np.zeros(8), 1000, rng=0)
    >>> outage = (rates.min(axis=1) < 0.001).mean()  # How often any link fails.
    >>> print(rates.shape, 0 < outage < 1)
    (1000, 2) True
    """
    scenario, phases = unpacked(scenario, phases)
    links, n_samples = Links(scenario), checks.count("n_samples", n_samples, 1, checks.MAX_REPEATS)
    checks.fits(
        "n_samples × K", n_samples, links.n_pairs, instead="several calls with fewer samples"
    )
    draw, chunk = direct_sampler(links, phases, checks.generator(rng))
    return np.concatenate(list(averaging.chunks(draw, n_samples, chunk)))


def draw_received_power(
    scenario: Scenario, phases: Phases, n_samples: int, *, rng: Seed = None
) -> Array:
    """Return the power of every link in independent draws of the fading.

    Their mean is `received_power`. With them you can simulate an SINR of your own. The same seed
    gives the same draws as in `draw_rates`.

    Parameters
    ----------
    scenario : Scenario
        The K pairs and the L elements.
    phases : array of shape (L,), or a Design
        One setting, in radians. A design also brings any powers that it chose.
    n_samples : int
        The number of draws. ``n_samples * K**2`` may be at most `MAX_ENTRIES`.
    rng : seed or Generator, optional
        The same seed gives the same result.

    Returns
    -------
    array of shape (n_samples, K, K)
        The powers without noise, as [draw, receiver, transmitter], in the unit of the scenario's.

    Examples
    --------
    >>> two = ris.paper_scenario(8, n_pairs=2)
    >>> print(ris.draw_received_power(two, np.zeros(8), 1000, rng=0).shape)
    (1000, 2, 2)
    """
    scenario, phases = unpacked(scenario, phases)
    links, n_samples = Links(scenario), checks.count("n_samples", n_samples, 1, checks.MAX_REPEATS)
    checks.fits(
        "n_samples × K²", n_samples, links.n_pairs**2, instead="several calls with fewer samples"
    )
    draw, chunk = _snr_sampler(links, phases, checks.generator(rng))
    return np.concatenate(list(averaging.chunks(draw, n_samples, chunk))) * scenario.noise[:, None]


def direct_sampler(
    links: Links, phases: ArrayLike, rng: np.random.Generator
) -> tuple[Callable[[int], Array], int]:
    """Return a function that draws (n, K) rates, and the n that suits it."""
    draw_snr, chunk = _snr_sampler(links, phases, rng)
    return lambda n: shannon(*signal_and_disturbance(draw_snr(n))), chunk


def _snr_sampler(
    links: Links, phases: ArrayLike, rng: np.random.Generator
) -> tuple[Callable[[int], Array], int]:
    """Return a function that draws (n, K, K) powers over the noise, and the n that suits it."""
    s, x = links.scenario, links.reflections(phases, single=True)

    def draw(n: int) -> Array:
        h_a, h_b = draw_hops(links, n, rng)
        h_b *= x
        if s.phase_error:
            h_b *= phasors(rng.normal(0, s.phase_error, (n, 1, s.n_elements)))
        heard = h_b @ h_a.mT
        if links.has_direct_path:
            heard += links.direct + complex_normal(rng, heard.shape, links.scatter_d)
        return abs2(heard)

    return draw, averaging.chunk_size(s.n_pairs, s.n_elements, correlated=s.correlation is not None)


def draw_hops(links: Links, n_samples: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return draws of side a and of side b, each of shape (n_samples, K, L)."""

    def rician(steady: Array, scatter: Array) -> Array:
        h = complex_normal(rng, (n_samples, *steady.shape), scatter[:, None])
        if links.scenario.correlation is not None:
            h = product(h, _correlation_root(links.scenario))
        h += steady
        return h

    return rician(links.steady_a, links.scatter_a), rician(links.steady_b, links.scatter_b)


def _correlation_root(s: Scenario) -> Array:
    """Return S such that rows w S of independent entries have the correlation E[h hᴴ] = R.

    It is the Hermitian root, which unlike an eigenbasis is the same on every processor.
    """
    if s not in _ROOTS:
        eigenvalues, basis = np.linalg.eigh(np.asarray(s.correlation))
        _ROOTS[s] = ((basis * np.sqrt(eigenvalues.clip(0))) @ basis.conj().T).T
    return _ROOTS[s]
