"""`optimize_phases` and the checks of its arguments. `optimization.py` has its steps."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ris_numerics import checks
from ris_numerics.arrays import TINY, Array
from ris_numerics.checks import Callback, Seed
from ris_numerics.model.batch_links import BatchLinks
from ris_numerics.model.designs import DesignLike, Phases, chosen_power, unpacked
from ris_numerics.model.ensemble import Ensemble
from ris_numerics.model.links import Links
from ris_numerics.model.phases import checked_bits, checked_phases
from ris_numerics.model.scenario import Scenario
from ris_numerics.search import starting_points
from ris_numerics.search.design import Design
from ris_numerics.search.effort import FEWEST_EVALUATIONS, POOL_SIZE, plan_for
from ris_numerics.search.flat_parts import flattered_forms
from ris_numerics.search.objective_gradient import Landscape, backoffs_for
from ris_numerics.search.objectives import Averaged, Objective, ObjectiveName, named_objective
from ris_numerics.search.optimization import Optimization, Problem
from ris_numerics.search.own_objective import Outcome, OwnObjective

_N_PROBES = 16  # Typical points, which show the size of an own objective and what it reads.


def optimize_phases(
    scenario: Scenario | Sequence[Scenario],
    *,
    bits: int | None = None,
    objective: ObjectiveName | Callable[[Outcome], Any] = "sum",
    weights: ArrayLike | None = None,
    control_power: bool = False,
    effort: float = 1,
    start: Phases | Sequence[Phases] | None = None,
    rng: Seed = None,
    callback: Callback = None,
    vectorized: bool = False,
    min_rates: ArrayLike | None = None,
    max_evaluations: int | None = None,
    worst_of: bool = False,
) -> Design:
    """Maximize a function of Theorem 1's rates and powers, by gradient search from many starts.

    The starts aim beams at some of the pairs, and where nulls can be deep, they have those too.
    B-bit designs continue from the continuous ones by tabu search. Neither proves optimality. But
    where all B-bit designs can be scored in the time of a search, they are.

    Parameters
    ----------
    scenario : Scenario, or a sequence of them
        For a sequence, one design maximizes a named objective's mean over all of them, and its
        `rates` are means too. A function sees all of them at once. Power control gives a
        transmitter the same share of its power in each, and `power` is that share of the first
        scenario's.
    bits : int, optional
        The control bits B. By default the phases are continuous, or those of any `states`.
    objective : {"sum", "min", "proportional"}, or a function
        The sum of the rates, the smallest rate, or the sum of their natural logarithms. A function
        takes an `Outcome`, and returns the real number to maximize. It may be negative and may
        have corners, and it needs no derivative. To find its slopes, the search also calls it with
        single entries of an outcome changed. The more entries it reads, the fewer starts are used.
        It may be clipped, as a secrecy rate is at 0. To see where such a flat part ends, the search
        changes entries by factors of up to 55, and a part that ends farther away stays unseen.
        A function that only jumps has no slopes, so give a threshold on a rate as `min_rates`.
        For another constraint, a penalty that grows with the violation works better than ``-inf``.
    weights : scalar or shape (K,), optional
        Non-negative weights of the rates, for the sum only.
    control_power : bool
        Also choose each power in [0, ``scenario.power``]. Without `max_evaluations`, the result is
        never below that of the same call and seed without it.
    effort : float
        Scales the number of starts, from 0.01 to 100. Large problems get fewer starts.
    start : array of shape (L,) or (n, L), a Design, or a list of designs, optional
        Phases to climb from, besides the search's own. The result is never below the best of them,
        after rounding to the `bits`. With `control_power`, a design starts at any powers that it
        chose.
    rng : seed or Generator, optional
        The same seed gives the same result.
    callback : function, optional
        Is given the fraction of the work done, and the best value so far.
    vectorized : bool
        Whether the function takes many outcomes along a first axis, and returns a number for each.
        That is several times faster.
    min_rates : scalar or shape (K,), optional
        Rates in bit/s/Hz that the design must give, in every scenario of a sequence. Without
        `max_evaluations`, one is found whenever ``objective="min"`` with the same seed meets them.
    max_evaluations : int, optional
        The most candidates to score, at least 200. One that is scored with its gradient counts
        once, however many calls of a function that takes. With this limit, no designs are listed.
    worst_of : bool
        Whether the function returns an array, whose smallest entry is to be maximized. That finds
        better designs than a function that takes the minimum itself.

    Returns
    -------
    Design
        The best design found. Plot its `history` against its `evaluations` to compare searches.

    Raises
    ------
    ValueError
        If no design is found that meets `min_rates`. The message says how near the search came.
        Also if a function gives the same value for every design that is tried, or no finite one.

    References
    ----------
    Glover, "Tabu Search: A Tutorial", Interfaces, 1990. The chapter "Better search" explains the
    rest.

    Examples
    --------
    >>> design = ris.optimize_phases(ris.paper_scenario(16), control_power=True, rng=0)
    >>> print(round(design.sum_rate, 2), design.power > 0)
    6.81 [False  True False False  True False]

    The strongest signal from the first transmitter at its weakest receiver:

    >>> three = ris.paper_scenario(8, n_pairs=3)
    >>> def weakest(outcome):
    ...     return outcome.received[:, 0].min()
    >>> design = ris.optimize_phases(three, objective=weakest, rng=0)
    >>> print(ris.received_power(three, design)[:, 0].round(3))
    [0.029 0.262 0.029]
    """
    links = Ensemble(scenario) if isinstance(scenario, Sequence) else Links(scenario)
    bits, minimum = checked_bits(bits, links.scenario.states), _minimum(min_rates, links)
    control_power = checks.flag("control_power", control_power)
    given = _given_points(start, links, control_power)
    rng, report, budget = checks.generator(rng), checks.reporter(callback), math.inf
    if max_evaluations is not None:
        budget = checks.count("max_evaluations", max_evaluations, FEWEST_EVALUATIONS, 2**62)
    plan_for(links, effort, budget)  # It refuses a problem that is too large, before any work.
    vectorized, worst_of = checks.flag("vectorized", vectorized), checks.flag("worst_of", worst_of)
    goal = _goal(links, objective, weights, vectorized, worst_of)

    problem = Problem(links, goal, minimum, bits, control_power, given)
    return Optimization(problem, effort, budget, rng, report).run()


def _goal(
    links: BatchLinks, objective: Any, weights: Any, vectorized: bool, worst_of: bool
) -> Objective:
    if not callable(objective):
        if worst_of:
            raise ValueError(
                f"worst_of=True needs a function as the objective, got {objective!r}; for the "
                "smallest rate, use objective='min' alone"
            )
        goal = named_objective(links, objective, weights)
        return Averaged(goal) if isinstance(links, Ensemble) else goal
    if weights is not None:
        raise ValueError("weights go with objective='sum' only; put them into your function")
    noise = links.scenario.noise
    if isinstance(links, Ensemble):
        noise = np.array([member.scenario.noise for member in links.members])
    own = OwnObjective(objective, vectorized, noise, links.scenario.power, worst_of)
    # The probes have a seed of their own, so the caller's draws stay as they are.
    landscape = Landscape(links, own).part(math.inf, phases_move=True, powers_move=False)
    probes = starting_points.beams(landscape, _N_PROBES, np.random.default_rng(0))
    typical = landscape.batch(probes)
    own.calibrate(typical)
    own.flattered_forms = flattered_forms(own, typical)
    return own


def _minimum(min_rates: Any, links: BatchLinks) -> Array:
    minimum = checks.numbers("min_rates", 0 if min_rates is None else min_rates)
    if (minimum < 0).any():
        raise ValueError(f"min_rates must not be negative, got {minimum.min():g}; 0 asks nothing")
    minimum = checks.per_pair("min_rates", minimum, links.n_pairs)
    is_hopeless = (minimum > 0) & (links.strength == 0)
    if is_hopeless.any():
        index = is_hopeless.argmax()
        raise ValueError(
            f"min_rates asks for a rate for the pair at index {index}, which has zero power or gain"
        )
    return minimum


def _given_points(start: Any, links: BatchLinks, control_power: bool) -> Array:
    """Return the caller's starts as points: one row each, and perhaps no rows."""
    if start is None:
        return np.empty((0, links.n_elements + links.n_pairs))
    has_designs = isinstance(start, list | tuple) and any(isinstance(s, DesignLike) for s in start)
    starts = start if has_designs else [start]
    try:
        points = np.vstack([_points(each, links, control_power) for each in starts])
    except (TypeError, ValueError) as error:
        raise type(error)(f"start: {error}") from None
    checks.count("the number of settings in start", len(points), 0, POOL_SIZE)
    return points


def _points(start: Any, links: BatchLinks, control_power: bool) -> Array:
    phases = checked_phases(start, links.n_pairs, links.n_elements).reshape(-1, links.n_elements)
    backoffs = np.zeros((len(phases), links.n_pairs))
    if control_power and chosen_power(start) is not None:
        powered, _ = unpacked(links.scenario, start)
        fraction = np.minimum((powered.power + TINY) / (links.scenario.power + TINY), 1)
        backoffs += backoffs_for(fraction, links.n_elements)
    return np.hstack([links.element.searched(phases), backoffs])
