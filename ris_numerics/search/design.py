"""What every search returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ris_numerics.arrays import Array
from ris_numerics.model.batch_links import BatchLinks
from ris_numerics.model.designs import DesignLike
from ris_numerics.pickling import Stored


@dataclass(frozen=True, eq=False)
class Design(Stored, DesignLike):
    """What a search found. Every function that takes phases takes a design in their place.

    A design brings only the powers that it chose. Without power control, the powers of the scenario
    apply, so one design can be tried at many SNRs. With power control, it brings its powers to a
    scenario that has the limits that it was made for, or exactly those powers. Any other scenario
    is refused.

    Attributes
    ----------
    phases : array of shape (L,)
        Radians in [0, 2π), on the B-bit grid if there is one.
    power : array of shape (K,)
        The transmit powers that the rates assume, in the scenario's unit.
    rates, sum_rate : array of shape (K,), and float
        The rates of Theorem 1 in bit/s/Hz, and their sum, whatever the objective was.
    history : array
        The best value of the objective so far, at each generation of the GA, and each time that
        `optimize_phases` gains. With `min_rates`, it begins when they are first met.
    n_evaluations : int
        The number of candidates scored. One that is scored with its gradient counts once.
    evaluations : array or None
        That number at each entry of `history`. Only `optimize_phases` gives it.
    bits : int or None
        The control bits B, or None for continuous phases.
    power_limits : array of shape (S, K), or None
        The `power` of each of the S scenarios that the search was given. If this is None, the
        design brings its powers to every scenario.
    power_shares : array of shape (K,), or None
        The share of its limit that power control gave each transmitter. It is None without that.
    """

    phases: Array
    power: Array
    rates: Array
    sum_rate: float
    history: Array
    n_evaluations: int
    evaluations: Array | None = None
    bits: int | None = None
    # A pickle of an earlier release lacks some of the last four fields, and gets their defaults.
    power_limits: Array | None = None
    power_shares: Array | None = None


def scored(
    links: BatchLinks,
    phases: Array,
    bits: int | None,
    history: list[float],
    count: int,
    fraction: Array | None = None,
) -> Design:
    """Return the design of commanded phases. Power control gives the `fraction` of each power."""
    phases = links.element.unpadded(phases)
    rates = links.rates(links.element.at(links.element.searched(phases)), fraction)
    rates = rates.reshape(-1, links.n_pairs).mean(axis=0)  # Over the scenarios, if several.
    power = links.scenario.power * (1 if fraction is None else fraction)
    return Design(
        phases,
        power,
        rates,
        sum_rate=float(rates.sum()),
        history=np.array(history),
        n_evaluations=count,
        bits=bits,
        power_limits=links.power_limits,
        power_shares=fraction,
    )
