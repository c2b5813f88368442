"""Several scenarios that share one setting (chapter "The price of statistics").

Their links are stacked along a new axis, so one matrix product still scores them all.
"""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from ris_numerics import checks
from ris_numerics.arrays import Array
from ris_numerics.model.links import Links
from ris_numerics.model.scenario import Scenario, checked
from ris_numerics.model.varying_floor import Correlated, Pullback, UnevenStates

Kind = TypeVar("Kind")


class _EachCorrelated:
    """What correlation adds to the floor, for each member in turn. `parts` has those with any."""

    def __init__(self, parts: dict[int, Correlated], shape: tuple[int, ...]) -> None:
        self.parts, self.shape = parts, shape
        self.cost = sum(part.cost for part in parts.values())

    def power(self, x: Array) -> tuple[Array, Pullback]:
        total, pullbacks = np.zeros(x.shape[:-1] + self.shape), []
        for index, part in self.parts.items():
            total[..., index, :, :], pullback = part.power(x)
            pullbacks.append((index, pullback))

        def pull_all(prices: Array) -> Array:
            return np.sum([pull(prices[..., index, :, :]) for index, pull in pullbacks], axis=0)

        return total, pull_all

    def forms(self, link_weights: Array) -> Array:
        raise NotImplementedError("only the gradient search takes several scenarios")


class Ensemble(Links):
    """Links whose powers have the shape (..., S, K, K), for the gradient search alone."""

    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        _refuse_unless_alike([checked(s) for s in scenarios])
        members = self.members = [Links(s) for s in scenarios]
        first, self.scenario = members[0], scenarios[0]
        self.n_pairs, self.n_elements, self.element = first.n_pairs, first.n_elements, first.element
        self.cascade = np.vstack([member.cascade for member in members])
        self.direct = np.array([member.direct for member in members])
        self.floor = np.array([member.floor for member in members])
        self.parts = []
        if uneven := _parts(members, UnevenStates):  # All members have the same states.
            self.parts.append(UnevenStates(np.array([part.weights for part in uneven.values()])))
        if correlated := _parts(members, Correlated):
            self.parts.append(_EachCorrelated(correlated, self.floor.shape))
        self.has_direct_ray = any(member.has_direct_ray for member in members)
        self.symmetric = all(member.symmetric for member in members)
        self.strength = np.min([member.strength for member in members], axis=0)

    @property
    def width(self) -> int:
        correlated = sum(member.width for member in self.members if member.excess is not None)
        return max(self.n_elements, self.floor.size, correlated)

    def aligned(self) -> Array:
        return self.members[0].aligned()

    def element_powers(self) -> Array:
        return np.vstack([member.element_powers() for member in self.members])

    def by_transmitter(self, values: Array) -> Array:
        return values[..., None, None, :]


def _parts(members: Sequence[Links], kind: type[Kind]) -> dict[int, Kind]:
    """Return the parts of the floor that are of one kind, by the index of their member."""
    return {
        index: part
        for index, member in enumerate(members)
        for part in member.parts
        if isinstance(part, kind)
    }


def _refuse_unless_alike(scenarios: Sequence[Scenario]) -> None:
    """Refuse scenarios that cannot share one setting."""
    if not scenarios:
        raise ValueError("the sequence of scenarios is empty")
    k, n = size = scenarios[0].los_a.shape
    for index, s in enumerate(scenarios):
        if s.los_a.shape != size:
            raise ValueError(
                f"all scenarios need one size (K, L), but the first has {size} and the one at "
                f"index {index} has {s.los_a.shape}"
            )
        if not np.array_equal(np.asarray(s.states), np.asarray(scenarios[0].states)):
            raise ValueError(f"all scenarios need the same states, but index {index} differs")
    checks.fits("scenarios × K² × L", len(scenarios), k * k, n, instead="fewer scenarios")
