"""Upper bounds on the sum rate and the smallest rate (chapter "How near the optimum are we?").

The sum rate is Σ ln(1 + S_i + I_i) - ln(1 + I_i), in nats. Only the second term is not concave in
the relaxation's X, and on an interval of I_i it lies under its chord. So on a *box* of such
intervals, the sum lies under a concave function, whose tangent plane gives a bound. The box with
the highest bound is split, again and again. The highest bound is valid at every moment.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

import numpy as np
import scipy  # Its parts load when they are first used.

from ris_numerics import checks
from ris_numerics.arrays import TINY, Array, off_diagonal
from ris_numerics.checks import Callback, Report
from ris_numerics.model.links import Links
from ris_numerics.model.scenario import Scenario, checked
from ris_numerics.model.shannon import nats, shannon
from ris_numerics.pickling import Stored
from ris_numerics.proof.relaxation import Relaxation

SEED = 0  # Starts are random, but a bound is the same on every call.
RANK = 4  # Columns of U. The best X seldom has more; if it does, the bound is only looser.
SAFETY = 1e-9  # Added to a bound, as a share of it, for rounding in all but the eigenvalue.

USUAL_BOXES, FEWEST_BOXES = 4000, 64
BOXES_TIMES_ELEMENTS = 100_000  # A box costs more on a larger surface. This keeps to a minute.
MOST_ELEMENTS = 1024  # Each box takes the eigenvalues of an L × L matrix.
MOST_BOXES = 100_000  # Each keeps its U.
BATCH = 8  # Boxes split at once, so that their climbs share each NumPy call.
BOX_STEPS = 60  # A child starts from its parent's point, so it needs few.
SOFTNESS = 0.003  # Of the smoothed minimum of two ceilings, as a share of a typical rate.
JITTER = 0.02  # Noise on that point, which revives a column that has died away.

SHARPNESSES = 4, 16, 64, 256, 1024, 4096  # Of the smoothed minimum, in turn.
FAIR_STEPS = 1500  # For each. Its certificate is only as good as the climb.


@dataclass(frozen=True, eq=False)
class RateBound(Stored):
    """What `rate_bound` has proved. ``float(result)`` is the bound.

    Attributes
    ----------
    bound : float
        No phases give more than this by Theorem 1, in bit/s/Hz.
    relaxed : float
        The relaxation reaches this rate, so no bound of its kind can be lower.
    factor : complex array of L + 1 rows
        The matrix U that reaches it. Its last row stands for the direct paths.
    history : array
        The bound after each round of work. Every entry is valid.
    n_boxes : int
        The number of boxes that the sum rate took.
    """

    bound: float
    relaxed: float
    factor: Array
    history: Array
    n_boxes: int

    def __float__(self) -> float:
        return self.bound


def rate_bound(
    scenario: Scenario,
    *,
    objective: Literal["sum", "min"] = "sum",
    max_boxes: int | None = None,
    tolerance: float = 0.005,
    callback: Callback = None,
) -> RateBound:
    """Prove an upper bound on Theorem 1's sum rate, or its smallest rate, at the scenario's powers.

    The bound comes from a semidefinite relaxation, and holds for continuous and B-bit phases. It is
    valid wherever the work stops, and the same on every call. Any `states` need modulus 1.

    Parameters
    ----------
    scenario : Scenario
        The K pairs, and at most 1,024 elements.
    objective : {"sum", "min"}
        Whether to bound the sum of the rates or the smallest one.
    max_boxes : int, optional
        The most work to spend on the sum rate. By default it falls as the surface grows.
    tolerance : float
        Stop sooner, once the bound is within this share of what the relaxation reaches.
    callback : function, optional
        Is given the fraction of the work done, and the bound so far.

    Returns
    -------
    RateBound
        The bound in bit/s/Hz, and how tight its relaxation is.

    References
    ----------
    The chapter "How near the optimum are we?" has the proof.

    Examples
    --------
    >>> two = ris.paper_scenario(8, n_pairs=2)
    >>> print(ris.optimize_phases(two, rng=0).sum_rate <= float(ris.rate_bound(two)))
    True
    """
    s = checked(scenario)
    checks.choice("objective", objective, "sum", "min")
    if s.states is not None:
        if abs(abs(s.states) - 1).max() > checks.TOLERANCE:
            raise ValueError(
                "rate_bound cannot bound a scenario with these states, since its proof needs "
                "modulus 1; on a small surface, exhaustive_search gives the optimum itself"
            )
        s = replace(s, states=None)
    if (n := s.n_elements) > MOST_ELEMENTS:
        raise ValueError(f"rate_bound's limit is {MOST_ELEMENTS:,} elements, got {n:,}")
    checks.fits("the bound's K × L² forms", s.n_pairs, (n + 1) ** 2)
    if max_boxes is None:
        max_boxes = max(FEWEST_BOXES, min(USUAL_BOXES, BOXES_TIMES_ELEMENTS // n))
    max_boxes = checks.count("max_boxes", max_boxes, 1, MOST_BOXES)
    tolerance, report = checks.scalar("tolerance", tolerance, 0, 1), checks.reporter(callback)
    if objective == "sum":
        return _sum_rate(Links(s), max_boxes, tolerance, report)
    return _smallest_rate(Links(s), tolerance, report)


@dataclass(order=True)
class _Box:
    priority: float  # Minus the bound, as a heap gives its smallest first.
    edges: Array = field(compare=False)  # (2, K): each receiver's least and most interference.
    point: Array = field(compare=False)
    loosest: int = field(compare=False)  # The receiver whose rate is most overstated there.


def _split(powers: Array) -> tuple[Array, Array]:
    """Return signal and interference, without the noise, which would swamp tiny ones."""
    return powers.diagonal(0, -2, -1), np.vecdot(powers, off_diagonal(powers.shape[-1]))


def _ranges(links: Links) -> tuple[Array, Array]:
    """Return the most signal, and the (2, K) least and most interference, that any X gives."""
    wanted, most = np.eye(links.n_pairs), []
    for weights in wanted, 1 - wanted:
        forms = links.forms(weights)
        # With ‖y‖² = L + 1 or with every |X_lm| at most 1, whichever says less.
        by_eigenvalue = len(forms[0]) * np.linalg.eigvalsh(forms)[:, -1]
        most.append(np.minimum(by_eigenvalue, abs(forms).sum(axis=(1, 2))) * (1 + SAFETY))
    least = _split(links.lowest_floor)[1]
    return most[0], np.array([least, np.maximum(most[1], least)])


def _chord_slopes(edges: Array) -> Array:
    """Return the slope of ln(1 + I) between the edges, which have the shape (..., 2, K)."""
    low, width = edges[..., 0, :], edges[..., 1, :] - edges[..., 0, :] + TINY
    return np.log1p(width / (1 + low)) / width


def _ceilings(powers: Array, edges: Array, softness: float) -> tuple[Array, Array, Array]:
    """Return, for each receiver, a concave function that lies over its rate in a box.

    There are two such: the one with the chord, and the rate with the least interference, which is
    the better for a weak pair. Any mixture of them is a third. The results are their smoothed
    minimum, to climb; the mixture that has the same slopes, to prove with; and those slopes.
    """
    signal, interference = _split(powers)
    low, slope = edges[:, 0], _chord_slopes(edges)
    chorded = np.log1p((signal + interference - low) / (1 + low)) - slope * (interference - low)
    quiet = nats(signal, 1 + low)
    share = scipy.special.expit((quiet - chorded) / softness)
    smoothed = -softness * np.logaddexp(-chorded / softness, -quiet / softness)

    by_total = share / (1 + signal + interference)
    by_signal = by_total + (1 - share) / (1 + low + signal)
    by_interference = by_total - share * slope
    interferes = off_diagonal(powers.shape[-1])
    prices = np.where(interferes, by_interference[..., None], by_signal[..., None])
    return smoothed, share * chorded + (1 - share) * quiet, prices


def _halves(box: _Box) -> Array:
    """Return the edges of two boxes, cut at the geometric middle of the loosest interval."""
    middle = np.expm1(np.log1p(box.edges[:, box.loosest]).mean())
    halves = np.array([box.edges, box.edges])
    halves[0, 1, box.loosest] = halves[1, 0, box.loosest] = middle
    return halves


def _sum_rate(links: Links, max_boxes: int, tolerance: float, report: Report) -> RateBound:
    """Bound the sum rate, until `max_boxes` are used or the relaxation is within `tolerance`."""
    relaxation, rng = Relaxation(links, RANK), np.random.default_rng(SEED)
    most_signal, whole = _ranges(links)
    simple = float(nats(most_signal, 1 + whole[0]).sum())
    scale = simple + TINY  # The climb's thresholds suit values near 1.
    softness = SOFTNESS * scale / links.n_pairs
    best_point, relaxed, n_boxes = relaxation.noise(1, rng)[0], 0.0, 0
    heap: list[_Box] = []
    history: list[float] = []
    edges, points, inherited = whole[None], best_point[None], [simple]

    def scaled(powers: Array) -> tuple[Array, Array]:
        smoothed, _, prices = _ceilings(powers, edges, softness)
        return smoothed.sum(axis=1) / scale, prices / scale

    while True:
        points = relaxation.climb(scaled, points, BOX_STEPS)
        powers, _ = relaxation.powers(relaxation.columns(points)[0])
        _, ceilings, prices = _ceilings(powers, edges, softness)
        signal, interference = _split(powers)
        overstated = ceilings - nats(signal, 1 + interference.clip(edges[:, 0], edges[:, 1]))
        for n, point in enumerate(points):
            bound = min(inherited[n], ceilings[n].sum() + relaxation.headroom(point, prices[n]))
            heapq.heappush(heap, _Box(-bound, edges[n], point, overstated[n].argmax()))
        reached = nats(signal, 1 + interference).sum(axis=1)
        if reached.max() > relaxed:
            relaxed, best_point = reached.max(), points[reached.argmax()]
        n_boxes += len(points)
        history.append(-float(heap[0].priority) * (1 + SAFETY) / math.log(2))

        parents: list[_Box] = []
        room = min(BATCH, (max_boxes - n_boxes) // 2)
        while heap and len(parents) < room and -heap[0].priority > relaxed * (1 + tolerance):
            parents.append(heapq.heappop(heap))
        report(n_boxes / max_boxes if parents else 1.0, history[-1])
        if not parents:
            factor = relaxation.columns(best_point[None])[0][0].T
            return RateBound(history[-1], relaxed / math.log(2), factor, np.array(history), n_boxes)

        u, _ = relaxation.columns(np.array([box.point for box in parents]))
        edges = np.concatenate([_halves(box) for box in parents])
        points = relaxation.points(u.repeat(2, axis=0)) + JITTER * relaxation.noise(len(edges), rng)
        inherited = [-box.priority for box in parents for _ in range(2)]


def _smallest_rate(links: Links, tolerance: float, report: Report) -> RateBound:
    """Bound the smallest rate.

    For any weights w, the smallest SINR is at most Σ w S / Σ w D, where D is interference plus
    noise. Let that ratio be γ at U. If no X takes Σ w (S - γ D) above some headroom, then no X
    takes the ratio above γ plus that headroom over the least Σ w D.
    """
    relaxation = Relaxation(links, max(RANK, math.isqrt(links.n_pairs) + 2))
    most_signal, (least, _) = _ranges(links)
    point = relaxation.noise(1, np.random.default_rng(SEED))
    best_point, reached, bound = point, 0.0, float((most_signal / (1 + least)).min())
    interferes, history = off_diagonal(links.n_pairs), []

    def smoothed(powers: Array, sharpness: float) -> tuple[Array, Array]:
        signal, interference = _split(powers)
        sinr = (signal + TINY) / (1 + interference)
        smallest = sinr.min(axis=1, keepdims=True)
        terms = (sinr / smallest) ** -sharpness
        total = terms.sum(axis=1, keepdims=True)
        weights = (terms / total / (signal + TINY))[..., None]
        prices = weights * np.where(interferes, -sinr[..., None], 1)
        return (np.log(smallest) - np.log(total) / sharpness)[:, 0], prices

    for done, sharpness in enumerate(SHARPNESSES, 1):
        point = relaxation.climb(partial(smoothed, sharpness=sharpness), point, FAIR_STEPS)
        powers, _ = relaxation.powers(relaxation.columns(point)[0])
        signal, interference = _split(powers[0])
        weights = smoothed(powers, sharpness)[1][0].diagonal()
        weights = weights / weights.max()
        ratio = weights @ signal / (weights @ (1 + interference))
        headroom = relaxation.headroom(point[0], weights[:, None] * np.where(interferes, -ratio, 1))
        bound = min(bound, ratio + headroom / (weights @ (1 + least)))
        if (sinr := (signal / (1 + interference)).min()) > reached:
            reached, best_point = sinr, point
        history.append(float(shannon(bound, 1)) * (1 + SAFETY))
        finished = shannon(bound, 1) <= shannon(reached, 1) * (1 + tolerance)
        report(1.0 if finished else done / len(SHARPNESSES), history[-1])
        if finished:
            break
    factor = relaxation.columns(best_point)[0][0].T
    return RateBound(history[-1], float(shannon(reached, 1)), factor, np.array(history), 0)
