"""Find a good setting on a model of the links, by steepest-ascent local search over the codes.

A *change* gives one element another state, and a *move* makes several changes at once. The model is
linear in the reflections, so a move adds the sum of its changes' steps to each link's amplitude.
"""

from typing import NamedTuple, Self

import numpy as np

from ris_numerics.arrays import Array, abs2, complex_normal
from ris_numerics.search.tie_breaking import ranking
from ris_numerics.tuning.goal import Goal
from ris_numerics.tuning.model import Model
from ris_numerics.tuning.panel import aligned, usable_codes

N_MIXTURES, N_DESCENTS = 128, 4  # Mixtures of the links' beams that are scored, and improved.
N_DOUBLE_MOVES = 1024  # Random changes of two elements in a step. They move a null most finely.
MOST_MOVES = 60  # A step may change half of all elements, so a descent rarely takes as many.


class Changes(NamedTuple):
    """A table of every change of a setting, with one row for each."""

    element: Array
    code: Array  # The element's new code.
    step: Array  # What it adds to the (M, T) amplitudes.
    distance: Array  # What it adds to the count of elements that differ from the first setting.

    @classmethod
    def of(cls, model: Model, now: Array, first: Array) -> Self:
        """Return the changes of the setting `now`."""
        usable = usable_codes(model.states)
        # Each element gets each of the other codes, counting on from the one that it has.
        places = np.searchsorted(usable, now)[:, None] + np.arange(1, len(usable))
        code = usable[places % len(usable)].ravel()
        element = np.repeat(np.arange(len(now)), len(usable) - 1)
        change_of_x = model.states[code] - model.states[now[element]]
        step = np.moveaxis(model.q, 2, 0)[element] * change_of_x[:, None, None]
        distance = (code != first[element]).astype(int) - (now != first)[element]
        return cls(element, code, step, distance)


class Moves:
    """The moves that one step tries, each as some rows of the table of `Changes`.

    First come the best 0, 1, 2, 4, ... changes, since far from the goal many of them help together.
    Then come random pairs of changes. No move changes an element twice.
    """

    def __init__(self, changes: Changes, values: Array, rng: np.random.Generator) -> None:
        rows = ranking(values)
        _, best_of_each_element = np.unique(changes.element[rows], return_index=True)
        rows = rows[np.sort(best_of_each_element)]
        sizes = [0, *(2**power for power in range(len(rows).bit_length() - 1))]
        # Each group has the axes (move, change), so its moves make the same number of changes.
        self._groups = [rows[None, :size] for size in sizes]

        doubles = rng.integers(len(changes.element), size=(N_DOUBLE_MOVES, 2))
        one, other = changes.element[doubles].T
        self._groups.append(doubles[one != other])

    def rows(self, move: int) -> Array:
        """Return the rows of the changes that a move makes."""
        for group in self._groups:
            if move < len(group):
                return group[move]
            move -= len(group)
        raise IndexError("there is no such move")

    def totals(self, column: Array) -> Array:
        """Return the sum of a column of the table, for each move."""
        return np.concatenate([column[group].sum(axis=1) for group in self._groups])


def design(model: Model, goal: Goal, rng: np.random.Generator) -> Array:
    """Return the best setting for the model, from starts that mix the links' beams."""
    variance = model.step_variance()
    # Any design differs from the settings of the fit in half of its elements.
    model = model._replace(floor=model.floor + variance * model.q.shape[2] / 2)
    # Half of the mixtures hold the wanted links, and the others about two links of any kind.
    weights = complex_normal(rng, (N_MIXTURES, *model.leak.shape))
    weights[::2] *= goal.wanted
    weights[1::2] *= rng.random(weights[1::2].shape) < 2 / max(2, weights[0].size)
    mixtures = np.tensordot(weights / np.sqrt(variance + np.finfo(float).tiny), model.q, 2)
    starts = aligned(mixtures, model.states)
    order = ranking(goal.of_watts(abs2(model.sums(starts)) + model.floor))
    no_variance = np.zeros_like(variance)  # It is in the floor already.
    found = [descend(model, goal, starts[n], no_variance, rng) for n in order[:N_DESCENTS]]
    settings, values = zip(*found, strict=True)
    return settings[ranking(np.array(values))[0]]


def descend(
    model: Model, goal: Goal, first: Array, variance: Array, rng: np.random.Generator
) -> tuple[Array, float]:
    """Return the best setting that small steps reach from the `first` one, and its value.

    The model's errors add up. So every element that differs from `first` adds the `variance` to
    each link's power, which keeps a null near the setting where it was measured.
    """
    now = first.copy()
    for _ in range(MOST_MOVES):
        changes = Changes.of(model, now, first)
        sums, distance = model.sums(now), np.count_nonzero(now != first)
        alone = _values(model, goal, sums + changes.step, distance + changes.distance, variance)
        moves = Moves(changes, alone, rng)
        new_sums = sums + moves.totals(changes.step)
        values = _values(model, goal, new_sums, distance + moves.totals(changes.distance), variance)
        best = ranking(values)[0]
        if best == 0:  # That move is empty, and it wins a tie.
            break
        rows = moves.rows(best)
        now[changes.element[rows]] = changes.code[rows]
    return now, float(values[best])


def _values(model: Model, goal: Goal, sums: Array, distances: Array, variance: Array) -> Array:
    """Return the objective for (setting, receiver, transmitter) amplitudes, with their errors."""
    return goal.of_watts(abs2(sums) + model.floor + distances[:, None, None] * variance)
