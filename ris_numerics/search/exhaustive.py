"""`exhaustive_search`. For the sum rate, it scores the settings by `halves`.

The receivers that can get most are scored first. A tile of settings is dropped as soon as the other
receivers, even at their highest rates, could not lift any of them above the best so far. Most
tiles are far below it, so single precision, which is faster, is enough to drop them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ris_numerics import checks
from ris_numerics.arrays import Array
from ris_numerics.checks import MAX_CANDIDATES, Callback, Report
from ris_numerics.model.links import Links
from ris_numerics.model.phases import checked_bits
from ris_numerics.model.scenario import Scenario
from ris_numerics.model.shannon import nats, shannon, signal_and_disturbance
from ris_numerics.search import halves, tie_breaking
from ris_numerics.search.design import Design, scored
from ris_numerics.search.objectives import ObjectiveName
from ris_numerics.search.own_objective import Outcome
from ris_numerics.search.scoring import Scorer

MAX_PLAIN_CANDIDATES = 2**22  # About half a minute with a function as the objective.
SCREEN_DEPTH = 1e3  # In nulls up to this deep, single precision keeps three or four digits.
SCREEN_MARGIN = 0.05  # So a tile that it scores this share below the best is surely below it.
SCREEN_RANGE = 1e-20, 1e20  # Scores that single precision holds, with room for their parts.


def exhaustive_search(
    scenario: Scenario,
    *,
    bits: int | None = None,
    callback: Callback = None,
    objective: ObjectiveName | Callable[[Outcome], Any] = "sum",
) -> Design:
    """Return the B-bit design that is best by Theorem 1, by going through them all.

    A common rotation changes nothing, so the first phase stays 0 and ``2**(bits * (L - 1))``
    candidates remain. With states or a direct path that has a LoS component, all L phases vary.
    More than `MAX_CANDIDATES` are refused. So is interference that can fall by over 120 dB in a
    null, where the fast scoring would run out of digits. That scoring is only for the sum rate. Any
    other objective is computed for each candidate, so its limit is ``2**22`` of them.

    Parameters
    ----------
    scenario : Scenario
        The K pairs and the L elements.
    bits : int
        The control bits B of an element. They are needed unless the scenario has `states`.
    callback : function, optional
        Is given the fraction of the work done, and the best value so far.
    objective : {"sum", "min", "proportional"}, or a function
        What to maximize, as in `optimize_phases`.

    Returns
    -------
    Design
        The optimum.

    Examples
    --------
    >>> design = ris.exhaustive_search(ris.paper_scenario(8), bits=2)
    >>> print(round(design.sum_rate, 2), design.n_evaluations)
    3.77 16384
    """
    links, report = Links(scenario), checks.reporter(callback)
    bits = checks.bits(checked_bits(bits, scenario.states))
    if callable(objective) or objective != "sum":
        score = Scorer(links, objective)
        return _one_by_one(score, bits, _count(links, bits, MAX_PLAIN_CANDIDATES), report)
    count = _count(links, bits, MAX_CANDIDATES)
    forms = halves.signal_and_disturbance_forms(links)
    ceilings, depth = _highest_rates(links, forms)
    screened = depth < SCREEN_DEPTH and ceilings.sum() < math.log(SCREEN_RANGE[1])
    order = tie_breaking.ranking(ceilings)
    forms, ceilings = forms[order], ceilings[order]
    still_open = ceilings[::-1].cumsum()[::-1] - ceilings  # What the later receivers can add.

    best, winner, done, history = 0.0, np.zeros(links.n_elements), 0, []
    for block in halves.blocks(links, forms, bits):
        rough_tails = block.tail_factors.astype(np.float32) if screened else None
        for heads, tile in block.tiles():
            needed = np.expm1(nats(best, 1) - still_open)
            if rough_tails is not None and _far_below(tile, rough_tails, needed):
                continue
            scores = _scores(tile, block.tail_factors, needed)
            if tie_breaking.improves(scores.max(), best):
                best = scores.max()
                head, tail = np.argwhere(scores >= best - tie_breaking.TIE * abs(best))[0]
                winner = np.concatenate([heads[head], block.tails[tail]])
        done += len(block.heads) * len(block.tails)
        history.append(float(shannon(best, 1)))
        report(done / count, history[-1])
    return scored(links, links.element.commanded(winner), bits, history, done)


def _one_by_one(score: Scorer, bits: int, count: int, report: Report) -> Design:
    """Return the best of the first `count` settings, for any objective."""
    links, done = score.links, 0
    history: list[float] = []
    for settings in halves.settings(count, links.n_elements, bits, halves.BLOCK_SIZE):
        values = score(links.element.at(settings))
        index = tie_breaking.ranking(values)[0]
        if not history or tie_breaking.improves(values[index], history[-1]):
            winner, best = settings[index], float(values[index])
        done += len(settings)
        history.append(best)
        report(done / count, best)
    score.refuse_if_arbitrary()
    return scored(links, links.element.commanded(winner), bits, history, done)


def _count(links: Links, bits: int, limit: int) -> int:
    """Return the number of candidates, and refuse too many."""
    n_elements, n_free = links.n_elements, halves.n_free(links)
    if bits * n_free > math.log2(limit):
        raise ValueError(
            f"bits={bits} with {n_elements} elements gives {2**bits}^{n_free} candidates, past the "
            f"limit of {limit:,}; use optimize_phases or genetic_search"
        )
    return int(2 ** (bits * n_free))


def _highest_rates(links: Links, forms: Array) -> tuple[Array, float]:
    """Return a ceiling on each rate in nats, and on the depth of a null, which must not be huge."""
    largest_y = np.append(np.full(links.n_elements, links.highest_reflection), 1)
    signal, disturbance = (largest_y @ abs(forms) @ largest_y).T
    _, lowest = signal_and_disturbance(links.lowest_floor)
    if (disturbance > halves.DEEPEST_NULL * lowest).any():
        raise ValueError("scenario allows nulls past the limit of 120 dB; use optimize_phases")
    return nats(signal, lowest), float((disturbance / lowest).max())


def _far_below(tile: Array, rough_tails: Array, needed: Array) -> bool:
    """Tell from single precision that no setting of a tile can have the last `needed` score."""
    if needed[-1] < SCREEN_RANGE[0]:
        return False
    lowered = (1 - SCREEN_MARGIN) * needed
    return bool(_scores(tile.astype(np.float32), rough_tails, lowered).max() < lowered[-1])


def _scores(head_factors: Array, tail_factors: Array, needed: Array) -> Array:
    """Return Π(1 + SINR) - 1, which ranks as the sum rate does and keeps its digits when tiny.

    The product is left unfinished if, after some receiver, no score has what is `needed` there.
    """
    sinr, disturbance = powers = head_factors[0] @ tail_factors[0]
    excess = sinr / disturbance
    for head, tail, least in zip(head_factors[1:], tail_factors[1:], needed[:-1], strict=True):
        if least > 0 and excess.max() < least:
            break
        np.matmul(head, tail, out=powers)
        sinr /= disturbance
        sinr *= np.add(excess, 1, out=disturbance)
        excess += sinr
    return excess
