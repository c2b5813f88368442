"""Rates and phase design for K transmitter-receiver pairs that share one surface.

This file is the paper, in the book's symbols: the model, the mean gain, Theorem 1, simulation and
the genetic algorithm. Numbers in brackets, such as (3), are the paper's equations. All that goes
past the paper is imported from `ris_numerics`, and a scenario with anything more than the paper's
model, such as a direct path, is handed down there.

Angles and phases are radians. Everything else is linear unless its name ends in ``_db``, and
rates are bit/s/Hz. Side ``a`` is transmitter to surface, side ``b`` is surface to receiver,
``d`` is direct, and matrices are indexed ``[receiver i, transmitter j]``. ``bits=None`` means
continuous phases, unless the scenario has a table of states, whose bits then apply.
``rng`` is a seed or a NumPy ``Generator``. Long calls report to ``callback(done, value)``, with
the fraction of the work done and the best value (or the estimate) so far.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ris_numerics import checks
from ris_numerics.arrays import Array, complex_normal
from ris_numerics.checks import Callback, InputWarning, Seed
from ris_numerics.fitting.complex_fit import fit_channels
from ris_numerics.fitting.fit import fit_scenario
from ris_numerics.fitting.result import Fit
from ris_numerics.model import geometry
from ris_numerics.model.designs import Phases, unpacked
from ris_numerics.model.elements import practical_states
from ris_numerics.model.geometry import grid_correlation, planar_steering
from ris_numerics.model.links import Links, general_mean_gain, general_snr
from ris_numerics.model.phases import batch_shape, checked_bits, checked_phases
from ris_numerics.model.scenario import Scenario, checked, goes_past_the_paper
from ris_numerics.pickling import _blank  # noqa: F401  Pickles look for it here.
from ris_numerics.proof.bounds import RateBound, rate_bound
from ris_numerics.rates import averaging
from ris_numerics.rates.direct_sampler import (
    direct_sampler,
    draw_hops,
    draw_rates,
    draw_received_power,
)
from ris_numerics.rates.gradient import rate_gradient
from ris_numerics.rates.rate_integral import refined_rates
from ris_numerics.rates.reduced_sampler import reduced_sampler
from ris_numerics.rates.rule_of_thumb import rule_of_thumb
from ris_numerics.search import tie_breaking
from ris_numerics.search.design import Design, scored
from ris_numerics.search.exhaustive import exhaustive_search
from ris_numerics.search.objectives import ObjectiveName
from ris_numerics.search.optimize import optimize_phases
from ris_numerics.search.own_objective import Outcome
from ris_numerics.search.population import population_sizes
from ris_numerics.search.scoring import Scorer
from ris_numerics.tuning.result import Tuning
from ris_numerics.tuning.tune import tune_panel

__version__ = "0.7.0"
__all__ = [
    # The model
    "Scenario", "TABLE_I", "paper_scenario", "linear_steering", "planar_steering",
    "grid_correlation", "practical_states", "random_phases", "draw_channels",
    # Powers and rates
    "mean_gain", "received_power", "approx_rates", "rate_gradient", "refined_rates",
    "simulate_rates", "RateEstimate", "draw_rates", "draw_received_power",
    # Designs and bounds
    "genetic_search", "exhaustive_search", "optimize_phases", "Outcome", "Design",
    "rule_of_thumb", "rate_bound", "RateBound",
    # Measurements
    "fit_scenario", "fit_channels", "Fit", "tune_panel", "Tuning",
    # Limits, warnings and types
    "MAX_ENTRIES", "MAX_CANDIDATES", "MAX_REPEATS", "MAX_BITS", "MAX_CORRELATED",
    "InputWarning", "Array", "Seed", "Callback",
]  # fmt: skip

#: Most entries in one array, such as the K² × L cascade (512 MiB).
MAX_ENTRIES = checks.MAX_ENTRIES
#: Most candidates that exhaustive search will visit.
MAX_CANDIDATES = checks.MAX_CANDIDATES
#: Most simulation samples, and most generations.
MAX_REPEATS = checks.MAX_REPEATS
#: Finest phase resolution.
MAX_BITS = checks.MAX_BITS
#: Most elements with a correlation matrix.
MAX_CORRELATED = checks.MAX_CORRELATED

# The model: the paper's Section II ----------------------------------------------------------------

#: The paper's Table I. Each pair has angle_b (AoA), angle_a (AoD), and one alpha for both hops.
TABLE_I = (
    (5.5629, 1.1450, 0.0023),
    (5.6486, 0.6226, 0.0285),
    (3.9329, 3.0773, 0.0025),
    (0.8663, 1.2142, 0.0012),
    (1.3685, 5.6290, 0.0550),
    (1.1444, 0.6226, 0.0141),
)


def linear_steering(angles: ArrayLike, n_elements: int, *, spacing: float = 0.5) -> Array:
    """Return the line-of-sight vectors of a row of elements, as in (5) and (6).

    Parameters
    ----------
    angles : scalar or shape (K,)
        The directions in radians, measured from the normal.
    n_elements : int
        The length L of the row.
    spacing : float
        The distance between neighbors, in wavelengths.

    Returns
    -------
    complex array of shape (K, L)
        One vector for each direction. Every entry has modulus 1.

    Examples
    --------
    >>> print(np.degrees(np.angle(ris.linear_steering(np.radians(10), 3))).round(1))
    [[ 0.  31.3 62.5]]
    """
    angles, L = geometry.row_of_elements(angles, n_elements)
    d = geometry.line_spacing(spacing)

    # a_l = exp(j 2π (d / λ) l sin ς)
    return np.exp(2j * np.pi * d * np.outer(np.sin(angles), np.arange(L)))


def paper_scenario(
    n_elements: int, *, n_pairs: int = 6, snr_db: float = 20, rician: ArrayLike = 10
) -> Scenario:
    """Return the scenario of the paper's Table I, on a row at half a wavelength of spacing.

    Parameters
    ----------
    n_elements, n_pairs : int
        L, and the number K of the table's rows to take, from 1 to 6.
    snr_db : float
        The transmit power over the noise, before any path loss.
    rician : scalar or shape (K,)
        The linear Rician factor of both hops.

    Returns
    -------
    Scenario
        Its noise is 1, and its power is ``10**(snr_db/10)``.
    """
    K = checks.count("n_pairs", n_pairs, 1, 6, "; Table I has 6 rows, so build a Scenario for more")
    L = checks.count("n_elements", n_elements, hint="; use fewer")
    checks.fits("K² × n_elements", K**2, L)

    angle_b, angle_a, alpha = np.transpose(TABLE_I[:K])
    return Scenario(
        los_a=linear_steering(angle_a, L),
        los_b=linear_steering(angle_b, L),
        alpha_a=alpha,
        alpha_b=alpha,
        rician_a=rician,
        rician_b=rician,
        power=10 ** (checks.scalar("snr_db", snr_db, -300, 300) / 10),
        noise=np.ones(K),
    )


def random_phases(
    n_elements: int,
    *,
    bits: int | None = None,
    size: int | tuple[int, ...] | None = None,
    rng: Seed = None,
) -> Array:
    """Draw independent phases, uniformly from the circle or from the B-bit grid.

    Parameters
    ----------
    n_elements : int
        The number L of phases in one setting.
    bits : int, optional
        The control bits B of an element. By default the phases are continuous.
    size : int or tuple, optional
        The leading axes, to draw many settings.
    rng : seed or Generator, optional
        The same seed gives the same result.

    Returns
    -------
    array of shape (..., L)
        Radians in [0, 2π).
    """
    shape = batch_shape(size, n_elements)
    bits, rng = checks.optional_bits(bits), checks.generator(rng)
    if bits is None:
        return rng.uniform(0, 2 * np.pi, shape)
    return rng.integers(1 << bits, size=shape) * (2 * np.pi / 2**bits)


def draw_channels(scenario: Scenario, n_samples: int, *, rng: Seed = None) -> tuple[Array, Array]:
    """Draw the fast fading of (3) and (4), without the path gains.

    Parameters
    ----------
    scenario : Scenario
        The K pairs and the L elements.
    n_samples : int
        The number of independent draws.
    rng : seed or Generator, optional
        The same seed gives the same result.

    Returns
    -------
    h_a, h_b : complex arrays of shape (n_samples, K, L)
        The channels from each transmitter to the elements, and from those to each receiver.
    """
    s, rng = checked(scenario), checks.generator(rng)
    shape = checks.count("n_samples", n_samples), s.n_pairs, s.n_elements
    checks.fits("n_samples × K × L", *shape, instead="simulate_rates, which works in chunks")
    if goes_past_the_paper(s):
        return draw_hops(Links(s, gains=(1, 1, 0)), shape[0], rng)

    def rician(los: Array, factor: Array) -> Array:
        # h = √κ h̄ + √(1 - κ) h̃
        kappa = _los_share(factor)[:, None]
        h = complex_normal(rng, shape, variance=1 - kappa)
        h += np.sqrt(kappa) * los
        return h

    return rician(s.los_a, s.rician_a), rician(s.los_b, s.rician_b)


def _los_share(factor: Array) -> Array:
    """Return κ = ε / (ε + 1), in a form that gives 1 for an infinite factor."""
    return 1 - 1 / (factor + 1)


def _link_snr(s: Scenario) -> Array:
    """Return c_ij = p_j α_bi α_aj / σ_i²."""
    return np.outer(s.alpha_b / s.noise, s.power * s.alpha_a)


def _rates(received: Array) -> Array:
    """Return log2(1 + γ_i) of (8), from powers in units of the noise."""
    wanted = received.diagonal(axis1=-2, axis2=-1)
    others = 1 - np.eye(received.shape[-1])
    interference = np.vecdot(received, others)
    return np.log1p(wanted / (interference + 1)) / np.log(2)


# The mean gain and Theorem 1: the paper's Section III ---------------------------------------------


def mean_gain(scenario: Scenario, phases: Phases) -> Array:
    """Return the exact ``G_ij = E|h_bi^T Θ h_aj|²`` of (21) and (22).

    A direct path is added to the cascade in the cascade's own unit, so that ``α_bi α_aj G_ij`` is
    always the mean power gain of the whole link. If it is a link's only path, G_ij is infinite.

    Parameters
    ----------
    scenario : Scenario
        The K pairs and the L elements.
    phases : array of shape (..., L), or a Design
        One setting or many, in radians. A design also brings any powers that it chose.

    Returns
    -------
    array of shape (..., K, K)
        The linear gains, as [receiver, transmitter]. One ideal element gives 1.

    Examples
    --------
    >>> one = ris.paper_scenario(16, n_pairs=1, rician=0)
    >>> print(ris.mean_gain(one, np.zeros(16)))
    [[16.]]
    """
    scenario, phases = unpacked(scenario, phases)
    if goes_past_the_paper(scenario):
        return general_mean_gain(scenario, phases)
    s, K, L = scenario, scenario.n_pairs, scenario.n_elements
    x = np.exp(1j * checked_phases(phases, K, L))

    # Ω_ij = |Σ_l b_il x_l a_jl|², for all K² links in one matrix product
    paths = (s.los_b[:, None] * s.los_a).reshape(K * K, L)
    z = x.reshape(-1, L) @ paths.T
    Omega = abs(z.reshape(*x.shape[:-1], K, K)) ** 2

    # G_ij = κ_bi κ_aj Ω_ij + (1 - κ_bi κ_aj) L
    kappa_b, kappa_a = _los_share(s.rician_b)[:, None], _los_share(s.rician_a)
    return kappa_b * kappa_a * Omega + (1 - kappa_b * kappa_a) * L


def received_power(scenario: Scenario, phases: Phases) -> Array:
    """Return the mean power ``p_j α_bi α_aj G_ij`` of each link, with any direct path.

    Parameters
    ----------
    scenario : Scenario
        The K pairs and the L elements.
    phases : array of shape (..., L), or a Design
        One setting or many, in radians. A design also brings any powers that it chose.

    Returns
    -------
    array of shape (..., K, K)
        The powers without noise, as [receiver, transmitter], in the unit of ``scenario.power``.

    Examples
    --------
    >>> one = ris.paper_scenario(16, n_pairs=1, rician=0)
    >>> print(ris.received_power(one, np.zeros(16)))  # 100 × 0.0023² × 16
    [[0.008464]]
    """
    scenario, phases = unpacked(scenario, phases)
    if goes_past_the_paper(scenario):
        return general_snr(scenario, phases) * scenario.noise[:, None]
    s = scenario
    return np.outer(s.alpha_b, s.power * s.alpha_a) * mean_gain(s, phases)


def approx_rates(scenario: Scenario, phases: Phases) -> Array:
    """Return the rates of Theorem 1, (11).

    Signal and interference are replaced by their means. The result bounds the ergodic rate in
    neither direction; `refined_rates` is closer.

    Parameters
    ----------
    scenario : Scenario
        The K pairs and the L elements.
    phases : array of shape (..., L), or a Design
        One setting or many, in radians. A design also brings any powers that it chose.

    Returns
    -------
    array of shape (..., K)
        Each pair's rate in bit/s/Hz.
    """
    scenario, phases = unpacked(scenario, phases)
    if goes_past_the_paper(scenario):
        return _rates(general_snr(scenario, phases))

    # R_i ≈ log2(1 + c_ii G_ii / (Σ_{j≠i} c_ij G_ij + 1))
    c, G = _link_snr(scenario), mean_gain(scenario, phases)
    return _rates(c * G)


# Monte Carlo simulation: the paper's Section V ----------------------------------------------------


@dataclass(frozen=True, eq=False)
class RateEstimate:
    """What `simulate_rates` found, in bit/s/Hz.

    Attributes
    ----------
    rates, stderr : arrays of shape (K,)
        Each pair's ergodic rate, and its standard error.
    sum_rate, sum_stderr : float
        The sum of the rates, and its standard error.
    """

    rates: Array
    stderr: Array
    sum_rate: float
    sum_stderr: float


def simulate_rates(
    scenario: Scenario,
    phases: Phases,
    *,
    n_samples: int = 10_000,
    method: Literal["direct", "reduced"] = "direct",
    rng: Seed = None,
    callback: Callback = None,
) -> RateEstimate:
    """Estimate the ergodic rates (9) and their sum (10) by Monte Carlo, in bounded memory.

    Parameters
    ----------
    scenario : Scenario
        The K pairs and the L elements.
    phases : array of shape (L,), or a Design
        One setting, in radians. A design also brings any powers that it chose.
    n_samples : int
        Independent fading draws, at least 2.
    method : {"direct", "reduced"}
        "direct" draws every channel entry. "reduced" gives each pair's rate the same distribution
        at a cost free of L. It does not keep the joint law of the pairs, so its `sum_stderr` is
        the error of this estimate and does not describe how the real sum rate fluctuates. It
        refuses a correlation, a phase error, and a setting whose states differ in modulus.
    rng : seed or Generator, optional
        The same seed gives the same result.
    callback : function, optional
        Is given the fraction of the work done, and the estimate of the sum rate so far.

    Returns
    -------
    RateEstimate
        The rates and their sum in bit/s/Hz, with their standard errors.
    """
    scenario, phases = unpacked(scenario, phases)
    s, n_samples = checked(scenario), checks.count("n_samples", n_samples, 2, MAX_REPEATS)
    checks.choice("method", method, "direct", "reduced")
    rng, report = checks.generator(rng), checks.reporter(callback)
    if method == "reduced":
        draw, chunk = reduced_sampler(Links(s), phases, rng)
    elif goes_past_the_paper(s):
        draw, chunk = direct_sampler(Links(s), phases, rng)
    else:
        draw, chunk = _sampler(s, phases, rng), averaging.chunk_size(s.n_pairs, s.n_elements)
    mean, stderr = averaging.mean_and_stderr(draw, n_samples, chunk, report)
    return RateEstimate(mean[:-1], stderr[:-1], float(mean[-1]), float(stderr[-1]))


def _sampler(s: Scenario, phases: ArrayLike, rng: np.random.Generator) -> Callable[[int], Array]:
    """Return a function that gives the (n, K) rates of n fresh draws of the fading."""
    x = np.exp(1j * checked_phases(phases, s.n_pairs, s.n_elements, single=True))

    def draw(n: int) -> Array:
        # g_ij = h_bi^T Θ h_aj, the cascade in the received signal (7)
        h_a, h_b = draw_channels(s, n, rng=rng)
        g = (h_b * x) @ h_a.mT
        return _rates(_link_snr(s) * abs(g) ** 2)

    return draw


# The genetic algorithm: the paper's Section IV ----------------------------------------------------


def genetic_search(
    scenario: Scenario,
    *,
    bits: int | None = None,
    max_generations: int = 10_000,
    population_size: int = 100,
    n_survivors: int | None = None,
    n_children: int | None = None,
    n_elites: int = 1,
    mutation_rate: float = 0.1,
    tolerance: float = 1e-6,
    selection: Literal["uniform", "rank"] = "uniform",
    stall_generations: int | None = None,
    rng: Seed = None,
    callback: Callback = None,
    watch: Callable[[int, Array], object] | None = None,
    objective: ObjectiveName | Callable[[Outcome], Any] = "sum",
) -> Design:
    """Maximize Theorem 1's sum rate with the paper's genetic algorithm, Algorithm 1.

    This solves problem (23) with continuous phases, and problem (25) with `bits`.

    Parameters
    ----------
    scenario : Scenario
        The K pairs and the L elements.
    bits : int, optional
        The control bits B. By default the phases are continuous, or those of any `states`.
    max_generations, population_size : int
        The paper's n_max and N_t.
    n_survivors, n_children : int, optional
        N_s and N_c. They add up to the population; by default each is half of it.
    n_elites : int
        N_e, the best of the survivors and children, which escape mutation.
    mutation_rate : float
        P_m, the chance that a gene is drawn afresh.
    tolerance : float
        Stop once the fitness (24), 1 / (sum rate), is no larger than this. A function as the
        `objective` has no such fitness, and never stops the search.
    selection : {"uniform", "rank"}
        Pick parents with equal chances, as printed, or with weights N_t, ..., 1 by rank.
    stall_generations : int, optional
        Stop after this many generations without a gain.
    rng : seed or Generator, optional
        The same seed gives the same result.
    callback : function, optional
        Is given the fraction of the work done, and the best value so far.
    watch : function, optional
        Is given each generation's number and its (N_t, L) phases, best individual first.
    objective : {"sum", "min", "proportional"}, or a function
        What to maximize in place of the sum rate, as in `optimize_phases`.

    Returns
    -------
    Design
        The best individual of any generation.

    Examples
    --------
    >>> scenario = ris.paper_scenario(8)
    >>> design = ris.genetic_search(scenario, bits=2, max_generations=300, rng=0)
    >>> print(round(design.sum_rate, 2))
    3.77
    """
    links, bits = Links(scenario), checked_bits(bits, scenario.states)
    N = population_sizes(links, population_size, n_survivors, n_children, n_elites)
    n_max = checks.count("max_generations", max_generations, 0, MAX_REPEATS)
    if stall_generations is not None:
        stall_generations = checks.count("stall_generations", stall_generations)
    tolerance = checks.scalar("tolerance", tolerance, 0, np.inf)
    P_m = checks.scalar("mutation_rate", mutation_rate, 0, 1)
    checks.choice("selection", selection, "uniform", "rank")
    checks.function("watch", watch, "(generation, phases)")
    rng, report = checks.generator(rng), checks.reporter(callback)
    odds = np.arange(N.size, 0, -1) if selection == "rank" else np.ones(N.size)
    r = odds.cumsum() / odds.sum()
    new_genes = _gene_source(links, bits, rng)
    # By default, Theorem 1's sum rates. The higher a value is, the better is its fitness (24).
    evaluate = Scorer(links, objective)

    population = new_genes((N.size, links.n_elements))
    history: list[float] = []
    for n in range(n_max + 1):
        # Evaluate and sort.
        values = evaluate(population)
        order = tie_breaking.ranking(values)
        population, values = population.take(order, axis=0), values[order]
        if watch:
            watch(n, links.element.phases_of(population, bits))

        # Keep the best ever seen, and stop if it is time.
        if n == 0 or tie_breaking.improves(values[0], history[-1]):
            best, best_value, last_gain = population[0].copy(), values[0], n
        history.append(best_value)
        report(n / n_max if n_max else 1.0, best_value)
        fit_enough = not callable(objective) and best_value * tolerance >= 1
        if n == n_max or fit_enough or n - last_gain == stall_generations:
            break

        # Breed N_c children, who join the N_s best.
        couples = _select(population, r, (N.n_children + 1) // 2, rng)
        children = _cross(couples, rng)[: N.n_children]
        population[N.n_survivors :], values[N.n_survivors :] = children, evaluate(children)

        # Mutate all but the N_e elites.
        elites = tie_breaking.ranking(values)[: N.n_elites]
        spared = population[elites]
        _mutate(population, P_m, new_genes, rng)
        population[elites] = spared

    evaluate.refuse_if_arbitrary()
    n_evaluations = N.size + n * (N.size + N.n_children)
    return scored(links, links.element.phases_of(best, bits), bits, history, n_evaluations)


def _gene_source(
    links: Links, bits: int | None, rng: np.random.Generator
) -> Callable[[Any], Array]:
    """Return a function that draws genes of a given shape, from the circle or the B-bit levels.

    A gene is kept as its reflection x = exp(jθ), so that only a new one costs an exponential.
    """
    if bits is None:
        return lambda shape: links.element.at(2 * np.pi * rng.random(shape))
    levels = links.element.table(bits)
    return lambda shape: levels[rng.integers(len(levels), size=shape)]


def _select(population: Array, r: Array, n_couples: int, rng: np.random.Generator) -> Array:
    """Algorithm 2: each individual's piece of [0, 1] ends at its r; see where numbers c land."""
    c = rng.random((2, n_couples))
    return population.take(r.searchsorted(c), axis=0)


def _cross(couples: Array, rng: np.random.Generator) -> Array:
    """Algorithm 3: cut each couple after one random gene, and swap the tails."""
    _, n_couples, L = couples.shape  # All the mothers, then all the fathers.
    in_head = np.arange(L) <= L * rng.random((n_couples, 1))
    return np.where(in_head, couples, couples[::-1]).reshape(-1, L)


def _mutate(
    population: Array, P_m: float, new_genes: Callable[[Any], Array], rng: np.random.Generator
) -> None:
    """Draw each gene afresh with the probability P_m."""
    (hit,) = (rng.random(population.size) < P_m).nonzero()
    population.reshape(-1)[hit] = new_genes(len(hit))
